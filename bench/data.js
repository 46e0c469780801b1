// The tables that every side reads, and the arguments of each call.
import { rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const URLS = {
  mysql: process.env.TYBATIS_MYSQL_URL ?? 'mysql://root@127.0.0.1:3306/test',
  postgres: process.env.TYBATIS_POSTGRES_URL ?? 'postgres://root@127.0.0.1:5432/test',
  sqlite: `sqlite:${join(tmpdir(), 'tybatis-bench.db')}`,
};
export const SQLITE_FILE = URLS.sqlite.slice('sqlite:'.length);

export const USERS = 'tybatis_bench_user';
export const ORDERS = 'tybatis_bench_order';
export const INSERTED = 'tybatis_bench_inserted';
export const ROWS = 1000;
export const POOL_SIZE = 10;
export const TENANT = 1;

export const range = (length, item = (at) => at) => Array.from({ length }, (_, at) => item(at));

export const idOf = (nth) => (nth % ROWS) + 1;

/** Three optional conditions, of which `name` is given every other time. */
export const searchOf = (nth) => ({
  name: nth % 2 === 0 ? 'user%' : null,
  minAge: 5,
  ids: range(20, (at) => idOf(nth + at * 7)),
});

export const pageOf = (nth) => ({ minAge: 18, current: (nth % 5) + 1, size: 20 });

export const newUser = (at) => ({
  name: `user ${at}`,
  email: `user${at}@example.com`,
  age: at % 80,
  balance: (at * 1.25).toFixed(2),
  homeCity: `city ${at % 50}`,
});

const TYPES = {
  mysql: { serial: 'int auto_increment primary key', timestamp: 'datetime', zone: '' },
  postgres: { serial: 'serial primary key', timestamp: 'timestamptz', zone: '+00' },
  sqlite: { serial: 'integer primary key', timestamp: 'datetime', zone: '' },
};

export function createTables(database) {
  const { serial, timestamp, zone } = TYPES[database];
  const columns = 'name varchar(40), email varchar(80), age int, balance decimal(12, 2), home_city varchar(40)';
  const users = range(ROWS, (at) => {
    const { name, email, age, balance, homeCity } = newUser(at);
    const createdAt = new Date(1.7e12 + at * 1e7).toISOString().slice(0, 19).replace('T', ' ') + zone;
    return `(${at + 1}, '${name}', '${email}', ${age}, ${balance}, '${homeCity}', '${createdAt}', ${at % 2})`;
  });
  const orders = range(ROWS * 10, (at) => `(${at + 1}, ${Math.floor(at / 10) + 1}, 'item ${at}', ${at % 9})`);
  return runAside(database, [
    ...DROP,
    `create table ${USERS} (id int primary key, ${columns}, created_at ${timestamp}, tenant_id int)`,
    `create table ${ORDERS} (id int primary key, user_id int, item varchar(40), quantity int)`,
    `create table ${INSERTED} (id ${serial}, ${columns})`,
    `create index ${ORDERS}_user on ${ORDERS} (user_id)`,
    `insert into ${USERS} values ${users.join()}`,
    `insert into ${ORDERS} values ${orders.join()}`,
    ...[USERS, ORDERS].map((table) => `analyze ${database === 'mysql' ? 'table ' : ''}${table}`),
  ]);
}

const DROP = [USERS, ORDERS, INSERTED].map((table) => `drop table if exists ${table}`);

export async function dropTables(database) {
  if (database !== 'sqlite') await runAside(database, DROP);
  else for (const suffix of ['', '-wal', '-shm']) rmSync(SQLITE_FILE + suffix, { force: true });
}

export function emptyInserted(database) {
  return runAside(database, [`truncate table ${INSERTED}${database === 'postgres' ? ' restart identity' : ''}`]);
}

/** On a connection of its own: one that has loaded the data reads large results more slowly afterwards. */
export async function runAside(database, statements) {
  const { query, close } = await connect(database);
  try {
    let last;
    for (const statement of statements) last = await query(statement);
    return last;
  } finally {
    await close();
  }
}

async function connect(database) {
  if (database === 'mysql') {
    const connection = await (await import('mysql2/promise')).createConnection(URLS.mysql);
    return { query: async (sql) => (await connection.query(sql))[0], close: () => connection.end() };
  }
  if (database === 'postgres') {
    const client = new (await import('pg')).Client(URLS.postgres);
    await client.connect();
    return { query: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
  }
  const file = new (await import('better-sqlite3')).default(SQLITE_FILE);
  file.pragma('journal_mode = WAL');
  const query = (sql) => (sql.startsWith('select') ? file.prepare(sql).all() : file.exec(sql));
  return { query, close: () => file.close() };
}
