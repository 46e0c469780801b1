import { existsSync } from 'node:fs';
import type { Database, Statement } from 'better-sqlite3';
import type { Driver } from '../driver/connecting.js';
import { driverError, hasMethods, requireClass } from '../driver/load-peer.js';
import { borrowSqlite, openSqlite } from './sqlite-connector.js';
import type { SqliteDatabase, SqliteStatement } from './sqlite-database.js';
import { checkSqliteUrl } from './sqlite-jdbc.js';

export const betterSqlite3Driver: Driver = {
  urlForms: ['sqlite::memory:', 'sqlite:PATH'],
  poolForm: 'a better-sqlite3 Database',

  fromUrl(url) {
    const path = /^sqlite:(?:\/\/)?(.*)/is.exec(url)?.[1];
    if (!path) return undefined;
    checkSqliteUrl(url);
    return {
      server: { database: path },
      exists: () => path === ':memory:' || existsSync(path),
      async open(settings) {
        const Sqlite = await loadSqlite();
        return openSqlite(path, () => adapted(new Sqlite(path, { timeout: 0 })), settings);
      },
    };
  },

  fromPool(pool) {
    if (!hasMethods<Database>(pool, 'prepare', 'pragma')) return undefined;
    return { server: { database: pool.name }, open: async (settings) => borrowSqlite(adapted(pool), settings) };
  },
};

function adapted(native: Database): SqliteDatabase {
  const Sqlite = native.constructor as new (path: string, options: object) => Database;
  return {
    native,
    path: native.memory ? '' : native.name,
    isInTransaction: () => native.inTransaction,
    exec: (sql) => native.exec(sql),
    prepare: (sql) => adaptedStatement(native.prepare(sql)),
    openAnother: (path) => adapted(new Sqlite(path, { timeout: 0 })),
    close: () => native.close(),
  };
}

function adaptedStatement(statement: Statement<unknown[], unknown[]>): SqliteStatement {
  if (statement.reader) statement.raw(true);
  return {
    givesRows: statement.reader,
    columns: () => statement.columns(),
    run: (values) => statement.run(values).changes,
    all: (values) => statement.safeIntegers(true).all(values),
    allRounded: (values) => statement.safeIntegers(false).all(values),
    iterate: (values) => statement.safeIntegers(true).iterate(values),
  };
}

async function loadSqlite() {
  try {
    return requireClass((await import('better-sqlite3')).default);
  } catch (cause) {
    throw driverError(cause, 'better-sqlite3@12', 'SQLite');
  }
}
