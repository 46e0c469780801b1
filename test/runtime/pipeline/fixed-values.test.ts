import { expect, test } from 'vitest';
import { BaseMapper, IdType, Page, type Plugin, TableField, TableId, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';

class Part {
  id?: number;
  name?: string;
  data?: Buffer;
  seen?: Date;
  meta?: { tags: string[] };
}
TableId({ type: IdType.INPUT })(Part.prototype, 'id');
TableField({ jdbcType: 'JSON' })(Part.prototype, 'meta');
class PartMapper extends BaseMapper(Part) {}

const script =
  'create table $<t>part (id int primary key, name varchar(20), data $<bytes>, seen $<timestamp>, meta $<json>)';
const xml = `<insert id="add">insert into $<t>part (id, name, data, seen, meta)
    values (#{id}, #{name}, #{data}, #{seen}, #{meta,jdbcType=JSON})</insert>
  <insert id="keyed"><selectKey keyProperty="id" order="BEFORE" resultType="int">select 1</selectKey>
    insert into $<t>part (id, name, data, seen, meta)
    values (#{id}, #{name}, #{data}, #{seen}, #{meta,jdbcType=JSON})</insert>
  <select id="find" resultType="int">select id from $<t>part where data = #{data} and seen = #{seen} limit 5</select>`;

const part = (id) => ({ id, name: 'a', data: Buffer.from('aaa'), seen: new Date(1e12), meta: { tags: ['a'] } });

/** Starts a call, and changes all that it was given before it can go on. */
function spoiled<Result>(parts: ReturnType<typeof part>[], call: () => Result): Result {
  const result = call();
  for (const one of parts) {
    one.id += 100;
    one.name = 'z';
    one.data.fill('z');
    one.seen.setTime(0);
    one.meta.tags.push('z');
  }
  parts.length = 0;
  return result;
}

const waiting: Plugin = {
  name: 'waiting',
  async rewrite(sql) {
    await Promise.resolve();
    return sql.edit([{ start: 0, sql: ' ' }]);
  },
};

onEachDatabase('a value is fixed when the call is made', ({ open }) => {
  test.each([
    ['a session', {}, []],
    ['a BATCH session', { executorType: 'BATCH' as const }, []],
    ['a plugin that waits', {}, [waiting]],
  ])('with %s', async (_, options, plugins) => {
    const { db } = await open({ script, xml, plugins });
    const session = db.openSession(options);
    const [added, sought] = [part(1), part(1)];
    await spoiled([added], () => session.insert('m.add', added));
    await session.commit();
    expect(await spoiled([sought], () => session.selectList('m.find', sought))).toEqual([1]);
    // The first level must have filed those rows under the old bytes.
    expect(await session.selectList('m.find', { ...part(1), data: sought.data })).toEqual([]);
    await session.close();
    expect(await db.getMapper(PartMapper).selectList()).toEqual([part(1)]);
  });

  test.each([
    ['insert', 1, false],
    ['insert', 3, false],
    ['insertOrUpdate', 3, false],
    ['insertOrUpdate', 3, true],
    ['updateById', 1, true],
    ['updateById', 3, true],
    ['upsert', 1, true],
  ])('for %s of %i objects, where rows exist: %s', async (method, length, exist) => {
    const parts = (await open({ script })).db.getMapper(PartMapper);
    const make = () => Array.from({ length }, (_, nth) => part(nth + 1));
    if (exist) await parts.insert(make().map(({ id }) => ({ id })));
    const given = make();
    await spoiled(given, () => (length === 1 ? parts[method](given[0]) : parts[method](given, 2)));
    expect((await parts.selectList()).toSorted((a, b) => a.id! - b.id!)).toEqual(make());
  });

  test('for wrappers and ids', async () => {
    const parts = (await open({ script })).db.getMapper(PartMapper);
    await parts.insert([1, 2, 3, 101, 102].map((id) => ({ id })));
    const [first, second, third] = [part(1), part(2), part(3)];
    await spoiled([first], () => parts.deleteById(first));
    await spoiled([second], () => parts.deleteByIds([second]));
    await spoiled([third], () => parts.update(new UpdateWrapper(Part).set('data', third.data).eq('id', 3)));
    const left = (await parts.selectList()).map(({ id, data }) => `${id} ${String(data ?? '')}`);
    expect(left.toSorted()).toEqual(['101 ', '102 ', '3 aaa']);
  });

  test('for the query of a page that follows its count', async () => {
    const { session } = await open({ script, xml });
    await session.insert('m.add', part(1));
    const sought = part(1);
    const page = await spoiled([sought], () => session.selectPage('m.find', new Page(1, 5), sought));
    expect([page.total, page.records]).toEqual([1, [1]]);
  });

  test('for a key that is selected first, and for a cursor', async () => {
    const { db, session } = await open({ script, xml });
    const [added, sought] = [part(7), part(1)];
    await spoiled([added], () => session.insert('m.keyed', added));
    expect([added.id, await db.getMapper(PartMapper).selectList()]).toEqual([1, [part(1)]]);
    const found: unknown[] = [];
    for await (const id of spoiled([sought], () => session.selectCursor('m.find', sought))) found.push(id);
    expect(found).toEqual([1]);
  });

  test('while fill handlers and plugins get the object itself, and what they change in it is written', async () => {
    class Memo {
      id?: number;
      name?: string;
      note?: string;
      stamp?: string;
    }
    TableId({ type: IdType.INPUT })(Memo.prototype, 'id');
    TableField({ fill: 'UPDATE' })(Memo.prototype, 'stamp');
    class MemoMapper extends BaseMapper(Memo) {}
    const memo = { id: 1, name: 'given' };
    const seen: unknown[] = [];
    const updateFill = async ({ entity }) => {
      seen.push(entity);
      await Promise.resolve();
      entity.stamp = 'filled';
    };
    const beforeRender = ({ parameter }) => {
      if (parameter?.id !== 1) return;
      seen.push(parameter);
      parameter.note = 'noted';
    };
    const { db, rows } = await open({
      script: `create table $<t>memo (id int, name varchar(9), note varchar(9), stamp varchar(9));
        insert into $<t>memo (id) values (1)`,
      metaObjectHandler: { updateFill },
      plugins: [{ name: 'noting', beforeRender }],
    });
    const updating = db.getMapper(MemoMapper).updateById(memo);
    memo.name = 'reused';
    await updating;
    expect(seen.map((object) => object === memo)).toEqual([true, true]);
    expect(await rows('select * from $<t>memo')).toEqual([{ id: 1, name: 'given', note: 'noted', stamp: 'filled' }]);
  });

  test('while what fill handlers and plugins change inside a value is written', async () => {
    class Tagged {
      id?: number;
      name?: string;
      meta?: { tags: string[] };
    }
    TableId({ type: IdType.INPUT })(Tagged.prototype, 'id');
    TableField({ fill: 'INSERT' })(Tagged.prototype, 'name');
    TableField({ jdbcType: 'JSON' })(Tagged.prototype, 'meta');
    class TaggedMapper extends BaseMapper(Tagged) {}
    const { db } = await open({
      script: 'create table $<t>tagged (id int, name varchar(9), meta $<json>)',
      metaObjectHandler: { insertFill: ({ entity }) => void entity.meta.tags.push('fill') },
      plugins: [{ name: 'tagging', beforeRender: ({ parameter }) => void parameter?.meta?.tags.push('plugin') }],
    });
    await db.getMapper(TaggedMapper).insert({ id: 1, meta: { tags: ['a'] } });
    expect((await db.getMapper(TaggedMapper).selectList())[0]!.meta).toEqual({ tags: ['a', 'fill', 'plugin'] });
  });

  test('while a type handler still knows a constant by its identity', async () => {
    const OPEN = { label: 'Open' };
    class Ticket {
      id?: number;
      status?: object;
    }
    const typeHandler = { toDatabase: (status) => (status === OPEN ? 'O' : '?'), fromDatabase: () => OPEN };
    TableId({ type: IdType.INPUT })(Ticket.prototype, 'id');
    TableField({ typeHandler })(Ticket.prototype, 'status');
    class TicketMapper extends BaseMapper(Ticket) {}
    const { db, rows } = await open({ script: 'create table $<t>ticket (id int, status char(1))' });
    await db.getMapper(TicketMapper).insert({ id: 1, status: OPEN });
    await db.getMapper(TicketMapper).insert([2, 3].map((id) => ({ id, status: OPEN })));
    await db.getMapper(TicketMapper).update(new UpdateWrapper(Ticket).set('status', OPEN).eq('id', 3));
    expect(await rows('select distinct status from $<t>ticket')).toEqual([{ status: 'O' }]);
  });

  test('while a fill handler still reaches the object, with its private members', async () => {
    class Note {
      id?: number;
      name?: string;
      stamp?: string;
      #count = 0;
      touch() {
        this.name += `${++this.#count}`;
      }
      get count() {
        return this.#count;
      }
    }
    TableId({ type: IdType.AUTO })(Note.prototype, 'id');
    TableField({ fill: 'INSERT' })(Note.prototype, 'stamp');
    class NoteMapper extends BaseMapper(Note) {}
    const insertFill = ({ entity }) => (entity.touch(), { stamp: `${entity instanceof Note} ${entity.count}` });
    const { db, rows } = await open({
      script: 'create table $<t>note (id $<serial>, name varchar(20), stamp varchar(20), count int)',
      metaObjectHandler: { insertFill },
    });
    const note = Object.assign(new Note(), { name: 'a' });
    await db.getMapper(NoteMapper).insert(note);
    expect(await rows('select id, name, stamp from $<t>note')).toEqual([{ id: 1, name: 'a1', stamp: 'true 1' }]);
    expect(note).toMatchObject({ id: 1, name: 'a1', stamp: 'true 1' });
  });
});
