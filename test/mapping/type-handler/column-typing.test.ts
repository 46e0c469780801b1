import { performance } from 'node:perf_hooks';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mysqlDialect, postgresDialect, type SchemaReader, type SendQuery } from '../../../src/dialect.js';
import { BaseMapper, decorate, IdType, Page, QueryWrapper, sql, TableId } from '../../../src/index.js';
import { TypedValue } from '../../../src/sql/typed-value.js';
import { onEachDatabase } from '../../support/databases.js';
import { RUNNERS, runnerOn } from './bound-values.js';

class Account {
  id?: number;
  token?: unknown;
}
decorate(Account, [], { id: TableId({ type: IdType.INPUT }) });

const declared = (value: unknown, type: object) => new TypedValue(value, { property: 'value', ...type });

/** A catalog that the server refuses to read. */
const refusing = (schema: SchemaReader): SchemaReader => ({
  ...schema,
  outline: () => Promise.resolve(undefined),
  table: (send) => send(sql`select * from tybatis_no_such_catalog`).then(() => undefined),
});

const script = `
  create table $<t>account (id int primary key, token varchar(40), big bigint, cash decimal(12,2), doc $<json>);
  create table $<t>login (login_id int, account_id int, secret varchar(40));
  create view $<t>seen as select id, token as shown from $<t>account;
  insert into $<t>account values
    (0, 'alpha', 1234567890123456788, 0.30, '{"key":"alpha","on":true}'),
    (7, '7abc', 1234567890123456789, 10, '{"key":"7abc","on":false}'),
    (8, '7', 8, 9, '{"key":"7"}');
  insert into $<t>login values (1, 0, 'alpha'), (2, 7, '7abc'), (3, 8, '7')`;

const FROM = 'select id from $<t>account';
const TEXT_SEARCHES = [
  `${FROM} where token = ?`,
  `${FROM} where ? = token`,
  `${FROM} where token in (?, ?)`,
  `${FROM} where token between ? and ?`,
  `${FROM} where (token, 1) in ((?, 1), (?, 1))`,
  `${FROM} where case token when ? then 1 end = 1`,
  `${FROM} where coalesce(token, '') = ?`,
  `${FROM} where lower(token) = ?`,
  `${FROM} where nullif(token, ?) is null`,
  `${FROM} a join $<t>login l on l.account_id = a.id where secret = ?`,
  `${FROM} a where exists (select 1 from $<t>login l where l.account_id = a.id and l.secret = ?)`,
  `${FROM} where ? in (select secret from $<t>login where account_id = id)`,
  'select id from $<t>seen where shown = ?',
  'select id from (select id, token as alias from $<t>account) d where d.alias = ?',
  'select id from (select * from $<t>account) d where token = ?',
  'with c (id, renamed) as (select id, token from $<t>account) select id from c where renamed = ?',
  `${FROM} group by id having max(token) = ?`,
];
const MYSQL_TEXT_SEARCHES = [
  `${FROM} where concat(token, '') <=> ?`,
  `${FROM} where id < 0 || token = ? && id > 0`,
  `${FROM} where binary token = ?`,
  `${FROM} where convert(token using utf8mb4) collate utf8mb4_bin = ?`,
  `${FROM} where json_unquote(json_extract(doc, '$.key')) = ?`,
  `${FROM} where field(token, ?) > 0`,
  `${FROM} where elt(1, token) = ?`,
  `${FROM} where exists (select 1 from $<t>login where token = ?)`,
  `${FROM} a join (select ? as wanted union all select ?) w on w.wanted = a.token group by id`,
  'select id, token as alias from $<t>account having alias = ?',
  `${FROM} /*!40001 where id >= 0 */ having (select token from $<t>account o where o.id = $<t>account.id) = ?`,
];

