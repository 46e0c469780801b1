import { and, eq, getTableColumns, gte, inArray, like, sql } from 'drizzle-orm';
import * as my from 'drizzle-orm/mysql-core';
import { drizzle as onMysql } from 'drizzle-orm/mysql2';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import * as pg from 'drizzle-orm/pg-core';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';
import { idOf, POOL_SIZE, range, searchOf, URLS, USERS } from '../data.js';

function columnsOf({ varchar, decimal }, integer, createdAt) {
  return {
    id: integer('id').primaryKey(),
    name: varchar('name', { length: 40 }),
    email: varchar('email', { length: 80 }),
    age: integer('age'),
    balance: decimal('balance'),
    homeCity: varchar('home_city', { length: 40 }),
    createdAt,
  };
}

function open(db, users, variant) {
  const { createdAt: _, ...undated } = getTableColumns(users);
  const queries = {
    byId: (id) => db.select().from(users).where(eq(users.id, id)),
    search: ({ name, minAge, ids }) =>
      db
        .select()
        .from(users)
        .where(
          and(
            name === null ? undefined : like(users.name, name),
            minAge === null ? undefined : gte(users.age, minAge),
            ids === null ? undefined : inArray(users.id, ids),
          ),
        )
        .orderBy(users.id),
    all: () => db.select(undated).from(users).orderBy(users.id),
    dated: () => db.select().from(users).orderBy(users.id),
  };
  const works = {
    ...queries,
    byId: async (nth) => (await queries.byId(idOf(nth)))[0],
    search: (nth) => queries.search(searchOf(nth)),
  };
  return { works: variant === 'prepared' ? prepared(queries) : works, close: () => db.$client.end() };
}

/** A prepared query cannot be dynamic, so the search is prepared for both forms that it takes here. */
function prepared(queries) {
  const { placeholder } = sql;
  const idNames = range(20, (at) => `id${at}`);
  const searchBy = (name) => queries.search({ name, minAge: placeholder('minAge'), ids: idNames.map(placeholder) });
  const searches = [searchBy(null).prepare('search'), searchBy(placeholder('name')).prepare('searchByName')];
  const byId = queries.byId(placeholder('id')).prepare('byId');
  const [all, dated] = ['all', 'dated'].map((name) => queries[name]().prepare(name));
  return {
    byId: async (nth) => (await byId.execute({ id: idOf(nth) }))[0],
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      const values = { name, minAge };
      ids.forEach((id, at) => (values[idNames[at]] = id));
      return searches[name === null ? 0 : 1].execute(values);
    },
    all: () => all.execute(),
    dated: () => dated.execute(),
  };
}

export function mysql(variant) {
  const users = my.mysqlTable(USERS, columnsOf(my, my.int, my.datetime('created_at')));
  return open(onMysql(createPool({ uri: URLS.mysql, connectionLimit: POOL_SIZE })), users, variant);
}

export function postgres(variant) {
  const users = pg.pgTable(USERS, columnsOf(pg, pg.integer, pg.timestamp('created_at', { withTimezone: true })));
  return open(onPostgres(new Pool({ connectionString: URLS.postgres, max: POOL_SIZE })), users, variant);
}
