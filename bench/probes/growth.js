// Each work at one size and at ten times that size. It gives what it has built, whose memory is then measured.
import { performance } from 'node:perf_hooks';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createSqlSessionFactory, loadMappers } from '../../dist/index.js';
import { idOf, ORDERS, range, ROWS, SQLITE_FILE, URLS, USERS } from '../data.js';
import { MAPPER_FOLDER } from '../mapper-files.js';
import { quantile } from '../measure.js';
import { liveBytes } from './heap.js';

const ROUNDS = 15;
const JOINED = `select c.id * ${ROWS} + o.user_id as id, o.id as o_id, o.item from ${USERS} c cross join ${ORDERS} o`;

const xml = `<mapper namespace="Users">
  <cache size="100000"/>
  <select id="cached" resultType="User">select id, name, email, #{nth} as nth from ${USERS} where id = #{id}</select>
  <insert id="rows">
    insert into t values <foreach collection="list" item="row" separator=",">(#{row.id}, #{row.name})</foreach>
  </insert>
  <resultMap id="withOrders" type="User">
    <id property="id" column="id"/>
    <collection property="orders" ofType="Order"><id property="id" column="o_id"/><result property="item" column="item"/></collection>
  </resultMap>
  <select id="joined" resultMap="withOrders" useCache="false">
    ${JOINED} where c.id &lt;= #{copies}
  </select>
</mapper>`;

const openFactory = () =>
  createSqlSessionFactory({ url: URLS.sqlite, mappers: [{ xml }], localCacheScope: 'STATEMENT' });

export const files = () =>
  growthOf((times) => loadMappers({ mappers: [times === 1 ? join(MAPPER_FOLDER, '0') : MAPPER_FOLDER] }));

export async function foreach() {
  const mappers = await loadMappers({ mappers: [{ xml }] });
  const lists = { 1: rowsOf(10_000), 10: rowsOf(100_000) };
  return growthOf((times) => mappers.render('Users.rows', lists[times]));
}

const rowsOf = (length) => range(length, (id) => ({ id, name: `user ${id}` }));

export async function joined() {
  const db = await openFactory();
  const session = db.openSession({ autoCommit: true });
  return growthOf((copies) => session.selectList('Users.joined', { copies })).finally(() => db.close());
}

/** What the garbage collector alone adds, once the rows no longer fit in its young generation. */
export async function joinedByHand() {
  const database = new (await import('better-sqlite3')).default(SQLITE_FILE);
  const statement = database.prepare(`${JOINED} where c.id <= ?`).raw();
  const grouped = (copies) => {
    const users = new Map();
    for (const [id, orderId, item] of statement.all(copies)) {
      if (!users.has(id)) users.set(id, { id, orders: [] });
      users.get(id).orders.push({ id: orderId, item });
    }
    return [...users.values()];
  };
  return growthOf(grouped).finally(() => database.close());
}

export function cache() {
  const fill = async (times) => {
    const db = await openFactory();
    const session = db.openSession({ autoCommit: true });
    for (let nth = 0; nth < 5000 * times; nth++) await session.selectOne('Users.cached', { nth, id: idOf(nth) });
    return db;
  };
  return growthOf(fill, (db) => db.close());
}

/** Time and memory are measured apart, since code runs slowly for a while after a forced collection. */
async function growthOf(work, dispose) {
  const timeOf = async (times, repeats) => {
    const start = performance.now();
    for (let nth = 0; nth < repeats; nth++) await Promise.resolve(work(times)).then(dispose);
    return (performance.now() - start) / repeats;
  };
  const bytesOf = async (times) => {
    const before = await settledBytes();
    const held = [await work(times)];
    const after = await settledBytes();
    await dispose?.(held[0]);
    held.pop();
    return after - before;
  };
  await timeOf(10, 1);
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) rounds.push([await timeOf(1, 10), await timeOf(10, 1)]);
  const median = (pairs, value) => quantile(pairs.map(value), 0.5);
  const growth = ([small, large]) => large / small;
  const larger = ([, large]) => large;
  const sizes = [];
  for (let round = 0; round < 3; round++) sizes.push([await bytesOf(1), await bytesOf(10)]);
  return {
    time: median(rounds, growth),
    memory: median(sizes, growth),
    ms: median(rounds, larger),
    bytes: median(sizes, larger),
  };
}

async function settledBytes() {
  await nextTurn();
  liveBytes();
  return liveBytes();
}
