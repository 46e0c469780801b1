// A second process for the Redis tests: it runs the calls that its parent sends.
import { createSqlSessionFactory } from '../../../dist/index.js';
import { redisStore } from '../../../dist/redis.js';

const { redis, ...options } = JSON.parse(process.argv[2]);
const db = await createSqlSessionFactory({ ...options, cacheStore: redisStore(redis) });

process.on('message', async ({ method, id, params }) => {
  const session = db.openSession({ autoCommit: true });
  const result = await session[method](id, params);
  await session.close();
  process.send({ result, stats: db.cacheStats() });
});
process.on('disconnect', () => db.close());
process.send('ready');
