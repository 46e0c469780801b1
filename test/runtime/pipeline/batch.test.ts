import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';

const script = 'create table $<t>note (id $<serial>, body varchar(20) unique)';
const xml = `<cache/>
  <insert id="add">insert into $<t>note (body) values (#{body})</insert>
  <insert id="addKeyed" useGeneratedKeys="true" keyProperty="id">insert into $<t>note (body) values (#{body})</insert>
  <update id="rename">update $<t>note set body = #{to} where body = #{from}</update>
  <select id="bodies" resultType="string">select body from $<t>note order by id</select>`;

onEachDatabase('a BATCH session', ({ open }) => {
  test('holds writes back, merges plain inserts, and reports each run at flushStatements', async () => {
    const { db, queries } = await open({ script, xml });
    const session = db.openSession({ executorType: 'BATCH' });
    const reused = { body: '' };
    const keyed = { body: 'd' };
    for (const body of 'abc') expect(await session.insert('m.add', Object.assign(reused, { body }))).toBe(-2);
    for (const from of 'ax') await session.update('m.rename', { from, to: 'z' });
    await session.insert('m.addKeyed', keyed);
    expect(queries).toEqual([]);
    expect(await session.flushStatements()).toMatchObject([
      { statementId: 'm.add', updateCounts: [1, 1, 1] },
      { statementId: 'm.rename', updateCounts: [1, 0] },
      { statementId: 'm.addKeyed', updateCounts: [1], parameterObjects: [{ body: 'd', id: 4 }] },
    ]);
    expect(queries).toHaveLength(4);
    expect(await session.selectList('m.bodies')).toEqual(['z', 'b', 'c', 'd']);
  });

  test('flushes before a select and a commit, and drops its writes at rollback and close', async () => {
    const { db, session: other } = await open({ script, xml });
    const session = db.openSession({ executorType: 'BATCH' });
    await other.selectList('m.bodies');
    await session.insert('m.add', 'a');
    expect(await session.selectList('m.bodies')).toEqual(['a']);
    await session.insert('m.add', 'b');
    await session.commit();
    await session.insert('m.add', 'c');
    await session.rollback();
    await session.commit();
    await session.insert('m.add', 'd');
    await session.close();
    expect(await other.selectList('m.bodies')).toEqual(['a', 'b']);
  });

  test('takes more values than one statement can', async () => {
    const { db, rows } = await open({ script, xml });
    const session = db.openSession({ executorType: 'BATCH' });
    for (let nth = 0; nth < 70_000; nth++) await session.insert('m.add', String(nth));
    await session.commit();
    expect(await rows('select count(*) as n from $<t>note')).toEqual([{ n: 70_000 }]);
  });

  test('cannot commit half of a batch that failed', async () => {
    const { db, session: other } = await open({ script, xml });
    const session = db.openSession({ executorType: 'BATCH' });
    for (const body of 'aab') await session.insert('m.addKeyed', { body });
    await expect(session.flushStatements()).rejects.toMatchObject({
      code: 'UNIQUE_VIOLATION',
      statementId: 'm.addKeyed',
    });
    await expect(session.commit()).rejects.toMatchObject({ code: 'ROLLED_BACK' });
    expect(await other.selectList('m.bodies')).toEqual([]);
  });
});
