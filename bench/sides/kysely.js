import { Kysely, MysqlDialect, PostgresDialect } from 'kysely';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { idOf, POOL_SIZE, searchOf, URLS, USERS } from '../data.js';

const UNDATED = ['id', 'name', 'email', 'age', 'balance', 'home_city as homeCity'];
const DATED = [...UNDATED, 'created_at as createdAt'];

function open(dialect) {
  const db = new Kysely({ dialect });
  const select = (columns) => db.selectFrom(USERS).select(columns);
  const works = {
    byId: (nth) => select(DATED).where('id', '=', idOf(nth)).executeTakeFirst(),
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      let query = select(DATED);
      if (name !== null) query = query.where('name', 'like', name);
      if (minAge !== null) query = query.where('age', '>=', minAge);
      if (ids !== null) query = query.where('id', 'in', ids);
      return query.orderBy('id').execute();
    },
    all: () => select(UNDATED).orderBy('id').execute(),
    dated: () => select(DATED).orderBy('id').execute(),
  };
  return { works, close: () => db.destroy() };
}

export const mysql = () =>
  open(new MysqlDialect({ pool: createPool({ uri: URLS.mysql, connectionLimit: POOL_SIZE, timezone: 'Z' }) }));

export const postgres = () =>
  open(new PostgresDialect({ pool: new Pool({ connectionString: URLS.postgres, max: POOL_SIZE }) }));
