import { EntitySchema, MikroORM } from '@mikro-orm/core';
import { MySqlDriver } from '@mikro-orm/mysql';
import { PostgreSqlDriver } from '@mikro-orm/postgresql';
import { idOf, POOL_SIZE, searchOf, URLS, USERS } from '../data.js';

const orderBy = { id: 'asc' };

const User = new EntitySchema({
  name: 'User',
  tableName: USERS,
  properties: {
    id: { type: 'number', primary: true },
    name: { type: 'string' },
    email: { type: 'string' },
    age: { type: 'number' },
    balance: { type: 'decimal' },
    homeCity: { type: 'string' },
    createdAt: { type: 'Date' },
  },
});

/** Each call forks the entity manager, as each request does. */
async function open(driver, clientUrl) {
  const orm = await MikroORM.init({ driver, clientUrl, entities: [User], pool: { max: POOL_SIZE } });
  const works = {
    byId: (nth) => orm.em.fork().findOne(User, idOf(nth)),
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      const where = {};
      if (name !== null) where.name = { $like: name };
      if (minAge !== null) where.age = { $gte: minAge };
      if (ids !== null) where.id = { $in: ids };
      return orm.em.fork().find(User, where, { orderBy });
    },
    all: () => orm.em.fork().findAll(User, { exclude: ['createdAt'], orderBy }),
    dated: () => orm.em.fork().findAll(User, { orderBy }),
  };
  return { works, close: () => orm.close() };
}

export const mysql = () => open(MySqlDriver, URLS.mysql);
export const postgres = () => open(PostgreSqlDriver, URLS.postgres);
