import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { parseParameter } from '../../../src/tools/cli/json-parameter.js';
import { jsonData } from '../../../src/tools/cli/printable.js';
import { tableLines } from '../../../src/tools/cli/table.js';
import { tybatis } from '../../support/cli.js';
import { onEachDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';

const XML = `<mapper namespace="zoo.Pets">
  <select id="search" resultType="Pet">
    select id, name from \${t}pet
    <where>
      <if test="name != null">and name = #{name}</if>
      <if test="tag != null">and tag = #{tag} and name != 'two  spaces'</if>
    </where>
    order by id
  </select>
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into \${t}pet (name, tag) values (#{name}, #{tag})</insert>
  <delete id="clear">delete from \${t}pet</delete>
  <update id="commits">delete from \${t}pet; commit</update>
  <update id="drop">drop table \${t}pet</update>
</mapper>`;
const OTHER = '<mapper namespace="zoo.Keepers"><delete id="clear">delete from keeper</delete></mapper>';

const inFolder = (files: Record<string, string | Uint8Array> = {}) =>
  tempFolder({ 'm/Pets.xml': XML, 'm/Keepers.xml': OTHER, ...files });
const render = (args: string[], folder = inFolder()) => tybatis(folder, ['render', ...args, '--var', 't=']);

test('render prints tidy SQL and each value, with every digit', async () => {
  const { status, stdout } = await render(['search', 'm', '-p', '{"name": "a\\u001b[2J", "tag": 9007199254740993}']);
  expect([status, stdout]).toEqual([
    0,
    `select id, name from pet\nWHERE name = ?\nand tag = ? and name != 'two  spaces'\norder by id\n-- 1: "a\\u001b[2J"\n-- 2: 9007199254740993\n`,
  ]);
});

test('render takes the files first too, a UTF-16 file of parameters, and --json', async () => {
  const folder = inFolder({ 'p.json': Buffer.from('\ufeff{"name": "Zoë"}', 'utf16le') });
  const { stdout } = await render(['m', 'Pets.search', '--params-file', 'p.json', '--json'], folder);
  expect(JSON.parse(stdout)).toEqual({ sql: expect.stringContaining('name = ?'), values: ['Zoë'] });
});

test('the parameter may come from standard input', () => {
  const args = [resolve('dist/tools/cli/main.js'), 'render', 'search', 'm', '--params-file', '-'];
  const { stdout } = spawnSync(process.execPath, args, { cwd: inFolder(), input: '{"name": "Tom"}', encoding: 'utf8' });
  expect(stdout).toContain('-- 1: "Tom"');
});

test.each([
  [['serach', 'm'], 'There is no statement "serach". Did you mean "search"?'],
  [['Pets.serach', 'm'], 'Did you mean "Pets.search"?'],
  [['nothing', 'm'], 'These exist:\n  zoo.Keepers.clear\n  zoo.Pets.add'],
  [['clear', 'm'], 'ambiguous. Name one of:\n  zoo.Keepers.clear\n  zoo.Pets.clear'],
  [['search', 'm', '-p', '{name: "secret"}'], '--params is not valid JSON at character 2.'],
  [['search', 'm', '-p', '{"a": {"$date": "2030-01-01T10:00"}}'], '$date takes a time with its zone'],
  [['search', 'm', '--params-file', 'absent.json'], 'Cannot read absent.json'],
  [['search', 'm', '-p', '1', '--params-file', '-'], 'either --params or --params-file'],
])('render %j is refused', async (args, message) => {
  const result = await render(args);
  expect(result).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toContain('secret');
});

test('JSON keeps long numbers exact, and has forms for dates, bytes and raw SQL', () => {
  const text = `[-9007199254740993, 0.12345678901234567891, 0.30000000000000004, 1e3, "9007199254740993 \\" 9007199254740993",
    {"$date": "2030-01-31T12:00:00+01:00"}, {"$bytes": "00ff"}, {"$raw": "a desc"}]`;
  const values = parseParameter(text, 'test') as unknown[];
  expect(String(values.pop())).toBe('a desc');
  expect(values).toEqual([
    -9007199254740993n,
    '0.12345678901234567891',
    0.30000000000000004,
    1000,
    '9007199254740993 " 9007199254740993',
    new Date('2030-01-31T11:00:00Z'),
    Buffer.from([0, 255]),
  ]);
});

test('a table lines up wide characters, and shows control characters as text', () => {
  const rows = [
    { n: 1, name: '猫猫', more: [1] },
    { n: 20, name: 'e\u0301🐈', more: null },
    { n: null, name: '\u001b\n' },
    null,
  ];
  expect(tableLines(rows)).toEqual([
    '   n  name      more',
    '----  --------  ----',
    '   1  猫猫      [1]',
    '  20  e\u0301🐈       NULL',
    'NULL  \\u001b\\n',
    'NULL  NULL      NULL',
  ]);
  expect(tableLines(['猫'.repeat(40)])[2]).toBe(`${'猫'.repeat(29)}…`);
});

test("results that hold themselves can be printed, and a class's toJSON is respected", () => {
  const blog = { id: 1n, photo: Buffer.from([1]), secret: { toJSON: () => '***' }, posts: [] as unknown[] };
  blog.posts.push({ blog });
  expect(jsonData(blog)).toEqual({ id: '1', photo: '0x01', secret: '***', posts: [{ blog: '[Circular]' }] });
});

test('run needs a database, and creates none', async () => {
  const folder = inFolder();
  expect(await tybatis(folder, ['run', 'search', 'm'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--url'),
  });
  expect((await tybatis(folder, ['run', 'search', 'm', '--url', 'sqlite:typo.db'])).stderr).toContain(
    'no SQLite database at typo.db',
  );
  expect(existsSync(join(folder, 'typo.db'))).toBe(false);
});

onEachDatabase('run', ({ dialect, open }) => {
  async function setUp() {
    const { url, prefix, rows } = await open({
      script: 'create table $<t>pet (id $<serial>, name varchar(20), tag bigint)',
    });
    const folder = inFolder();
    const run = (id: string, ...args: string[]) =>
      tybatis(folder, ['run', id, 'm', '--url', url, '--var', `t=${prefix}`, ...args]);
    await run('add', '-p', '{"name": "Tom", "tag": 9007199254740992}');
    return { run, names: async () => (await rows('select name from $<t>pet order by id')).map(({ name }) => name) };
  }

  test('a write says how many rows and which key, and a select gives a table or JSON', async () => {
    const { run } = await setUp();
    expect((await run('add', '-p', '{"name": "Rex", "tag": 9007199254740993}')).stdout).toBe(
      '1 row affected\nThe parameter is now {"name":"Rex","tag":"9007199254740993","id":2}\n',
    );
    expect(await run('search')).toEqual({
      status: 0,
      stdout: 'id  name\n--  ----\n 1  Tom\n 2  Rex\n2 rows\n',
      stderr: '',
    });
    expect(JSON.parse((await run('search', '--json', '-p', '{"tag": 9007199254740993}')).stdout)).toEqual([
      { id: 2, name: 'Rex' },
    ]);
    expect((await run('search', '-p', '{"name": "Nobody"}')).stdout).toBe('0 rows\n');
  });

  test('--rollback undoes a write, and refuses what would commit by itself', async () => {
    const { run, names } = await setUp();
    expect((await run('Pets.clear', '--rollback')).stdout).toBe('1 row affected, rolled back\n');
    expect(await run('commits', '--rollback')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('COMMIT can commit by itself'),
    });
    expect((await run('drop', '--rollback')).status).toBe(dialect === 'mysql' ? 2 : 0);
    expect(await names()).toEqual(['Tom']);
    expect(JSON.parse((await run('Pets.clear', '--json')).stdout)).toEqual({ rowCount: 1, rolledBack: false });
    expect(await names()).toEqual([]);
  });

  test("a database's error names the statement, and has no stack", async () => {
    const { run } = await setUp();
    await run('drop');
    const { status, stderr } = await run('search');
    expect([status, stderr]).toEqual([1, expect.stringMatching(/Pets\.xml:2:3 +zoo\.Pets\.search/)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