onEachDatabase('the type of a value', ({ open, dialect }) => {
  test('is that of the text that it meets, however the SQL gets there', async () => {
    const { session, expand } = await open({ script, xml: RUNNERS });
    const { ids } = runnerOn(session, expand);
    for (const search of [...TEXT_SEARCHES, ...(dialect === 'mysql' ? MYSQL_TEXT_SEARCHES : [])]) {
      const found = [await ids(search, 0), await ids(search, false), await ids(search, 7), await ids(search, 7n)];
      expect([search, ...found]).toEqual([search, [], [], [8], [8]]);
    }
    expect(await ids(`${FROM} where token = ?`, declared('7', { jdbcType: 'DECIMAL' }))).toEqual([8]);
  });

  test('is the same in CRUD, wrappers, pages, cursors and batches', async () => {
    const xml = `<select id="find" resultType="map">${FROM} where token = #{token} order by id</select>
      <delete id="drop">delete from $<t>account where token = #{token}</delete>`;
    const { db, session, rows, queries } = await open({ script, xml, poolSize: 1 });
    const accounts = db.getMapper(BaseMapper(Account));
    expect(await accounts.selectList({ token: 0 })).toEqual([]);
    expect(queries).toHaveLength(1);
    expect(await accounts.selectPage(new Page(1, 1), new QueryWrapper(Account).eq('token', 7))).toMatchObject({
      total: 1,
    });
    expect(await accounts.delete(new QueryWrapper(Account).in('token', [0, false]))).toBe(0);
    const streamed = [];
    for await (const row of session.selectCursor('m.find', { token: 7 })) streamed.push(row);
    expect(streamed).toEqual([{ id: 8 }]);
    await session.close();
    const batch = db.openSession({ executorType: 'BATCH' });
    await batch.delete('m.drop', { token: 0 });
    await batch.commit();
    await batch.close();
    expect(await rows(FROM)).toHaveLength(3);
  });

  test('is a number where its text meets one, also a computed one', async () => {
    const { session, expand } = await open({ script, xml: RUNNERS });
    const { ids } = runnerOn(session, expand);
    expect(await ids(`${FROM} where big in (?, ?)`, '1234567890123456789', '008')).toEqual([7, 8]);
    expect(await ids(`${FROM} where big + 0 = ?`, '1234567890123456789')).toEqual([7]);
    expect(
      await ids(`${FROM} where greatest(cash, ?) = 10`.replace('greatest', dialect === 'sqlite' ? 'max' : '$&'), 9.5),
    ).toEqual([7]);
    expect(await ids(`${FROM} group by id having sum(cash) >= ?`, '9.50')).toEqual([7]);
    expect(await ids(`${FROM} where id = ?`, 99_999_999_999)).toEqual([]);
  });

  test('keeps every digit of a number that is stored as text', async () => {
    const { session, expand } = await open({ script, xml: RUNNERS });
    const { read, write } = runnerOn(session, expand);
    for (const value of [1, 0.1 + 0.2, 2 ** 53, 1e21]) {
      await write('update $<t>account set token = case id when 0 then ? when 7 then ? else token end', value, 0.5);
      expect(await read('select token from $<t>account where id = 0')).toEqual([{ token: String(value) }]);
    }
  });

  test('follows a table that is made anew', async () => {
    const { db, session, expand } = await open({ script: 'create table $<t>a (id int, v int)', xml: RUNNERS });
    const { ids, write } = runnerOn(session, expand);
    expect(await ids('select id from $<t>a where v = ?', 1.5)).toEqual([]);
    await db.runScript(expand('drop table $<t>a; create table $<t>a (id int, v varchar(9))'));
    await write("insert into $<t>a values (1, '1.5x'), (2, ?)", 1.5);
    expect(await ids('select id from $<t>a where v = ?', 1.5)).toEqual([2]);
  });

  test('goes by a temporary table only on its own connection', async () => {
    const { db, session, expand } = await open({
      script: "create table $<t>a (id int, v varchar(9)); insert into $<t>a values (1, '1.5x')",
      xml: RUNNERS,
    });
    const other = db.openSession({ autoCommit: true });
    const [own, others] = [runnerOn(session, expand), runnerOn(other, expand)];
    const search = 'select id from $<t>a where v = ?';
    expect(await own.ids(search, 1.5)).toEqual([]);
    await own.write('create temporary table $<t>a (id int, v decimal(5,2))');
    await own.write('insert into $<t>a values (2, 1.5)');
    expect(await own.ids(search, 1.5)).toEqual([2]);
    // Connections to SQLite and PGlite share their temporary tables.
    const apart = dialect === 'mysql' ? [await own.ids(search, '1.5x'), await others.ids(search, 1.5)] : [];
    expect(apart.flat()).toEqual([]);
    await own.write('drop table $<t>a');
    await other.close();
  });

  test('makes JSON of a list, a number or a boolean for a JSON column', async () => {
    const { session, expand } = await open({ script, xml: RUNNERS });
    const { read, write } = runnerOn(session, expand);
    const date = new Date(0);
    for (const value of [[], [1, 2], ['a', null], [[1], []], [{ a: 1 }], [date], 5, 1.5, true]) {
      await write('update $<t>account set doc = case id when 0 then ? else doc end', value);
      await write('delete from $<t>account where id = 1');
      await write('insert into $<t>account values (1, null, null, null, ?)', value);
      const doc = JSON.parse(JSON.stringify(value));
      expect(await read('select doc from $<t>account where id < 2')).toEqual([{ doc }, { doc }]);
    }
  });

  test('never lets a NUL cut a pattern short', async () => {
    const { db, session, expand } = await open({ script, xml: RUNNERS });
    const { ids } = runnerOn(session, expand);
    const searches = [
      () => db.getMapper(BaseMapper(Account)).selectList(new QueryWrapper(Account).like('token', '\0x')),
      () => ids(`${FROM} where token like ?`, '%\0x'),
      () => ids(`${FROM}, (select ? as pattern) p where token like lower(pattern)`, '%\0x'),
      ...(dialect === 'sqlite' ? [() => ids(`${FROM} where token glob '*' || ?`, '\0x')] : []),
    ];
    const outcome = (search: () => Promise<unknown>) =>
      search().catch(({ message }: Error) => /NUL character/.exec(message)?.[0]);
    for (const search of searches) expect(await outcome(search)).toEqual(dialect === 'mysql' ? [] : 'NUL character');
    const beside = await outcome(() => ids(`${FROM} where token like 'a%' or token = ?`, '7\0x'));
    expect(beside).toEqual(dialect === 'postgresql' ? 'NUL character' : [0]);
  });
});

