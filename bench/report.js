// Prints results, and writes them into the manual.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';
import { CASES } from './cases.js';
import { chartOf } from './chart.js';
import { isOurs, missesOf, riseOf } from './verdict.js';

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const RESULTS = pathOf('results.json');
const PAGE = pathOf('../docs/performance.md');
const CHART = pathOf('../docs/performance.svg');

const fixed = (ratio) => ratio.toFixed(ratio < 0.2 ? 3 : 2);
const spread = ({ ratio, low, high }) => `${fixed(ratio)} (${fixed(low)}–${fixed(high)})`;
const duration = (ms) => (ms < 1 ? `${Number((ms * 1000).toPrecision(3))} µs` : `${Number(ms.toPrecision(3))} ms`);
const mebibytes = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;

function verdictOf(one, result) {
  const misses = missesOf(one, result);
  return misses.length === 0 ? 'met' : `missed: ${misses.join(', ')}`;
}

const PROBE_COLUMNS = {
  steady: (result) => ({
    'Peak of the live heap': mebibytes(Math.max(...result.bytes)),
    'Rise in the second half': mebibytes(riseOf(result)),
    'Prepared statements': result.prepared ?? '',
  }),
  growth: ({ time, memory, ms, bytes }) => ({
    Time: `${time.toFixed(1)} ×`,
    Memory: `${memory.toFixed(1)} ×`,
    'The larger takes': `${duration(ms)}, ${mebibytes(bytes)}`,
  }),
};

export function print(one, result) {
  console.log(`\n${one.id}: ${one.title}. Target ${verdictOf(one, result)}`);
  const lines = one.probe
    ? Object.entries(PROBE_COLUMNS[one.probe](result))
    : result.map((row) => [
        row.side,
        `${spread(row).padEnd(22)} ${duration(row.ms)}, of which CPU ${duration(row.cpuMs)}`,
      ]);
  for (const [name, value] of lines) console.log(`  ${name.padEnd(26)}${value}`);
}

/** Cases that were not run keep their stored results. */
export async function writeDocs(run) {
  const stored = existsSync(RESULTS) ? JSON.parse(readFileSync(RESULTS, 'utf8')) : {};
  const versions = { ...stored.versions, ...run.versions };
  const results = { ...stored.results, ...run.results };
  const names = {
    mysql: versions.mysql?.includes('MariaDB') ? 'MariaDB' : 'MySQL',
    postgres: 'PostgreSQL',
    sqlite: 'SQLite',
    files: '',
  };
  const cases = CASES.filter(({ id }) => results[id]).map((one) => ({
    ...one,
    on: names[one.database],
    result: results[one.id],
  }));
  const servers = Object.entries(versions).map(
    ([database, version]) => `${names[database]} ${version.replace('-MariaDB', '')}`,
  );
  const sections = { ...tablesOf(cases), machine: `Measured on ${run.machine}, with ${servers.join(', ')}.` };
  const page = readFileSync(PAGE, 'utf8').replace(
    /(<!-- bench: (\w+) -->)[^]*?(<!-- end -->)/g,
    (_, start, name, end) => `${start}\n\n${sections[name]}\n\n${end}`,
  );
  const rounded = (_, value) => (typeof value === 'number' ? Number(value.toPrecision(4)) : value);
  await writeFormatted(RESULTS, JSON.stringify({ machine: run.machine, versions, results }, rounded));
  await writeFormatted(PAGE, page);
  writeFileSync(CHART, chartOf(cases.filter(({ group }) => group === 'read')));
}

async function writeFormatted(filepath, text) {
  writeFileSync(filepath, await format(text, { ...(await resolveConfig(filepath)), filepath }));
}

function tablesOf(cases) {
  const withVerdict = (columns) => (one) => ({ Work: one.title, ...columns(one), Target: verdictOf(one, one.result) });
  const probes = (probe, more) =>
    table(
      cases
        .filter((one) => one.probe === probe)
        .map(withVerdict((one) => ({ ...more?.(one), ...PROBE_COLUMNS[probe](one.result) }))),
    );
  const timed = ({ on, result: [driver, control, ...rest] }, ours) => ({
    On: on,
    'By hand': duration(driver.ms),
    Control: fixed(control.ratio),
    ...ours(rest.filter(isOurs)),
  });
  const concurrent = (one) => timed(one, (rows) => Object.fromEntries(rows.map((row) => [row.side, spread(row)])));
  const other = (one) => ({ ...timed(one, ([row]) => ({ tybatis: spread(row) })), Limit: one.limit });
  return {
    mysql: readsTable(cases.filter(({ id }) => id.startsWith('mysql/read'))),
    postgres: readsTable(cases.filter(({ id }) => id.startsWith('postgres/read'))),
    concurrent: table(cases.filter(({ callers }) => callers).map(withVerdict(concurrent))),
    other: table(
      cases.filter(({ probe, callers, group }) => !probe && !callers && group !== 'read').map(withVerdict(other)),
    ),
    steady: probes('steady', ({ on }) => ({ On: on })),
    growth: probes('growth'),
  };
}

function readsTable(cases) {
  const row = (label, cell) => ({ '': label, ...Object.fromEntries(cases.map((one) => [one.title, cell(one)])) });
  const [driver, ...others] = cases[0]?.result ?? [];
  if (!driver) return '';
  return table([
    row('driver', ({ result }) => duration(result[0].ms)),
    ...others.map((side, at) =>
      row(isOurs(side) ? `**${side.side}**` : side.side, ({ result }) => spread(result[at + 1])),
    ),
    row('Target', (one) => verdictOf(one, one.result)),
  ]);
}

function table(rows) {
  const heads = Object.keys(rows[0] ?? {});
  return [heads, heads.map(() => '---'), ...rows.map(Object.values)]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}
