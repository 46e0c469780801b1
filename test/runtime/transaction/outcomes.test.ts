import { expect, test } from 'vitest';
import {
  BaseMapper,
  FieldFill,
  IdType,
  Mapper,
  selectOne,
  TableField,
  TableId,
  update,
  Version,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { faultyLine } from '../../support/faulty-line.js';
import { failureOf } from '../../support/mappers.js';

const script = `create table $<t>doc (id $<serial>, body varchar(20), version int, editor varchar(20));
  insert into $<t>doc (body, version) values ('a', 1), ('b', 1);
  create table $<t>tag (id bigint primary key);`;
const xml = `
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into $<t>doc (body) values (#{body})</insert>
  <insert id="addWithKey">
    <selectKey keyProperty="doc.id" resultType="int" order="BEFORE">select 77</selectKey>
    insert into $<t>doc (id) values (#{doc.id})
  </insert>
  <select id="touchAll" resultType="int" affectData="true">update $<t>doc set body = 'x' returning id</select>
  <select id="body" resultType="string">select body from $<t>doc where id = 1</select>
  <update id="run">\${sql}</update>
  <select id="lock" resultType="string">\${sql}</select>`;

class Doc {
  @TableId({ type: IdType.AUTO }) id?: number;
  @TableField() body?: string;
  @Version() version?: number;
  @TableField({ fill: FieldFill.INSERT_UPDATE }) editor?: string;
}

class Tag {
  @TableId({ type: IdType.ASSIGN_ID }) id?: string;
}

class Docs extends BaseMapper(Doc) {}
class Tags extends BaseMapper(Tag) {}

@Mapper('m')
class Plain {
  add = update<object>();
  addWithKey = update<object>();
  touchAll = selectOne();
  body = selectOne<string>();
}

const metaObjectHandler = { insertFill: () => ({ editor: 'new' }), updateFill: () => ({ editor: 'changed' }) };
const setup = { script, xml, metaObjectHandler, substitution: 'raw' } as const;
const stop = () => Promise.reject(new Error('stop'));

onEachDatabase('what a transaction wrote into objects', ({ open, dialect }) => {
  const objects = () => ({
    saved: { id: 1, body: 'c', version: 1 },
    listed: [1, 2].map((id) => ({ id, body: 'd', version: id === 1 ? 2 : 1, editor: 'old' })),
    inserted: { body: 'e' },
    tag: {},
    plain: { body: 'f' },
    keyed: { doc: {} },
  });
  const writeAll = async (from, { saved, listed, inserted, tag, plain, keyed }) => {
    expect([await from.getMapper(Docs).updateById(saved), await from.getMapper(Docs).updateById(listed)]).toEqual([
      1, 2,
    ]);
    await from.getMapper(Docs).insert(inserted);
    await from.getMapper(Tags).insert(tag);
    await from.getMapper(Plain).add(plain);
    await from.getMapper(Plain).addWithKey(keyed);
    expect([saved.version, inserted.editor, keyed.doc.id, 'id' in tag, 'id' in plain]).toEqual([
      2,
      'new',
      77,
      true,
      true,
    ]);
  };

  test('is put back by a rollback, and stays after a commit', async () => {
    const { db } = await open(setup);
    const given = objects();
    await expect(db.transaction(() => writeAll(db, given).then(stop))).rejects.toThrow('stop');
    expect(given).toStrictEqual(objects());
    await db.transaction(() => writeAll(db, given));
    expect(given.saved).toEqual({ id: 1, body: 'c', version: 2, editor: 'changed' });
  });

  test.each(['rollback', 'close'])("is put back by a session's %s, as far as its last commit", async (end) => {
    const { db } = await open(setup);
    const [session, given, kept] = [db.openSession(), objects(), {}];
    await session.getMapper(Tags).insert(kept);
    await session.commit();
    await writeAll(session, given);
    await session[end]();
    expect([given, kept]).toStrictEqual([objects(), { id: expect.any(String) }]);
  });

  test('is put back by a savepoint, or later by the transaction around it', async () => {
    const { db } = await open(setup);
    const [docs, doc] = [db.getMapper(Docs), { id: 1, body: 'c', version: 1 }];
    const nested = (work) => db.transaction(work, { propagation: 'NESTED' });
    const work = async () => {
      await nested(() => docs.updateById(doc));
      await nested(() => docs.updateById(doc).then(stop)).catch(() => undefined);
      expect(doc.version).toBe(2);
      await stop();
    };
    await expect(db.transaction(work)).rejects.toThrow('stop');
    expect(doc.version).toBe(1);
  });

  test.skipIf(dialect === 'mysql')("cannot make a retry overwrite another's save", async () => {
    const { db, connect, rows } = await open(setup);
    const [docs, others] = [db.getMapper(Docs), (await connect()).getMapper(Docs)];
    const doc = { id: 1, body: 'mine', version: 1 };
    const conflict = await failureOf(
      db.transaction(
        async () => {
          await docs.selectById(2);
          await others.updateById({ id: 2, body: 'z' });
          await docs.updateById({ id: 2, body: 'y' });
        },
        { isolation: 'REPEATABLE_READ' },
      ),
    );
    let attempts = 0;
    const save = async () => {
      if (++attempts === 2) await others.updateById({ id: 1, body: 'theirs', version: 1 });
      const count = await docs.updateById(doc);
      return attempts === 1 ? Promise.reject(conflict) : count;
    };
    expect(await db.transaction(save, { retries: 1 })).toBe(0);
    expect(await rows('select body from $<t>doc where id = 1')).toEqual([{ body: 'theirs' }]);
  });
});

onEachDatabase('outcomeUnknown', ({ open, dialect }) => {
  test('is false for a write that the database refused', async () => {
    const { db } = await open(setup);
    const error = await failureOf(db.getMapper(Docs).insert({ id: 1 }));
    expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', outcomeUnknown: false });
  });

  test('is true when a plugin fails after the write has committed, and false when that rolls it back', async () => {
    const late = { name: 'late', execute: (_, proceed) => proceed().then(stop) };
    const { connect, rows } = await open(setup);
    const db = await connect({ plugins: [late] });
    const add = (body) => db.getMapper(Plain).add({ body });
    expect((await failureOf(add('kept'))).outcomeUnknown).toBe(true);
    expect((await failureOf(db.transaction(() => add('undone')))).outcomeUnknown).toBe(false);
    expect(await rows('select body from $<t>doc where id > 2')).toEqual([{ body: 'kept' }]);
  });

  test('is true for a script that fails after an earlier statement has committed', async () => {
    const { db, expand } = await open(setup);
    const outcomeOf = async (sql) => (await failureOf(db.runScript(expand(sql)))).outcomeUnknown;
    expect(await outcomeOf('oops')).toBe(false);
    expect(await outcomeOf('begin; insert into $<t>tag values (1); oops; commit')).toBe(false);
    expect(await outcomeOf('insert into $<t>tag values (1); oops')).toBe(true);
  });

  test.skipIf(dialect === 'sqlite')('is true for one statement that commits and then fails', async () => {
    const { db, expand, rows } = await open(setup);
    const add = 'insert into $<t>tag values (1);';
    const sql =
      dialect === 'mysql'
        ? `begin; ${add} create table $<t>tag (id int); commit`
        : `do $$ begin ${add} commit; raise exception 'stop'; end $$`;
    expect((await failureOf(db.runScript(expand(sql)))).outcomeUnknown).toBe(true);
    expect(await rows('select id from $<t>tag')).toHaveLength(1);
  });

  test.runIf(dialect === 'postgresql')('is true when a plugin fails after a select with affectData', async () => {
    const late = { name: 'late', execute: (_, proceed) => proceed().then(stop) };
    const { connect, rows } = await open({
      ...setup,
      script: `${script} create function $<t>f() returns bigint language sql as $$ insert into $<t>tag values (1) returning id $$`,
      xml: '<select id="viaFunction" affectData="true">select $<t>f()</select>',
    });
    await using session = (await connect({ plugins: [late] })).openSession({ autoCommit: true });
    expect((await failureOf(session.selectList('m.viaFunction'))).outcomeUnknown).toBe(true);
    expect(await rows('select id from $<t>tag')).toHaveLength(1);
  });

  test.skipIf(dialect === 'mysql')('is true when the rows of a committed write cannot be given', async () => {
    const { db } = await open(setup);
    const error = await failureOf(db.getMapper(Plain).touchAll());
    expect(error).toMatchObject({ code: 'TOO_MANY_RESULTS', outcomeUnknown: true });
  });
});

onEachDatabase(
  'a lost answer',
  ({ open, dialect }) => {
    async function throughLine() {
      const opened = await open(setup);
      const line = await faultyLine(opened.url, dialect === 'mysql' ? 3306 : 5432);
      return { ...opened, line, db: await opened.connect({ url: line.url, poolSize: 1 }) };
    }

    test('leaves the outcome of a write unknown, and that of a read or of a transaction known', async () => {
      const { db, line } = await throughLine();
      const plain = db.getMapper(Plain);
      const add = () => plain.add({ body: 'marker' });
      const outcomeOf = async (text: string, call: () => Promise<unknown>) => {
        line.losesAnswerTo = (sent) => sent.includes(text);
        const { code, outcomeUnknown } = await failureOf(call());
        return [code, outcomeUnknown];
      };
      expect(await outcomeOf('marker', add)).toEqual(['CONNECTION_LOST', true]);
      expect(await outcomeOf('marker', () => db.transaction(add))).toEqual(['CONNECTION_LOST', false]);
      expect(await outcomeOf('select body', plain.body)).toEqual(['CONNECTION_LOST', false]);
    });

    test("in an autoCommit session's own transaction is not passed over on another connection", async () => {
      const { db, line, expand, rows } = await throughLine();
      await using session = db.openSession({ autoCommit: true });
      await session.update('m.run', { sql: 'begin' });
      line.losesAnswerTo = (sent) => sent.includes('SAVEPOINT');
      const sql = expand('insert into $<t>tag values (1); insert into $<t>tag values (2)');
      expect((await failureOf(session.update('m.run', { sql }))).code).toBe('CONNECTION_LOST');
      expect([line.links.length, await rows('select id from $<t>tag')]).toEqual([1, []]);
    });

    test('to COMMIT keeps the ids, so that the rows can be looked for, and puts back the version', async () => {
      const { db, line } = await throughLine();
      const [doc, tag] = [{ id: 1, body: 'c', version: 1 }, new Tag()];
      line.losesAnswerTo = (sent) => sent.includes('COMMIT');
      const work = () => Promise.all([db.getMapper(Docs).updateById(doc), db.getMapper(Tags).insert(tag)]);
      expect((await failureOf(db.transaction(work))).outcomeUnknown).toBe(true);
      expect([doc.version, await db.getMapper(Tags).selectById(tag.id!)]).toEqual([1, tag]);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'the first-level cache',
  ({ open, dialect }) => {
    const locks = {
      mysql: ['select id from $<t>doc where id = 2 lock in share mode', "select get_lock('$<t>', 0)"],
      postgresql: ['select id from $<t>doc where id = 2 for key share', 'select pg_advisory_xact_lock(-7)::text'],
    }[dialect];

    test.each([...locks, 'select id from $<t>doc where id = 2 for update'])('is emptied by: %s', async (sql) => {
      const { db, connect, expand } = await open(setup);
      const others = (await connect()).getMapper(Docs);
      await using session = db.openSession({ isolation: 'READ_COMMITTED' });
      for (const how of ['selectList', 'selectCursor']) {
        await session.selectOne('m.body');
        await others.updateById({ id: 1, body: how });
        const locking = session[how]('m.lock', { sql: expand(sql) });
        await (how === 'selectList' ? locking : locking.next());
        expect(await session.selectOne('m.body')).toBe(how);
      }
    });
  },
  ['mysql', 'postgresql'],
);