onEachDatabase(
  'a server that reads text as a number',
  ({ open }) => {
    test('finds no number for text that is none', async () => {
      const { session, expand } = await open({ script, xml: RUNNERS });
      const { ids, read } = runnerOn(session, expand);
      for (const text of ['7abc', '', 'abc', '0x7', '7 OR 1']) {
        expect(await ids(`${FROM} where id = ? or cash in (?, ?)`, text)).toEqual([]);
        expect(await ids(`${FROM} where id not in (?) and big <> ?`, text)).toEqual([0, 7, 8]);
      }
      const lists = `${FROM} where token in (?, ?, ?, ?) or id in (?, ?, ?) or token = ?`;
      expect(await ids(lists, 0, 1, 2, 0, '7x', 'x', '', 7)).toEqual([8]);
      for (const join of ['join (select ? as token) x using (token)', 'natural join (select ? as token) x'])
        expect(await ids(`${FROM} ${join}`, 7)).toEqual([8]);
      expect(await read('select x.n from $<t>account natural join (select ? as n) x limit 1', 7)).toEqual([{ n: 7 }]);
      expect(await ids(`${FROM} where id = ? or token = ?`, '7abc')).toEqual([7]);
      expect(await ids(`${FROM} where id in (?, ?, ?)`, ' 7', '8.0', 'false')).toEqual([0, 7, 8]);
      await expect(ids(`${FROM} where id > ?`, '7abc')).rejects.toThrow(/Value 1 .*is no number/);
    });

    test('still runs SQL that counts on numbers', async () => {
      const more = `${script}; create table $<t>flag (id int, live bit(1), kind enum('1','0','x'), key (live));
        insert into $<t>flag values (1, 0, '0'), (2, 1, 'x')`;
      const { session, expand } = await open({ script: more, xml: RUNNERS });
      const { ids, read, write } = runnerOn(session, expand);
      expect(await ids('select id from $<t>flag where live = ? and kind = ?', false, 0)).toEqual([1]);
      expect(await ids('select id from $<t>flag where live = ? and kind = ?', '1', 3)).toEqual([2]);
      expect(await ids(`${FROM} where substring(token, 1, 1) < ? and id > 0 order by id limit ?`, 10, 1)).toEqual([7]);
      expect(await ids(`${FROM} where date_format('2024-03-01', '%m') = ? and id = 7`, 3)).toEqual([7]);
      expect(await ids(`${FROM} where (? = 0 or id = ?) and cash >= ?`, '')).toEqual([0, 7, 8]);
      expect(await ids(`${FROM} where json_unquote(json_extract(doc, '$.on')) = ?`, false)).toEqual([7]);
      expect(await ids(`${FROM} where json_extract(doc, '$.key') = ?`, 0)).toEqual([]);
      await write('set @tybatis_n = ?, session div_precision_increment = ?', 5, 4);
      expect(await read('select @tybatis_n as n')).toEqual([{ n: 5 }]);
    });

    test('goes by the declared type where the catalog cannot be read', async () => {
      const { session, expand } = await open({
        script,
        xml: RUNNERS,
        dialect: { ...mysqlDialect, schema: refusing(mysqlDialect.schema) },
      });
      const { ids } = runnerOn(session, expand);
      expect(await ids(`${FROM} where token = ? or token in (?)`, 0, false)).toEqual([]);
      expect(await ids(`${FROM} where id = ?`, 7)).toEqual([7]);
      // The session's cache must tell these apart too.
      const search = `${FROM} where token between ? and ?`;
      expect(await ids(search, declared(7, { jdbcType: 'INTEGER' }))).toEqual([7, 8]);
      expect(await ids(search, declared(7, { jdbcType: 'INTEGER' }))).toEqual([7, 8]);
      expect(await ids(search, declared(7, { jdbcType: 'VARCHAR' }))).toEqual([8]);
      expect(await ids(`${FROM} where id = ?`, declared('7abc', { javaType: 'long' }))).toEqual([]);
    });

    test('reads a table once, and again when another program may have changed it', async () => {
      const columns = vi.fn<Required<SchemaReader>['outline']>((send, name, isInTransaction) =>
        mysqlDialect.schema.outline!(send, name, isInTransaction),
      );
      const dialect = { ...mysqlDialect, schema: { ...mysqlDialect.schema, outline: columns } };
      const { db, expand } = await open({ script, xml: RUNNERS, dialect });
      let now = performance.now();
      const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
      onTestFinished(() => clock.mockRestore());
      const readsFor = async (condition: string, value: unknown, afterMs: number) => {
        now += afterMs;
        columns.mockClear();
        const session = db.openSession({ autoCommit: true });
        await runnerOn(session, expand).ids(`${FROM} where ${condition}`, value);
        await session.close();
        return columns.mock.calls.length;
      };
      expect([await readsFor('id = ?', 1, 0), await readsFor('token = ?', 1, 2000)]).toEqual([1, 0]);
      // Before it gives up on a value, it makes sure.
      expect([await readsFor('id = ?', 'x', 0), await readsFor('id = ?', 'x', 0)]).toEqual([1, 0]);
      expect([await readsFor('id = ?', 1, 29_000), await readsFor('id = ?', 1, 2000)]).toEqual([0, 1]);
    });

    test('gets the types of columns from the definition of a table', async () => {
      const odd = `create table $<t>odd (\`a\`\`b\` int(5) unsigned zerofill not null auto_increment key, e enum('x)', 'it''s', 'a\\\\'),
        j json, t longtext comment ' CHECK (json_valid( NOT NULL', f tinyint(1), b bit(1), d decimal(9,2), s timestamp(3) null,
        g int as (f + 1), p point, key (f))`;
      const { expand, session } = await open({ script: odd, xml: RUNNERS });
      const send: SendQuery = async (query) => {
        const found = await session.selectList<Record<string, unknown>>('m.read', { query });
        const columns = Object.keys(found[0] ?? {}).map((label) => ({ label }));
        return { columns, rows: found.map((row) => Object.values(row)) };
      };
      const columns = (await mysqlDialect.schema.outline!(send, expand('$<t>odd'), false))?.columns;
      expect(columns!.map(({ name, kind }) => `${name} ${kind}`).join()).toBe(
        'a`b number,e string,j json,t string,f tinyint1,b boolean,d decimal,s timestamp,g number,p untyped',
      );
      expect(columns![1]!.members).toEqual(['x)', "it's", 'a\\']);
      expect(
        columns!.filter(({ isGenerated, isNullable }) => isGenerated || !isNullable).map(({ name }) => name),
      ).toEqual(['a`b', 'g']);
    });

    test('finds tables in other databases, by name and after USE', async () => {
      const other = `${script}; create schema $<t>other ; create table $<t>other.$<t>account (id int, token int);
        insert into $<t>other.$<t>account values (1, 7)`;
      const { session, expand } = await open({ script: other, xml: RUNNERS });
      const { ids, write } = runnerOn(session, expand);
      expect(await ids(`${FROM} where token = ?`, '7abc')).toEqual([7]);
      expect(await ids('select id from $<t>other.$<t>account where token = ?', '7abc')).toEqual([]);
      await write('use $<t>other');
      expect(await ids(`${FROM} where token = ?`, '7abc')).toEqual([]);
    });

    test('keeps the state of the session while it reads the catalog', async () => {
      const { db, session, expand, rows } = await open({ script, xml: RUNNERS });
      const { ids, read, write } = runnerOn(session, expand);
      await write('update $<t>account set big = big + 1');
      await write('insert into $<t>login (login_id, account_id) values (?, row_count())', 9);
      expect(await rows('select account_id from $<t>login where login_id = 9')).toEqual([{ account_id: 3 }]);
      await write('lock tables $<t>account a read');
      expect(await ids(`${FROM} a where token = ?`, 0)).toEqual([]);
      await write('unlock tables');
      expect(await read('select count(*) as n from $<t>account where id = ?', '7abc')).toEqual([{ n: 0 }]);

      // A snapshot starts with the first plain read, which the catalog's must not be.
      const transaction = db.openSession({ isolation: 'REPEATABLE_READ' });
      const inside = runnerOn(transaction, expand);
      await inside.write('update $<t>login set secret = ? where login_id = 0', 1);
      await write('update $<t>account set big = 1 where id = 8');
      expect(await inside.ids(`${FROM} where big = 1`)).toEqual([8]);
      await transaction.close();
    });
  },
  ['mysql'],
);

