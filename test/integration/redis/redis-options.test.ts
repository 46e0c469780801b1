import { expect, test } from 'vitest';
import { connectionSettings } from '../../../src/integration/redis/connection-settings.js';
import { createSqlSessionFactory } from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';

const url = 'rediss://app:hunter2@127.0.0.1:7000/2?family=4';

test.each([
  ['host', 'localhost'],
  ['port', 7001],
  ['db', 0],
  ['username', 'other'],
  ['password', 'hunter3'],
  ['family', 6],
  ['tls', false],
])('refuses a connection.%s that contradicts the URL, and shows no value', (name, value) => {
  const message = `redisStore: connection.${name} contradicts url. Give only one of them.`;
  expect(() => redisStore({ url, connection: { [name]: value } })).toThrow(
    expect.objectContaining({ code: 'INVALID_CONFIG', message }),
  );
});

test('takes options that repeat the URL, are unset, or add to it', () => {
  const connection = { host: '127.0.0.1', port: 7000, db: 2, username: undefined, password: null, keepAlive: 5 };
  expect(connectionSettings(url, undefined, connection).client).toMatchObject({
    host: '127.0.0.1',
    username: 'app',
    password: 'hunter2',
    family: 4,
    keepAlive: 5,
    tls: {},
  });
  expect(connectionSettings('redis://[::1]', undefined, { port: 7000 }).client).toMatchObject({
    host: '::1',
    port: 7000,
  });
});

test.each([
  [{ sentinels: [{ host: '127.0.0.1' }], name: 'main', role: 'slave' }, /connection\.role must be 'master'/],
  [{ monitor: true }, /connection\.monitor cannot be used/],
])('refuses %j', (connection, reason) => {
  expect(() => redisStore({ connection })).toThrow(reason);
});

test('fails at start-up for what ioredis refuses', async () => {
  const cacheStore = redisStore({ connection: { sentinels: [], lazyConnect: true } });
  await expect(createSqlSessionFactory({ url: 'sqlite::memory:', cacheStore })).rejects.toMatchObject({
    code: 'INVALID_CONFIG',
    message: expect.stringContaining('at least one sentinel'),
  });
});

test('warns by name of options that have no effect', async () => {
  const warnings: string[] = [];
  const logger = { debug() {}, info() {}, error() {}, warn: (_facts, message) => void warnings.push(message) };
  const connection = { lazyConnect: true, enableOfflineQueue: true, autoResendUnfulfilledCommands: false, hots: 'a' };
  await (
    await createSqlSessionFactory({ url: 'sqlite::memory:', logger, cacheStore: redisStore({ connection }) })
  ).close();
  expect(warnings).toEqual([
    expect.stringContaining('connection.enableOfflineQueue stays off'),
    expect.stringContaining('connection.hots is not a known option'),
  ]);
});
