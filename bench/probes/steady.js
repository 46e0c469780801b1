// Long runs, whose memory must not grow. Each gives the live bytes after every tenth of the work.
import assert from 'node:assert/strict';
import { createSqlSessionFactory, selectCursor, selectOne } from '../../dist/index.js';
import { idOf, POOL_SIZE, range, runAside, URLS, USERS } from '../data.js';
import { liveBytes } from './heap.js';

const TOTAL = 1_000_000;
const CALLS_PER_TEXT = 10;

const xml = `<mapper namespace="Users">
  <select id="million" resultType="User">select a.id, a.name, b.email from ${USERS} a cross join ${USERS} b</select>
  <select id="varying" resultType="int">select id from ${USERS} where id = #{id} and age &lt; \${bound}</select>
  <select id="prepared" resultType="int">select count(*) from pg_prepared_statements</select>
</mapper>`;

class Users {
  million = selectCursor();
  varying = selectOne();
}

async function withUsers(database, work) {
  const db = await createSqlSessionFactory({ url: URLS[database], mappers: [{ xml }] });
  try {
    return await work(db.getMapper(Users), db);
  } finally {
    await db.close();
  }
}

export function stream(database) {
  return withUsers(database, async (users) => {
    const bytes = [];
    let count = 0;
    for await (const _ of users.million()) if (++count % (TOTAL / 10) === 0) bytes.push(liveBytes());
    assert.equal(count, TOTAL);
    return { bytes };
  });
}

export function varying(database) {
  return withUsers(database, async (users, db) => {
    const before = await preparedCount(database, db);
    const bytes = [];
    let prepared = 0;
    let nth = 0;
    for (const tenth of range(10)) {
      const caller = async () => {
        while (nth < ((tenth + 1) * TOTAL) / 10) {
          const id = idOf(nth);
          assert.equal(await users.varying({ id, bound: 100 + Math.floor(nth++ / CALLS_PER_TEXT) }), id);
        }
      };
      await Promise.all(range(2, caller));
      bytes.push(liveBytes());
      prepared = Math.max(prepared, (await preparedCount(database, db)) - before);
    }
    return { bytes, prepared: database === 'sqlite' ? undefined : prepared };
  });
}

/** MySQL counts for the whole server, and PostgreSQL for each connection. */
async function preparedCount(database, db) {
  if (database === 'sqlite') return 0;
  if (database === 'mysql')
    return Number((await runAside(database, ["show global status like 'Prepared_stmt_count'"]))[0].Value);
  const sessions = range(POOL_SIZE, () => db.openSession({ autoCommit: true }));
  const counts = await Promise.all(sessions.map((session) => session.selectOne('Users.prepared')));
  await Promise.all(sessions.map((session) => session.close()));
  return counts.reduce((sum, count) => sum + count);
}
