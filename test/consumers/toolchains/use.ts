import assert from 'node:assert/strict';
import { createSqlSessionFactory } from 'tybatis';
import { redisStore } from 'tybatis/redis';
import { Pet } from './db/entities/Pet.ts';
import { openDatabase } from './db/index.ts';
import { PetMapper } from './db/statements.ts';

/** Uses generated code on the driver that is installed, then asks for those that are not. */
export async function use(): Promise<string> {
  const { factory, petMapper } = await openDatabase();
  const name = crypto.randomUUID();
  await petMapper.insert({ name });
  const [pet] = await factory.getMapper(PetMapper).search({ name });
  assert.ok(pet instanceof Pet);
  await petMapper.deleteById(pet.id);
  assert.equal(await petMapper.selectById(pet.id), null);
  assert.equal(await petMapper.restoreById(pet.id), 1);
  await factory.close();

  const missing = { code: 'MISSING_DRIVER', message: /is not installed\. Run: npm install/ };
  await assert.rejects(createSqlSessionFactory({ url: 'pglite::memory:' }), missing);
  const cacheStore = redisStore({ url: 'redis://127.0.0.1:6379' });
  await assert.rejects(createSqlSessionFactory({ url: process.env['DATABASE_URL']!, cacheStore }), missing);
  // With no better-sqlite3, node:sqlite serves where there is one.
  const sqlite = createSqlSessionFactory({ url: 'sqlite::memory:' });
  await ('Bun' in globalThis ? assert.rejects(sqlite, missing) : (await sqlite).close());
  return 'works';
}
