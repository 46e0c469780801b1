import { expect, it } from 'vitest';
import {
  BaseMapper,
  DataScope,
  dataScope,
  decorate,
  dynamicTableName,
  ignoring,
  Mapper,
  type Plugin,
  raw,
  sql,
  type TableNameHandler,
  tenantLine,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const script = `
  create table $<t>sale_1 (id int primary key, n int, tenant_id int);
  create table $<t>sale_2 (id int primary key, n int, tenant_id int);
  create table $<t>shop (id int primary key, $<t>sale int);
  insert into $<t>sale_1 values (1, 10, 1), (2, 20, 2);
  insert into $<t>sale_2 values (1, 30, 1);
  insert into $<t>shop values (1, 5), (2, 6);`;
const xml = '<cache/><select id="read" resultType="int">${sql}</select><update id="write">${sql}</update>';

onEachDatabase('dynamic table names', ({ dialect, open }) => {
  /** `sale` and `shop` stand for the test's tables, and `db` for their schema. */
  async function setUp(handler: TableNameHandler = (table) => `${table}_1`, more = (_prefix: string): Plugin[] => []) {
    const { connect, prefix, url } = await open({ script, xml });
    const db = await connect({ plugins: [...more(prefix), dynamicTableName({ [`${prefix}SALE`]: handler })] });
    const session = db.openSession({ autoCommit: true });
    const schema = { sqlite: 'main', postgresql: 'public', mysql: new URL(url).pathname.slice(1) }[dialect];
    const given = (text: string) => ({
      sql: raw(text.replace(/\b(sale|shop)/g, `${prefix}$1`).replaceAll('db.', `${schema}.`)),
    });
    const read = (text: string) => session.selectList('m.read', given(text));
    return {
      db,
      connect,
      prefix,
      schema,
      given,
      read,
      write: (text: string) => session.update('m.write', given(text)),
    };
  }

  it('renames a table, and nothing else of that name', async () => {
    const { read } = await setUp();
    expect(await read('select sale.n + shop.sale from sale join shop on shop.id = sale.id order by sale.id')).toEqual([
      15, 26,
    ]);
    expect(
      await read(
        'select db.sale.n from db.sale where exists (select sale.* from shop sale where sale.id = 2 and n = 10)',
      ),
    ).toEqual([10]);
    expect(await read('with sale as (select max(n) n from db.sale) select sale.n from sale')).toEqual([20]);
    expect(await read(`select s.n from ${dialect === 'mysql' ? '`sale`' : '"sale"'} s where id = 1`)).toEqual([10]);
  });

  it('keeps qualified columns working in writes', async () => {
    const { read, write } = await setUp();
    const upsert = dialect === 'mysql' ? 'on duplicate key update sale.n' : 'on conflict (id) do update set n';
    await write(`insert into sale (id, n) values (1, 0), (3, 3) ${upsert} = sale.n + 1`);
    await write('update sale set n = sale.n + (select count(*) from shop where shop.id = db.sale.id)');
    await write('delete from db.sale where sale.id = 2');
    expect(await read('select n from sale_1 order by id')).toEqual([12, 3]);
    const last =
      dialect === 'mysql'
        ? 'delete sale from sale join shop on shop.id = sale.id'
        : 'delete from sale where id = 1 returning sale.n';
    await write(last);
    expect(await read('select n from sale_1')).toEqual([3]);
  });

  it('asks once for each statement, and caches each table apart', async () => {
    const months = [1, 2, 1, 1, 2];
    const { read, write } = await setUp(async (table) => `${table}_${months.shift()}`);
    const total = () => read('select max(a.n) + min(b.n) from sale a, sale b');
    expect(
      [await total(), await total(), await write('update sale set n = 0'), await total(), await total()].flat(),
    ).toEqual([30, 60, 2, 0, 60]);
  });

  it("serves BaseMapper, takes a schema, and sees the call's parameter", async () => {
    class Sale {
      id!: number;
      n!: number;
    }
    class Sales extends BaseMapper(Sale) {}
    const { db, schema, read } = await setUp(
      (table, { parameter }) => `${schema}.${table}_${((parameter as Sale).id % 2) + 1}`,
    );
    const sales = db.getMapper(Sales);
    await sales.upsert({ id: 1, n: 7 });
    await sales.insert({ id: 4, n: 8 });
    expect(await read('select n from sale_2 union all select n from sale_1 where id = 4')).toEqual([7, 8]);
  });

  it('refuses a name that is not an identifier', async () => {
    let name: unknown;
    const { read } = await setUp(() => name as string);
    for (name of ['a b', 'a;drop', 'a--', '"a"', 'a.b.c', 'a.', '', '1a', 'a'.repeat(64), undefined, 1])
      expect((await failureOf(read('select n from sale')))['code']).toBe('UNSAFE_SQL');
  });

  it('renames the subject of DDL, and refuses a mention that it cannot place', async () => {
    const { read, write } = await setUp();
    await write('alter table sale add m int default 4');
    await write('create index shop_index on sale (m)');
    expect(await read('select max(m) from sale_1')).toEqual([4]);
    for (const text of ['drop table shop, sale', 'select (1 from sale'])
      expect((await failureOf(write(text)))['code']).toBe('UNSUPPORTED_SQL');
    expect((await failureOf(read('select (1 from shop')))['code']).toBe('QUERY_FAILED');
  });

  it('is left out on request, and with one function asks about every table', async () => {
    const { connect, given, read } = await setUp();
    await expect(ignoring({ dynamicTableName: true }, () => read('select n from sale'))).rejects.toThrow(
      /exist|no such/,
    );
    const db = await connect({ plugins: [dynamicTableName((table) => table.replace(/sale$/, 'sale_2'))] });
    expect(
      await db.openSession({ autoCommit: true }).selectList('m.read', given('select n from shop natural join sale')),
    ).toEqual([30]);
  });

  it('leaves row filters in force, by the name that was written', async () => {
    const filtered = await setUp(undefined, () => [tenantLine({ tenantId: () => 1 })]);
    expect(await filtered.read('select sale.n from sale')).toEqual([10]);
    const { db, read, prefix } = await setUp(undefined, (own) => [
      tenantLine({ tenantId: () => 1, ignoreTables: [`${own}sale`] }),
      dataScope({ providers: { large: ({ column }) => sql`${column} > 15` } }),
    ]);
    db.getMapper(
      decorate(class {}, [Mapper('m'), DataScope({ type: 'large', columns: [{ table: `${prefix}sale`, name: 'n' }] })]),
    );
    expect(await read('select s.n from sale s')).toEqual([20]);
  });
});
