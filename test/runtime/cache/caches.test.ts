import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Mapper, Page, selectOne, update } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { mapperXml } from '../../support/mappers.js';

const script = `
  create table $<t>a (id int primary key, name varchar(20), doc $<json>, photo $<bytes>);
  insert into $<t>a (id, name) values (1, 'ann'), (2, 'bo'), (3, 'cy');`;
const statements = `
  <select id="name" resultType="string">select name from $<t>a where id = #{id}</select>
  <select id="row" resultType="A">select * from $<t>a where id = #{id}</select>
  <update id="rename">update $<t>a set name = #{name} where id = 1</update>`;
const cached = `<cache/>${statements}`;

@Mapper('m')
class Names {
  name = selectOne<string, unknown>();
  row = selectOne<{ name: string; doc: { tags: string[] }; photo: Buffer }, number>();
  rename = update<string>();
}

/** What a call gives, and how many queries it sent. */
async function counted(queries, call) {
  const before = queries.length;
  return [await call(), queries.length - before];
}

onEachDatabase('the first-level cache', ({ open, dialect, isMysqlItself }) => {
  test('answers a repeat within a session until it writes, ends a transaction or is cleared', async () => {
    const { db, queries } = await open({ script, xml: statements });
    const session = db.openSession();
    const read = () => counted(queries, () => session.selectOne('m.name', 1));
    for (const clear of [
      () => undefined,
      () => session.clearCache(),
      () => session.commit(),
      () => session.rollback(),
    ]) {
      await Promise.resolve(clear());
      expect([await read(), await read()]).toEqual([
        ['ann', 1],
        ['ann', 0],
      ]);
    }
    await session.update('m.rename', 'new');
    expect(await read()).toEqual(['new', 1]);
  });

  test("does not outlive another caller's commit", async () => {
    const { db, session } = await open({ script, xml: statements });
    await session.selectOne('m.name', 1);
    await db.getMapper(Names).rename('new');
    expect(await session.selectOne('m.name', 1)).toBe('new');
  });

  test('does not keep a read that was under way when the session wrote', async () => {
    const { db } = await open({ script, xml: statements });
    const names = db.getMapper(Names);
    const afterBoth = () => Promise.all([names.name(1), names.rename('new')]).then(() => names.name(1));
    expect(await db.transaction(afterBoth)).toBe('new');
  });

  test('is off with localCacheScope STATEMENT', async () => {
    const { session, queries } = await open({ script, xml: statements, localCacheScope: 'STATEMENT' });
    await session.selectOne('m.name', 1);
    expect(await counted(queries, () => session.selectOne('m.name', 1))).toEqual(['ann', 1]);
  });

  test.skipIf(isMysqlItself)('never answers a select that writes', async () => {
    const xml = '<cache/><select id="take">delete from $<t>a where id = 3 returning name</select>';
    const { session } = await open({ script, xml });
    expect([await session.selectOne('m.take'), await session.selectOne('m.take')]).toEqual(['cy', null]);
  });

  test('never answers a select that locks', async () => {
    const lock = dialect === 'sqlite' ? 'and random() is not null' : 'for update';
    const xml = `<cache/><select id="locked">select name from $<t>a where id = 1 ${lock}</select>`;
    const { session, queries } = await open({ script, xml });
    await session.selectOne('m.locked');
    expect(await counted(queries, () => session.selectOne('m.locked'))).toEqual(['ann', 1]);
  });
});

