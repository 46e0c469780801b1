import { createPool } from 'mysql2/promise';
import { expect, it, onTestFinished } from 'vitest';
import { StatementDescriber } from '../../../src/tools/describe/statement-describer.js';
import { dataSourceAt, dataSourceOf } from '../../../src/dialect/driver/open-driver.js';
import { onEachDatabase } from '../../support/databases.js';

const SCRIPT = `
  create table $<t>dept (id $<serial>, title varchar(20) not null);
  create table $<t>emp (id $<serial>, name varchar(20) not null, note text, boss int, dept int not null,
    pay decimal(8, 2) not null, big bigint, born date, seen $<timestamp>, extra $<json>, photo $<bytes>);
  create view $<t>staff as select e.name, d.title from $<t>emp e left join $<t>dept d on d.id = e.dept;`;

onEachDatabase('describing a statement', ({ dialect, open, isMysqlItself }) => {
  async function setUp(script = SCRIPT) {
    const database = await open({ script });
    const describer = await StatementDescriber.open(dataSourceAt(database.url));
    onTestFinished(() => describer.close());
    const marked = (sql: string) => database.expand(sql).replaceAll('#', '\0');
    const describe = (sql: string) =>
      describer.describe({ marked: marked(sql), parameters: Array.from(sql.match(/#/g) ?? [], () => undefined) });
    return { ...database, describe, marked };
  }

  it('gives labels, kinds, types and origins', async () => {
    const { describe, prefix } = await setUp();
    const { resultSets, parameters } = await describe(
      'select id, name as who, pay, big, born, seen, extra, photo from $<t>emp where id = #',
    );
    const columns = resultSets![0]!;
    expect(columns.map(({ label, kind, valueType }) => `${label} ${valueType ?? kind}`).join(', ')).toBe(
      'id number, who string, pay decimal, big bigint, born date, seen timestamp, extra json, photo binary',
    );
    expect(columns[1]).toMatchObject({ origin: { table: `${prefix}emp`, column: 'name' } });
    expect(columns[1]!.databaseType).toMatch(/^(?:varchar|character varying)/);
    expect(parameters.map((type) => type?.databaseType)).toEqual([dialect === 'postgresql' ? 'integer' : undefined]);
  });

  it('knows which columns cannot be NULL', async () => {
    const { describe } = await setUp();
    const cases = {
      'select id, name, note from $<t>emp': 'id name',
      'select e.name, title from $<t>emp e left join $<t>dept d on d.id = e.dept': 'name',
      'select e.name, d.title from $<t>emp e right join $<t>dept d on d.id = e.dept': 'title',
      'select e.name, b.name boss from $<t>emp e left outer join $<t>emp as b on b.id = e.boss': 'name',
      'select d.*, e.name from $<t>dept d left join $<t>emp e on d.id = e.dept': 'id title',
      'select e.name, d.* from $<t>emp e left join ($<t>dept d join $<t>emp b on 1 = 1) on d.id = e.dept': 'name',
      'select x.title from (select title from $<t>emp e left join $<t>dept d on d.id = e.dept) x': '',
      'select x.title from (select title from $<t>dept) x': 'title',
      'with x as (select title from $<t>emp e left join $<t>dept d on d.id = e.dept) select title from x': '',
      'select title from $<t>staff': '',
      'select d.title from $<t>emp e left join (select * from $<t>dept) d on d.id = e.dept': '',
      ...(dialect !== 'mysql' && { "insert into $<t>emp (name) values ('a') returning id, note": 'id' }),
      'select (select title from $<t>dept) t, name from $<t>emp': 'name',
      'select name from $<t>emp union select note from $<t>emp': '',
      'select note from $<t>emp union select name from $<t>emp': '',
      "select count(*) n, max(name) m, coalesce(max(note), '') c from $<t>emp": 'n c',
      ...(dialect !== 'postgresql' && !isMysqlItself && { 'select name, max(id) m from $<t>emp': '' }),
      ...(dialect === 'sqlite' && { 'select rowid r, note from $<t>emp': 'r' }),
      ...(dialect === 'postgresql' && {
        'select e.xmin, d.ctid from $<t>emp e left join $<t>dept d on d.id = e.dept': 'xmin',
      }),
      ...(dialect === 'mysql' && { 'select name from $<t>emp group by name with rollup': '' }),
      ...(dialect === 'postgresql' && { 'select name from $<t>emp group by rollup (name)': '' }),
    };
    for (const [sql, expected] of Object.entries(cases)) {
      const required = (await describe(sql)).resultSets![0]!.filter(({ nullable }) => !nullable);
      expect([sql, required.map(({ label }) => label).join(' ')]).toEqual([sql, expected]);
    }
  });

  it('tells what each statement of a text is refused for, and where', async () => {
    const { describe, marked } = await setUp();
    const sql = `select nmae from $<t>emp; select 1 from $<t>nope; -- #
      select '😀', concat(#, #) from $<t>emp from where 1 = 1; select nope(1); select id from $<t>emp, $<t>dept`;
    const { refusals, resultSets } = await describe(sql);
    expect(resultSets).toBeUndefined();
    expect(refusals.map(({ kind }) => kind)).toEqual(['column', 'table', 'syntax', 'routine', 'ambiguous']);
    expect(refusals.map(({ name }) => name?.replace(/.*[._]/, '')).toSpliced(2, 1)).toEqual([
      'nmae',
      'nope',
      'nope',
      'id',
    ]);
    expect(refusals[2]!.offset).toBe(marked(sql).indexOf('from where'));
  });

  it('changes no row, no table and no counter', async () => {
    const { describe, rows, db, expand } = await setUp(`${SCRIPT} insert into $<t>dept (title) values ('a');`);
    for (const sql of [
      "insert into $<t>dept (title) values ('b')",
      "update $<t>dept set title = 'c'",
      'delete from $<t>dept',
      'drop view $<t>staff',
      'alter table $<t>dept add x int',
    ])
      expect((await describe(sql)).refusals).toEqual([]);
    await db.runScript(expand("insert into $<t>dept (title) values ('z')"));
    expect(await rows('select * from $<t>dept order by id')).toEqual([
      { id: 1, title: 'a' },
      { id: 2, title: 'z' },
    ]);
    expect(await rows('select * from $<t>staff')).toEqual([]);
  });

  it.runIf(isMysqlItself)('calls no function', async () => {
    const { describe } = await setUp(`${SCRIPT}
      create function $<t>f() returns bigint deterministic begin signal sqlstate '45000'; return 1; end;`);
    for (const sql of [
      'select $<t>f() from $<t>emp where id = $<t>f() and id in ($<t>f(), 2) and name like concat($<t>f())',
      'select round(pay, $<t>f()), left(name, $<t>f()) from $<t>emp where $<t>f() = 1 or id = 1',
      'update $<t>emp set big = $<t>f()',
      '{# = call $<t>f()}',
    ])
      expect([sql, (await describe(sql)).refusals]).toEqual([sql, []]);
  });

  it.skipIf(dialect === 'sqlite' || isMysqlItself)('advances no sequence and calls no function', async () => {
    const isMysql = dialect === 'mysql';
    const next = isMysql ? 'nextval($<t>s)' : "nextval('$<t>s')";
    const { describe, rows } = await setUp(`${SCRIPT} create sequence $<t>s start with 1;
      create function $<t>f() returns bigint ${isMysql ? `deterministic return ${next}` : `immutable language sql as $$ select ${next} $$`};
      create procedure $<t>p(a int) ${isMysql ? `do ${next}` : `language sql as $$ select ${next} $$`};`);
    for (const sql of [
      `select ${next}`,
      'select $<t>f() from $<t>emp where id = $<t>f() and id in ($<t>f(), 2) and name like concat($<t>f())',
      'select round(pay, cast($<t>f() as int)), left(name, cast($<t>f() as int)) from $<t>emp where $<t>f() = 1 or id = 1',
      'update $<t>emp set big = $<t>f()',
      '{call $<t>p(#)}',
      '{# = call $<t>f()}',
    ])
      expect([sql, (await describe(sql)).refusals]).toEqual([sql, []]);
    expect((await describe('{call $<t>q(#)}')).refusals).toMatchObject([{ kind: 'routine' }]);
    expect((await describe('{call $<t>p(#, #)}')).refusals).toMatchObject([{ kind: 'routine' }]);
    expect(await rows(`select ${next} as n`)).toEqual([{ n: 1 }]);
  });

  it.runIf(dialect === 'postgresql')('refuses untyped values only where a call would fail too', async () => {
    const { describe } = await setUp();
    const kinds = async (sql: string) => (await describe(sql)).refusals.map(({ kind }) => kind);
    expect(await kinds("select 1 from $<t>emp where # is null or name like concat('%', #, '%')")).toEqual([]);
    expect(
      await kinds("select # + #, to_char(#, 'YYYY'), extract(year from #), date_trunc(#, seen) from $<t>emp"),
    ).toEqual([]);
    expect(await kinds('select # + #, nmae from $<t>emp')).toEqual(['column']);
    expect(await kinds('select array_length(#, 1)')).toEqual(['type']);
    expect(await kinds('select 1 from $<t>emp where name = id')).toEqual(['type']);
  });

  it.runIf(dialect === 'mysql')('leaves no prepared statement open on the server', async () => {
    const { url } = await open();
    const pool = createPool({ uri: url, connectionLimit: 1 });
    onTestFinished(() => pool.end());
    const describer = await StatementDescriber.open(dataSourceOf(pool));
    for (let count = 0; count < 20; count++) await describer.describe({ marked: `select ${count}` });
    await describer.close();
    const [rows] = await pool.query("show session status like 'Com_stmt_close'");
    expect(rows).toMatchObject([{ Value: '20' }]);
  });

  it.runIf(dialect === 'sqlite')('prepares no pragma, since that would set it', async () => {
    const { describe } = await setUp();
    await describe('pragma full_column_names = 1; pragma short_column_names = 0');
    expect((await describe('select e.name from $<t>emp e')).resultSets![0]![0]!.label).toBe('name');
  });
});
