import { describe, expect, it } from 'vitest';
import {
  decorate,
  ignoring,
  InterceptorIgnore,
  type Lazy,
  Mapper,
  Page,
  raw,
  selectList,
  tenantLine,
  type TenantLineOptions,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';
import { company, currentTenant, isPlan, TEAMS, tenant } from './company.js';

const xml = `${TEAMS}
  <select id="teams" resultMap="team">select id from $<t>team order by id</select>
  <select id="lazy" resultMap="lazyTeam">select id from $<t>team order by id</select>`;
const OWN = ['Ada', 'Bo', 'Cy'];

onEachDatabase('reads under tenantLine', ({ dialect, open }) => {
  const setUp = (options: Partial<TenantLineOptions> = {}, more = {}) =>
    company(open, {
      xml,
      plugins: [tenantLine({ tenantId: currentTenant, ignoreTables: isPlan, ...options })],
      ...more,
    });
  const first = () => setUp({ tenantId: () => 1 });

  it('binds the tenant, which may be 0 or come from a promise', async () => {
    const { session, queries } = await setUp({ tenantId: async () => currentTenant() });
    const names = (id: unknown) => tenant.run(id, () => session.selectList('m.names'));
    expect(await Promise.all([1, '2', 0, 1n].map(names))).toEqual([OWN, ['Di', 'Ed'], ['Flo'], OWN]);
    expect(new Set(queries.map((query) => query.sql)).size).toBe(1);
  });

  it('compares a tenant of text as text, in a column of any name', async () => {
    const script = `create table $<t>doc (id int, ${dialect === 'mysql' ? '`group`' : '"group"'} varchar(30));
      insert into $<t>doc values (1, 'acme'), (2, 'x'' or ''1''=''1');`;
    const { read } = await setUp({ column: 'group' }, { script });
    const ids = (id: unknown) => tenant.run(id, () => read('select id from $<t>doc'));
    expect([await ids('acme'), await ids("x' or '1'='1"), await ids(0)]).toEqual([['1'], ['2'], []]);
  });

  it('refuses a statement that needs a tenant and has none', async () => {
    const { session, read, queries } = await setUp();
    for (const id of [undefined, null, '', NaN, 2 ** 53, {}, [1], true])
      expect(await failureOf(tenant.run(id, () => session.selectList('m.names')))).toMatchObject({
        code: 'MISSING_TENANT',
        statementId: 'm.names',
      });
    expect(queries).toEqual([]);
    expect([await read('select 1 as n'), await read('select count(*) from $<t>plan')]).toEqual([['1'], ['2']]);
  });

  it('shares a table that is listed, in any case or quotes, and no other', async () => {
    const { connect, prefix, expand } = await setUp();
    const ignoreTables = [`"${prefix.toUpperCase()}TEAM"`, `elsewhere.${prefix}person`];
    const db = await connect({ plugins: [tenantLine({ tenantId: () => 1, ignoreTables })] });
    await using session = db.openSession();
    const sql = raw(expand('select (select count(*) from $<t>team) a, (select count(*) from $<t>person) b'));
    expect(await session.selectList('direct.rows', { sql })).toEqual([{ a: 3, b: 3 }]);
  });

  it('filters nested selects, counts, pages, keysets and cursors', async () => {
    const { session } = await first();
    expect(await session.selectList('m.teams')).toEqual([
      { id: 1, people: ['Ada'] },
      { id: 2, people: ['Bo'] },
    ]);
    for (const options of [{}, { optimizeCountSql: false }, { countId: 'count' }])
      expect(await session.selectPage('m.names', new Page(2, 2, options))).toMatchObject({ total: 3, records: ['Cy'] });
    const keyset = await session.selectKeyset('m.teams', { size: 2, orders: [{ column: 'id', asc: true }] });
    expect([keyset.records.length, keyset.next]).toEqual([2, null]);
    const streamed: unknown[] = [];
    for await (const name of session.selectCursor('m.names')) streamed.push(name);
    expect(streamed).toEqual(OWN);
  });

  it('keeps a cursor and a lazy property with the tenant that they were made for', async () => {
    const { session } = await setUp();
    const [team] = await tenant.run(1, () => session.selectList<{ people: Lazy<string[]> }>('m.lazy'));
    const cursor = tenant.run(1, () => session.selectCursor('m.names'));
    await tenant.run(2, async () => {
      expect(await team!.people).toEqual(['Ada']);
      expect((await cursor.next()).value).toBe('Ada');
      await cursor.return();
    });
  });

  it('loads a lazy property under the exemptions that its object was read with', async () => {
    const { session } = await first();
    const teams = () => session.selectList<{ people: Lazy<string[]> }>('m.lazy');
    const [[outside], [inside]] = [await teams(), await ignoring({ tenantLine: true }, teams)];
    expect(await ignoring({ tenantLine: true }, async () => await outside!.people)).toEqual(['Ada']);
    expect(await inside!.people).toEqual(['Ada', 'Ed', 'Flo']);
  });

  it.each(['first', 'second'])('never shares an entry of the %s-level cache', async (level) => {
    const { db, session, queries } = await setUp({}, { xml: level === 'second' ? `<cache/>${xml}` : xml });
    await using held = db.openSession();
    const ask = () => (level === 'first' ? held : session).selectList('m.count');
    const round = async () => [
      await tenant.run(1, ask),
      await ignoring({ tenantLine: true }, ask),
      await tenant.run(2, ask),
    ];
    expect([await round(), await round()].flat(2)).toEqual([3, 6, 2, 3, 6, 2]);
    expect(queries).toHaveLength(3);
  });

  it('is left out for a mapper or a field, but not for their nested selects', async () => {
    class Reports {
      names = selectList<string>();
      teams = selectList();
      members = selectList();
    }
    decorate(Reports, [Mapper('m'), InterceptorIgnore({ tenantLine: true })], {
      names: InterceptorIgnore({ dataScope: true }),
      members: InterceptorIgnore({ tenantLine: false }),
    });
    const reports = (await first()).db.getMapper(Reports);
    expect(await reports.names()).toHaveLength(6);
    expect(await reports.teams()).toMatchObject([{ people: ['Ada'] }, { people: ['Bo'] }, { people: ['Cy'] }]);
  });

  it('is left out for a block, and for nothing that runs beside it', async () => {
    const { read } = await first();
    const count = () => read('select count(*) from $<t>person');
    const block = ignoring({ tenantLine: true }, async () => [
      await count(),
      await ignoring({ tenantLine: false }, count),
    ]);
    expect([await count(), await block, await ignoring({ dataScope: true }, count)].flat(2)).toEqual([
      '3',
      '6',
      '3',
      '3',
    ]);
  });

  it('is left out by a comment only at the very start', async () => {
    const { read } = await first();
    const comment = '/* tybatis:ignore data-scope, tenant */';
    const count = 'select count(*) from $<t>person';
    expect(await read(`-- for support\n${comment} ${count}`)).toEqual(['6']);
    for (const text of [
      `${count} ${comment}`,
      `${count} where name <> '${comment}'`,
      `-- ${comment}\n${count}`,
      `/* by tybatis:ignore tenant */ ${count}`,
      `/* tybatis:ignore tenants */ ${count}`,
    ])
      expect(await read(text)).toEqual(['3']);
  });

  it('cannot be left out by a value that is pasted', async () => {
    const count = 'select count(*) from $<t>person';
    const bodies = [`\${x} ${count}`, `/* \${x} */ ${count}`, `/* '\${x}' */ ${count}`, `-- \${x}\n${count}`];
    const pasting = bodies.map((body, at) => `<select id="s${at}" resultType="int">${body}</select>`).join('');
    const { session } = await setUp({ tenantId: () => 1 }, { xml: pasting });
    for (const at of bodies.keys())
      for (const x of ['tybatis:ignore tenant', '/* tybatis:ignore tenant */', '*/ /* tybatis:ignore tenant */ /*'])
        expect((await failureOf(session.selectOne(`m.s${at}`, { x })))['code']).toBe('UNSAFE_SQL');
  });

  it('copes with SQL that has no spaces to spare', async () => {
    const { read } = await first();
    const quote = dialect === 'mysql' ? '`' : '"';
    const [person, team] = ['person', 'team'].map((name) => `${quote}$<t>${name}${quote}`);
    expect(
      await read(
        `select(p.id)from${person}p left join${team}t on(t.id=team_id)where(t.id is null)or(p.id=4)order by 1`,
      ),
    ).toEqual(['3']);
    expect(await read(`select(count(*))from${team}left join${person}using(id)group by(1=1);`)).toEqual(['2']);
  });

  it('keeps the label of a column that has no alias', async () => {
    const { rows } = await first();
    const text = 'select (select count(*) from $<t>team) + 1, (select 1 from $<t>team limit 1) n';
    const [[filtered], [plain]] = [await rows(text), await ignoring({ tenantLine: true }, () => rows(text))];
    expect(Object.entries(filtered!)).toEqual(Object.keys(plain!).map((label, at) => [label, [3, 1][at]]));
  });

  it.runIf(dialect === 'postgresql')("keeps a table's key, row type and system columns under any join", async () => {
    const { read } = await first();
    expect(
      await read(`select t.name, row_to_json(t) ->> 'id' id, count(t.ctid) from $<t>person p full join $<t>team t using (id)
        group by t.id order by t.id`),
    ).toEqual(['red:1:1', 'blue:2:1', '::0']);
    expect(await read('select count(x.a) from $<t>team x (a, b, tenant_id)')).toEqual(['2']);
    expect(await read('select count(j.*) from ($<t>team t join $<t>plan on true) j')).toEqual(['4']);
    expect(await read('select count(*) from only $<t>team t tablesample system (100) repeatable (1)')).toEqual(['2']);
    expect(await read('select count(*) from (table $<t>team union all table only $<t>team) t')).toEqual(['4']);
    expect(await read('select id from $<t>team order by id for update of $<t>team skip locked')).toEqual(['1', '2']);
  });

  it.runIf(dialect === 'sqlite')('filters the table after IN, and keeps row ids and index hints', async () => {
    const { read } = await first();
    expect(await read("select (1, 1, 'red') in $<t>team a, (3, 2, 'green') in main.$<t>team b")).toEqual(['1:0']);
    expect(await read("select t.rowid from $<t>person left join '$<t>team' t not indexed using (id)")).toEqual([
      '1',
      '2',
      '',
    ]);
  });

  it.runIf(dialect === 'mysql')('keeps index hints and locks on a table that is filtered by itself', async () => {
    const { db, expand } = await first();
    const lock = (text: string) => ({ sql: raw(expand(text)) });
    await using holder = db.openSession();
    await using rival = db.openSession();
    await holder.selectList(
      'direct.rows',
      lock('select * from $<t>plan left join $<t>team use index (primary) using (id) for update'),
    );
    await expect(rival.selectList('direct.rows', lock('select * from $<t>team for update nowait'))).rejects.toThrow(
      /lock/i,
    );
  });

  it.runIf(dialect === 'mysql')('never reads a table in place of the WITH query of its name', async () => {
    const { read } = await first();
    const nested =
      'with $<t>team as (select 7 id) select id from (with c as (select id from $<t>team) select id from c) x';
    // MySQL sees the outer query there. MariaDB does not, and would read every tenant's rows.
    expect([['7'], 'QUERY_FAILED']).toContainEqual(await read(nested).catch((error) => error.code));
    expect(await read('with Recent as (select id from $<t>team) select max(recent.id) from recent')).toEqual(['2']);
    expect((await failureOf(read('select 1 /*! , (select max(id) from $<t>team) */')))['code']).toBe('UNSUPPORTED_SQL');
  });
});

describe('the options of tenantLine', () => {
  const tenantId = () => 1;

  it.each([
    [{}, 'needs tenantId'],
    [{ tenantId: 1 }, 'tenantId must be a function'],
    [{ tenantId, ignoreTable: [] }, 'ignoreTables'],
    [{ tenantId, ignoreTables: 'plan' }, 'a list of names'],
    [{ tenantId, column: '1 or tenant_id' }, 'column must be a name'],
  ])('refuse %j', (options, message) => {
    expect(() => tenantLine(options as never)).toThrow(message);
  });
});