onEachDatabase('the second-level cache', ({ open }) => {
  test("is filled at commit, and cleared by the namespace's committed writes", async () => {
    const { db, queries } = await open({ script, xml: cached });
    const read = () => counted(queries, () => db.getMapper(Names).name(1));
    const [reader, writer] = [db.openSession(), db.openSession()];
    await reader.selectOne('m.name', 1);
    await reader.commit();
    expect(await read()).toEqual(['ann', 0]);
    await writer.update('m.rename', 'new');
    expect(await writer.selectOne('m.name', 1)).toBe('new');
    expect(await read()).toEqual(['ann', 0]);
    await writer.commit();
    expect([await read(), await read()]).toEqual([
      ['new', 1],
      ['new', 0],
    ]);
  });

  test('never gets rows that were rolled back', async () => {
    const { db } = await open({ script, xml: cached, mappers: [mapperXml(statements, 'plain')] });
    const session = db.openSession();
    await session.update('plain.rename', 'new');
    await session.selectOne('m.name', 1);
    await session.close();
    expect(await db.getMapper(Names).name(1)).toBe('ann');
  });

  test('does not take rows from a transaction that began before a write', async () => {
    const { db } = await open({ script, xml: cached });
    const slow = db.openSession();
    await slow.selectOne('m.name', 2);
    await db.getMapper(Names).rename('new');
    await slow.selectOne('m.name', 1);
    await slow.commit();
    expect(await db.getMapper(Names).name(1)).toBe('new');
  });

  test('is shared through cache-ref, and cleared by a script', async () => {
    const { db, session, expand } = await open({
      script,
      xml: cached,
      mappers: [mapperXml(`<cache-ref namespace="m"/>${statements}`, 'other')],
    });
    const names = db.getMapper(Names);
    await names.name(1);
    await session.update('other.rename', 'new');
    expect(await names.name(1)).toBe('new');
    await db.runScript(expand(`update $<t>a set name = 'scripted'`));
    expect(await names.name(1)).toBe('scripted');
  });

  test('gives each caller objects of its own', async () => {
    const fill = '<update id="fill">update $<t>a set doc = #{doc}, photo = #{photo}</update>';
    const { db, session, queries } = await open({ script, xml: cached + fill });
    const row = { id: 1, name: 'ann', doc: { tags: ['a'] }, photo: Buffer.from([1]) };
    await session.update('m.fill', row);
    const first = (await db.getMapper(Names).row(1))!;
    first.name = 'changed';
    first.doc.tags.push('changed');
    first.photo[0] = 9;
    expect(await counted(queries, () => db.getMapper(Names).row(1))).toEqual([row, 0]);
  });

  test("tells 1 from '1'", async () => {
    const { db, queries } = await open({ script, xml: cached });
    for (const id of [1, '1', 1n, 1, '1']) await db.getMapper(Names).name(id);
    expect(queries.map(({ values }) => values)).toEqual([[1], ['1'], [1n]]);
  });

  test('tells apart dates, bytes, big integers and pages', async () => {
    const echo =
      '<select id="echo" resultType="int">select id from $<t>a where #{value} is not null order by id</select>';
    const { session, queries } = await open({ script, xml: cached + echo });
    const values = [
      new Date(0),
      new Date(1),
      '1970-01-01 00:00:00',
      Buffer.from('a'),
      Buffer.from('b'),
      'a',
      2n ** 60n,
      2n ** 60n + 1n,
    ];
    for (const value of [...values, ...values]) await session.selectList('m.echo', { value });
    expect(queries.flatMap((query) => query.values)).toEqual(values);
    const pages = await Promise.all(
      [1, 2, 1].map((current) => session.selectPage('m.echo', new Page(current, 2), { value: 1 })),
    );
    expect(pages.map(({ records }) => records)).toEqual([[1, 2], [3], [1, 2]]);
  });

  test.each([
    ['LRU', [1, 2, 3, 2]],
    ['FIFO', [1, 2, 3, 1, 2]],
  ])('evicts by %s when it is full', async (eviction, sent) => {
    const { db, queries } = await open({ script, xml: `<cache size="2" eviction="${eviction}"/>${statements}` });
    for (const id of [1, 2, 1, 3, 1, 2]) await db.getMapper(Names).name(id);
    expect(queries.flatMap(({ values }) => values)).toEqual(sent);
  });

  test('forgets after flushInterval', async () => {
    const { db, queries } = await open({ script, xml: `<cache flushInterval="5"/>${statements}` });
    await db.getMapper(Names).name(1);
    await sleep(30);
    expect(await counted(queries, () => db.getMapper(Names).name(1))).toEqual(['ann', 1]);
  });

  test('is off with cacheEnabled false', async () => {
    const { db, queries } = await open({ script, xml: cached, cacheEnabled: false });
    await db.getMapper(Names).name(1);
    expect(await counted(queries, () => db.getMapper(Names).name(1))).toEqual(['ann', 1]);
  });
});
