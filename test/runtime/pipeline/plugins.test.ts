import { AsyncLocalStorage } from 'node:async_hooks';
import { describe, expect, test } from 'vitest';
import {
  Annotation,
  BaseMapper,
  createSqlSessionFactory,
  decorate,
  IdType,
  Mapper,
  Page,
  type Plugin,
  raw,
  Select,
  selectList,
  sql,
  StatementId,
  TableId,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

const script = `create table $<t>item (id int primary key, name varchar(20)); create table $<t>note (n int);
  insert into $<t>item values (1, 'a'), (2, 'b'), (3, 'c')`;
const xml = `
  <select id="ids" resultType="int">select id from $<t>item where id > #{from} order by id</select>
  <resultMap id="tree" type="map"><id property="id" column="id"/><collection property="later" column="id" select="ids"/></resultMap>
  <select id="tree" resultMap="tree">select id from $<t>item where id = 1</select>
  <insert id="add">insert into $<t>item values (#{id}, 'x')</insert>
  <insert id="addTwo">insert into $<t>item values (7, 'x'); select 1; insert into $<t>item values (#{id}, 'x')</insert>`;

class Item {
  @TableId({ type: IdType.INPUT }) id!: number;
  name!: string;
}
class Items extends BaseMapper(Item) {}

const findWhere = (tokens) => tokens.find(({ text }) => text === 'WHERE');
const hiding = (hidden: (call) => unknown): Plugin => ({
  name: 'hiding',
  rewrite(bound, call) {
    const edited = (id) => bound.edit([{ start: bound.analyse(findWhere).end, sql: sql` id <> ${id} and` }]);
    const id = hidden(call);
    return id instanceof Promise ? id.then(edited) : edited(id);
  },
});

onEachDatabase('a plugin', ({ open }) => {
  test.each([false, true])(
    'rewrites lists, pages, counts and cursors, before the cache (async: %s)',
    async (isAsync) => {
      let hidden = 2;
      const plugins = [hiding(() => (isAsync ? Promise.resolve(hidden) : hidden))];
      const { session } = await open({ script, xml: `<cache/>${xml}`, plugins });
      expect(await session.selectList('m.ids', 0)).toEqual([1, 3]);
      hidden = 1;
      expect(await session.selectList('m.ids', 0)).toEqual([2, 3]);
      expect(await session.selectPage('m.ids', new Page(1, 1), 0)).toMatchObject({ total: 2, records: [2] });
      expect((await session.selectCursor('m.ids', 0).next()).value).toBe(2);
    },
  );

  test('is told which call a nested select serves', async () => {
    const plugins = [hiding(({ parent }) => (parent?.statement.id === 'm.tree' ? 3 : 0))];
    const { session } = await open({ script, xml, plugins });
    expect(await session.selectList('m.tree')).toEqual([{ id: 1, later: [2] }]);
  });

  test('sees the context in which a cursor was opened', async () => {
    const store = new AsyncLocalStorage<number>();
    const { session } = await open({ script, xml, plugins: [hiding(() => store.getStore())] });
    const cursor = store.run(1, () => session.selectCursor('m.ids', 0));
    expect((await store.run(2, () => cursor.next())).value).toBe(2);
  });

  test("replaces a parameter, in CRUD too, and leaves the caller's alone", async () => {
    const upper: Plugin = {
      name: 'upper',
      beforeRender: ({ statement, parameter }) =>
        statement.command === 'insert' ? { ...(parameter as object), name: 'NEW' } : undefined,
    };
    const { db } = await open({ script, plugins: [upper] });
    const item = { id: 4, name: 'new' };
    await db.getMapper(Items).insert(item);
    expect([item.name, (await db.getMapper(Items).selectById(4))!.name]).toEqual(['new', 'NEW']);
  });

  test('writes in the same transaction, and hears only of what committed', async () => {
    const heard: unknown[] = [];
    let table = '';
    const noting: Plugin = {
      name: 'noting',
      needsTransaction: () => true,
      async execute({ sql: { values }, statement, query, afterCommit }, proceed) {
        if (statement.command !== 'insert') return proceed();
        await query(sql`insert into ${raw(table)} values (${values[0]})`);
        afterCommit(() => heard.push(values[0]));
        return proceed();
      },
    };
    const { db, rows, prefix } = await open({ script, plugins: [noting] });
    table = `${prefix}note`;
    const add = (id: number) => db.getMapper(Items).insert({ id, name: 'x' });
    await add(4);
    await expect(add(1)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    await db.transaction(async () => {
      await db.transaction(() => add(5), { propagation: 'NESTED' });
      await db.transaction(() => add(6).then(() => add(1)), { propagation: 'NESTED' }).catch(() => undefined);
      expect(heard).toEqual([4]);
    });
    expect([heard, await rows('select n from $<t>note order by n')]).toEqual([
      [4, 5],
      [{ n: 4 }, { n: 5 }],
    ]);
  });

  test('may replace each write of a body', async () => {
    const doubling: Plugin = {
      name: 'doubling',
      eachWrite: ({ sql: bound }, send) => send(bound.edit([{ start: bound.text.indexOf('(') + 1, sql: '2 * ' }])),
    };
    const { session } = await open({ script, xml, plugins: [doubling] });
    await session.insert('m.addTwo', 9);
    expect(await session.selectList('m.ids', 3)).toEqual([14, 18]);
  });

  test('sees the objects once for each call, with their nested selects', async () => {
    const seen: string[] = [];
    const plugins = [{ name: 'seeing', afterMapping: (results) => void seen.push(JSON.stringify(results)) }];
    const { session } = await open({ script, xml, plugins });
    await session.selectList('m.tree');
    await session.selectPage('m.ids', new Page(1, 2), 0);
    expect(seen).toEqual(['[{"id":1,"later":[2,3]}]', '[1,2]']);
  });

  test("that calls a mapper after mapping joins the call's session", async () => {
    const counts: number[] = [];
    const counting: Plugin = {
      name: 'counting',
      async afterMapping(_results, { statement }) {
        if (statement.id === 'm.ids') counts.push(await db.getMapper(Items).selectCount());
      },
    };
    const { db } = await open({ script, xml, plugins: [counting], poolSize: 1 });
    await using session = db.openSession();
    await session.insert('m.add', 4);
    await session.selectList('m.ids', 0);
    expect(counts).toEqual([4]);
  });

  test.each([
    [{ execute: async () => undefined }, 'must call proceed()'],
    [{ execute: (_, proceed) => proceed().catch(proceed) }, 'proceed() twice'],
    [{ execute: (_, proceed) => proceed().catch(() => undefined) }, /unique|duplicate/i],
    [{ rewrite: () => 'select 1' }, 'must be what sql.edit(…) gives'],
    [{ rewrite: (bound) => bound.edit([0, 1].map((start) => ({ start, end: 3, sql: '' }))) }, 'overlaps'],
    [{ beforeRender: async () => undefined }, 'cannot be async'],
    [{ eachWrite: async () => undefined }, 'must give an outcome'],
  ])('cannot make a write look done: %#', async (hooks, message) => {
    const { session } = await open({ script, xml, plugins: [{ name: 'odd', ...hooks } as Plugin] });
    await expect(session.insert('m.add', 1)).rejects.toThrow(message);
  });
});

describe('plugins', () => {
  const url = 'sqlite::memory:';
  const TAG = new Annotation<string>('Tag', { plugin: 'tags' });

  @Mapper('tagged')
  @TAG.with('class')
  class Tagged {
    @Select('select 1') plain = selectList();
    @Select('select 2') @TAG.with('field') own = selectList();
    @StatementId('plain') second = selectList();
  }

  test('rewrite by stage, however they are listed', async () => {
    const order: string[] = [];
    const stages = ['row-filters', 'guards', undefined, 'table-names'] as const;
    const plugins = stages.map((stage) => ({ name: 'tags', stage, rewrite: () => void order.push(stage ?? 'custom') }));
    await using db = await createSqlSessionFactory({ url, plugins });
    expect(await db.getMapper(Tagged).second()).toEqual([1]);
    expect(order).toEqual(['custom', 'table-names', 'guards', 'row-filters']);
  });

  test("read a field's annotation, or else its class's, also in a call by id", async () => {
    const tags: unknown[] = [];
    const plugins: Plugin[] = [
      { name: 'tags', beforeRender: ({ statement }) => void tags.push(statement.annotation(TAG)) },
    ];
    await using db = await createSqlSessionFactory({ url, plugins, mappers: [Tagged] });
    await db.getMapper(Tagged).plain();
    await db.openSession().selectList('tagged.own');
    expect(tags).toEqual(['class', 'field']);
    const Twin = decorate(class Twin {}, [Mapper('tagged')]);
    expect(() => db.getMapper(Twin)).toThrow('Tagged and Twin share tagged, so they must agree on @Tag');
  });

  test('must be there for the annotations that ask for them', async () => {
    await expect(createSqlSessionFactory({ url, mappers: [Tagged] })).rejects.toThrow('@Tag on Tagged needs tags(…)');
  });

  test('bind every value of the sql tag', () => {
    const made = sql`a IN (${[1, "'"]}) AND b IN (${[]}) AND ${raw('c')} = ${null}`;
    expect([String(made), made.values]).toEqual(['a IN (?, ?) AND b IN (NULL) AND c = ?', [1, "'", null]]);
    expect(() => sql`${undefined}`).toThrow('is undefined');
    expect(() => sql('text' as never)).toThrow('template tag');
  });
});
