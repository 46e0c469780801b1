// Usage: node bench/tools.js [--files 250] [--url URL | --offline] [a part of a shape's name]...
// Times `tybatis check` and `tybatis types` on generated folders, in which each file has one large statement.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { createSqlSessionFactory } from '../dist/index.js';

const CLI = fileURLToPath(new URL('../dist/tools/cli/main.js', import.meta.url));
const REPORT_CPU = `data:text/javascript,process.on('exit', () => console.error('\\n' + JSON.stringify(process.cpuUsage())))`;
const TABLE = 'tybatis_bench_wide';
const [FEW, MANY] = [30, 300];
const [MAX_SECONDS, MAX_GROWTH] = [10, 12];

const { values: flags, positionals: filters } = parseArgs({
  options: { files: { type: 'string', default: '250' }, url: { type: 'string' }, offline: { type: 'boolean' } },
  allowPositionals: true,
});

const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');
const ifSet = (count, text) => lines(count, (at) => `<if test="p${at} != null">${text(at)}</if>`);
const select = (rest) => `<select id="find" resultType="map">select t.id from ${TABLE} t ${rest}</select>`;

const SHAPES = {
  filters: (count) => select(`<where>${ifSet(count, (at) => `and c${at} = #{p${at}}`)}</where>`),
  exclusive: (count) =>
    select(
      `where 1 = 1 ${lines(count, (at) => `<if test="a${at} != null or b${at} != null"><if test="kind == 'k${at}'">and c${at} = #{value}</if></if>`)}`,
    ),
  choose: (count) =>
    select(
      `<where><choose>${lines(count, (at) => `<when test="kind == ${at}">and c${at} = #{value}</when>`)}</choose></where>`,
    ),
  lists: (count) =>
    select(
      `<where>${lines(count / 2, (at) => `<if test="p${at} != null and p${at}.size() > 0">and c${at} in <foreach collection="p${at}" item="one" open="(" separator="," close=")">#{one}</foreach></if>`)}</where>`,
    ),
  join: (count) =>
    select(
      `<if test="${Array.from({ length: count / 3 }, (_, at) => `p${at * 3} != null`).join(' or ')}">join ${TABLE} u on u.id = t.id</if>
      <where>${ifSet(count, (at) => `and ${at % 3 === 0 ? 'u' : 't'}.c${at} = #{p${at}}`)}</where>`,
    ),
  update: (count) =>
    `<update id="edit">update ${TABLE} <set>${ifSet(count, (at) => `c${at} = #{p${at}},`)}</set> where id = #{id}</update>`,
  sorts: (count) =>
    select(
      `order by <choose>${lines(count, (at) => `<when test="sort == 'c${at}'">c${at}</when>`)}<otherwise>id</otherwise></choose>`,
    ),
};

/** The command's own CPU time in seconds, start-up included. */
function secondsFor(args) {
  const run = spawnSync(process.execPath, ['--import', REPORT_CPU, CLI, ...args], { cwd: folder, encoding: 'utf8' });
  if (run.status !== 0) throw new Error(`tybatis ${args[0]} failed: ${run.stdout}${run.stderr}`);
  const { user, system } = JSON.parse(run.stderr.trim().split('\n').at(-1));
  return (user + system) / 1e6;
}

function measure(shape, count, url) {
  for (let nth = 0; nth < Number(flags.files); nth++)
    writeFileSync(join(folder, `m${nth}.xml`), `<mapper namespace="M${nth}">${shape(count)}</mapper>`);
  const source = ['.', ...(url ? ['--url', url] : [])];
  return { check: secondsFor(['check', ...source]), types: secondsFor(['types', ...source, '--out', 'types.ts']) };
}

const folder = mkdtempSync(join(tmpdir(), 'tybatis-bench-'));
const url = flags.url ?? `sqlite:${join(folder, 'wide.db')}`;
const factory = await createSqlSessionFactory({ url });
try {
  await factory.runScript(`create table ${TABLE} (${lines(MANY, (at) => `c${at} int,`)} id int primary key)`);
  console.log(`CPU time for ${flags.files} files, with ${FEW} and with ${MANY} conditions in each`);
  for (const [name, shape] of Object.entries(SHAPES)) {
    if (filters.length > 0 && !filters.some((filter) => name.includes(filter))) continue;
    for (const database of flags.offline ? [undefined] : [undefined, url]) {
      const [few, many] = [FEW, MANY].map((count) => measure(shape, count, database));
      for (const command of ['check', 'types']) {
        const growth = many[command] / few[command];
        const title = `${name}, ${command}, ${database ? 'with' : 'without'} a database`.padEnd(40);
        const verdict = many[command] <= MAX_SECONDS && growth <= MAX_GROWTH ? 'met' : 'missed';
        console.log(
          `${title}${few[command].toFixed(1)} s  ${many[command].toFixed(1)} s  ${growth.toFixed(1)} ×  ${verdict}`,
        );
      }
    }
  }
} finally {
  await factory.runScript(`drop table if exists ${TABLE}`);
  await factory.close();
  rmSync(folder, { recursive: true, force: true });
}
