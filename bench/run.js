// Usage: npm run bench -- [--list] [--all] [--no-peers] [--launches N] [--write] [a part of a case's name]...
import { execFile } from 'node:child_process';
import { cpus, totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';
import { parseArgs, promisify } from 'node:util';
import { CASES, PEERS } from './cases.js';
import { createTables, dropTables, runAside } from './data.js';
import { removeMapperFiles, writeMapperFiles } from './mapper-files.js';
import { checkEqual, compare, summaryOf } from './measure.js';
import { print, writeDocs } from './report.js';
import { Side } from './side.js';

const flag = { type: 'boolean' };
const { values: flags, positionals: filters } = parseArgs({
  options: { list: flag, all: flag, 'no-peers': flag, write: flag, launches: { type: 'string', default: '1' } },
  allowPositionals: true,
});
const chosen = CASES.filter(({ id, takesMinutes }) =>
  filters.length === 0 ? flags.all || flags.list || !takesMinutes : filters.some((filter) => id.includes(filter)),
);
if (chosen.length === 0) throw new Error('No case has such a name. See them with --list.');
if (flags.write && flags['no-peers']) throw new Error('--write needs the peers.');

const launches = Number(flags.launches);
if (!Number.isInteger(launches) || launches < 1) throw new Error('--launches takes a whole number, 1 or more.');

/** Cases of one group share their processes. Each launch gets new ones, and so fresh connections. */
async function runGroup(cases, results) {
  const [{ database, sides: all }] = cases;
  const measured = new Map(cases.map((one) => [one, []]));
  for (let launch = 1; launch <= launches; launch++) {
    const wanted = all.filter((side) => !(flags['no-peers'] && PEERS.includes(side)) && !(side.isFar && launch > 1));
    const sides = [];
    try {
      for (const side of wanted) sides.push(await Side.start(side, database));
      for (const [one, done] of measured) {
        if (one.givesRows !== false) await checkEqual(sides, one);
        done.push(await compare(sides, one));
        if (launch === launches) print(one, (results[one.id] = summaryOf(done)));
      }
    } finally {
      await Promise.all(sides.map((side) => side.stop()));
    }
  }
}

async function runProbe(one, results) {
  const script = fileURLToPath(new URL('probe-process.js', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [
    '--expose-gc',
    script,
    one.probe,
    one.work,
    one.database,
  ]);
  print(one, (results[one.id] = JSON.parse(stdout)));
}

async function runOn(database, results, versions) {
  const cases = chosen.filter((one) => one.database === database);
  const groupOf = ({ group, id }) => group ?? id;
  try {
    if (database === 'files') writeMapperFiles();
    else {
      await createTables(database);
      const [{ version }] = await runAside(database, [
        `select ${database === 'sqlite' ? 'sqlite_' : ''}version() as version`,
      ]);
      versions[database] = /\d+(?:\.\d+)+(?:-MariaDB)?/.exec(version)[0];
    }
    for (const name of new Set(cases.map(groupOf))) {
      const group = cases.filter((one) => groupOf(one) === name);
      await (group[0].probe ? runProbe(group[0], results) : runGroup(group, results));
    }
  } finally {
    await (database === 'files' ? removeMapperFiles() : dropTables(database));
  }
}

if (flags.list) for (const { id, title } of chosen) console.log(id.padEnd(28), title);
else {
  const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}`;
  console.log(machine);
  const [results, versions] = [{}, {}];
  for (const database of new Set(chosen.map((one) => one.database))) await runOn(database, results, versions);
  if (flags.write) await writeDocs({ machine, versions, results });
}