onEachDatabase(
  'a server with arrays',
  ({ open }) => {
    const lists = `create table $<t>shelf (id int primary key, tags jsonb, docs jsonb[], grid int[], words text[]);
      create schema $<t>other ; create table $<t>other.$<t>shelf (id int, tags text[])`;

    test('takes a list as its column does', async () => {
      const { session, expand } = await open({ script: lists, xml: RUNNERS });
      const { ids, read, write } = runnerOn(session, expand);
      const row = { id: 1, tags: ['a', 'b'], docs: [{ a: [1] }, [2], null], grid: [[1], [2]], words: [] };
      const upsert = 'insert into $<t>shelf values (?, ?, ?, ?, ?) on conflict (id) do update set tags = ?';
      for (const tags of [[], row.tags]) await write(upsert, ...Object.values(row), tags);
      expect(await read('select * from $<t>shelf')).toEqual([row]);
      for (const [condition, list] of [
        ['tags @> ?', ['a']],
        ['? <@ tags', []],
        ['tags = ?', ['a', 'b']],
        ['tags @> ?::jsonb', ['b']],
        ['tags @> cast(? as jsonb)', ['b']],
        ["docs[1] -> 'a' @> ?", [1]],
        ["tags #>> ? = 'a'", ['0']],
        ['id = any(?)', [1, 2]],
        ['grid && ?', [2]],
        ['docs @> ?', [{ a: [1] }]],
        ['docs[1] = any(?)', [{ a: [1] }]],
        ['jsonb_array_length(?) = 0', []],
      ] as const)
        expect([condition, await ids(`select id from $<t>shelf where ${condition}`, list)]).toEqual([condition, [1]]);
      await write('update $<t>shelf set tags = tags || ?, words = words || ?', ['c']);
      expect(await read('select tags, words from $<t>shelf')).toEqual([{ tags: ['a', 'b', 'c'], words: ['c'] }]);
    });

    test('keeps its transaction when the catalog cannot be read', async () => {
      const dialect = { ...postgresDialect, schema: refusing(postgresDialect.schema) };
      const { db, expand, rows } = await open({ script: lists, xml: RUNNERS, dialect });
      const session = db.openSession();
      const { write } = runnerOn(session, expand);
      await write('insert into $<t>shelf (id) values (?)', 1);
      await write('update $<t>shelf set tags = ?, words = ?', declared([], { jdbcType: 'JSON' }), ['a']);
      await session.commit();
      await session.close();
      expect(await rows('select tags, words from $<t>shelf')).toEqual([{ tags: [], words: ['a'] }]);
    });

    test('follows the search path, and DDL that is rolled back', async () => {
      const { db, expand } = await open({ script: lists, xml: RUNNERS, poolSize: 1 });
      const session = db.openSession();
      const { read, write } = runnerOn(session, expand);
      const stored = async () => {
        await write('insert into $<t>shelf (id, tags) values (1, ?)', ['a']);
        const [row] = await read('select tags::text from $<t>shelf');
        await session.rollback();
        return row!['tags'];
      };
      expect(await stored()).toBe('["a"]');
      await write('set local search_path = $<t>other');
      expect([await stored(), await stored()]).toEqual(['{a}', '["a"]']);
      await write('alter table $<t>shelf alter tags type text[] using null');
      expect([await stored(), await stored()]).toEqual(['{a}', '["a"]']);
      await session.close();
    });
  },
  ['postgresql'],
);
