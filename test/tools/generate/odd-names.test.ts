import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { COMPILERS, project, runNode } from '../../support/compile.js';
import { type Dialect, onEachDatabase } from '../../support/databases.js';
import { ownDatabase } from '../../support/own-database.js';

const ODD = [
  'with space| lead|dash-ed|dot.ted|a/b|../../up|..|back\\slash|2fa|123|%|$|é|用户|ไทย',
  'it\'s|say "hi"|"quoted"|back`tick|[square]|a,b|a=b|{a}|what?|$1|:named|a;b|line\nbreak',
  '#{id}|${id}|$<id>|]]>|<&>|*/|/*|--|-- x|MixedCase|SHOUTED_NAME|_hidden',
  'select|order|user|class|default|null|and|in|new|size|values|list|then|length',
  'constructor|__proto__|prototype|to_string|value_of|has_own_property|_parameter',
  'user_name|user name|user-name|username|user_name2|user_mapper|user_service|index',
  'object|date|map|promise|version|mapper|database|table_name|con|long|time',
].flatMap((names) => names.split('|'));
const COMMENT = "ends */ here\n@deprecated ]]> --> #{a} ${b} `c` 'd'";

/** Lists what was generated, for the program below. */
const TEMPLATES = `export default {
  'all.ts': (tables, { literal }) =>
    'export const tables = [' + tables.map(({ sql, classes, fields }) =>
      '[' + [sql, classes.mapper, ...fields.map(({ property }) => property)].map(literal) + ']') + '];',
};`;

// Each column gets a value of its own, and the table is read by position, so that no mix-up can hide.
const PROGRAM = `
import assert from 'node:assert/strict';
import { type BaseMapper, raw } from 'tybatis';
import { tables } from './db/all.js';
import { openDatabase } from './db/index.js';

const direct = '<mapper namespace="direct"><select id="rows" resultType="map">\${sql}</select></mapper>';
const db = await openDatabase({ mappers: ['db/mappers', { xml: direct }] });
const session = db.factory.openSession({ autoCommit: true });
const faults: string[] = [];
for (const [sql, namespace, key, ...others] of tables) {
  const mapper = Object.values(db).find((one) => one.constructor.name === namespace) as BaseMapper<Record<string, unknown>, unknown>;
  const valuesOf = (mark: string) => Object.fromEntries(others.map((property, at) => [property, mark + at]));
  try {
    const row = valuesOf('a');
    await mapper.insert(row);
    assert.equal(row[key!], 1);
    await mapper.updateById([{ [key!]: 1, ...valuesOf('b') }]);
    const wanted = { [key!]: 1, ...valuesOf('b') };
    assert.deepEqual({ ...(await mapper.selectById(1)) }, wanted);
    const labels = [key, ...others].map((_, at) => 'c' + at);
    const byPosition = raw('with t (' + labels + ') as (select * from ' + sql + ') select * from t');
    if (!sql!.includes('#{')) assert.deepEqual(Object.values((await session.selectOne<object>('direct.rows', { sql: byPosition }))!), Object.values(wanted));
    assert.equal(await mapper.selectCount(wanted), 1);
    for (const given of /[#$][{<]|\\n/.test(sql!) ? [] : [wanted, {}])
      assert.deepEqual((await session.selectList<object>(namespace + '.search', given)).map((one) => ({ ...one })), [wanted]);
    assert.equal(await mapper.deleteById(1), 1);
  } catch (error) {
    faults.push(sql + ': ' + (error as Error).message);
  }
}
await db.factory.close();
console.log(faults.join('\\n') || tables.length + ' tables');
`;

function schemaFor(dialect: Dialect) {
  const mark = dialect === 'mysql' ? '`' : '"';
  const quoted = (name: string) => mark + name.replaceAll(mark, mark + mark) + mark;
  const serial = { sqlite: 'integer', mysql: 'int auto_increment', postgresql: 'serial' }[dialect];
  const cases = { sqlite: ['É'], mysql: [], postgresql: ['É', 'mixedcase', 'USER_NAME'] }[dialect];
  // mysql2 cannot read a column named __proto__.
  const names = [...ODD, ...cases].filter((name) => dialect !== 'mysql' || name !== '__proto__');
  const inXml = names.filter((name) => !/[#$][{<]|\n/.test(name));
  const comment = `'${COMMENT.replaceAll("'", "''")}'`;
  const table = (name: string, key: string, columns: string[]) =>
    `create table ${quoted(name)} (${quoted(key)} ${serial} primary key, ${columns.map((one) => `${quoted(one)} varchar(9)`).join()});`;
  return {
    count: names.length + 3,
    script: [
      ...names.map((name) => table(name, name, ['id', 'plain'])),
      table('wide', 'id', names),
      table('wide_in_xml', 'id', inXml),
      {
        sqlite: `create table noted (id integer primary key, a text -- ${COMMENT.replace('\n', '\n--')}\n)`,
        mysql: `create table noted (id ${serial} primary key, a text comment ${comment}) comment ${comment}`,
        postgresql: `create table noted (id serial primary key, a text);
          comment on table noted is ${comment}; comment on column noted.a is ${comment}`,
      }[dialect],
    ].join('\n'),
  };
}

onEachDatabase('odd names', ({ dialect }) => {
  test(
    'give code that compiles and does CRUD, in files that stay inside the output folder',
    { timeout: 120_000 },
    async () => {
      const { script, count } = schemaFor(dialect);
      const { url } = await ownDatabase(dialect, script);
      const { folder, compile } = project({ 'main.ts': PROGRAM, 'templates.js': TEMPLATES }, { skipLibCheck: true });
      const generated = await tybatis(folder, ['generate', '--url', url, '--out', 'db', '--templates', 'templates.js']);
      expect(generated).toMatchObject({ status: 0 });
      expect(readdirSync(folder).toSorted()).toEqual(['db', 'main.ts', 'templates.js', 'tsconfig.json']);
      expect(new Set(readdirSync(`${folder}/db/entities`).map((name) => name.toLowerCase())).size).toBe(count);
      const xml = ['db/mappers', '--url', url];
      expect(await tybatis(folder, ['types', ...xml, '--out', 'statements.ts'])).toMatchObject({ status: 0 });
      expect(await tybatis(folder, ['check', ...xml])).toMatchObject({
        status: 0,
        stdout: expect.not.stringContaining('.xml:'),
      });
      expect(compile(COMPILERS[dialect === 'sqlite' ? 'TypeScript 5.9' : 'TypeScript 7'])).toEqual({
        status: 0,
        output: '',
      });
      expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } }).output).toBe(`${count} tables\n`);
    },
  );
});
