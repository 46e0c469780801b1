import { DataSource, EntitySchema, In, Like, MoreThanOrEqual } from 'typeorm';
import { idOf, POOL_SIZE, searchOf, URLS, USERS } from '../data.js';

const UNDATED = { id: true, name: true, email: true, age: true, balance: true, homeCity: true };
const order = { id: 'ASC' };

async function open(options, timestamp) {
  const columns = {
    id: { type: 'int', primary: true },
    name: { type: 'varchar' },
    email: { type: 'varchar' },
    age: { type: 'int' },
    balance: { type: 'decimal' },
    homeCity: { type: 'varchar', name: 'home_city' },
    createdAt: { type: timestamp, name: 'created_at' },
  };
  const schema = new EntitySchema({ name: 'User', tableName: USERS, columns });
  const source = await new DataSource({ ...options, poolSize: POOL_SIZE, entities: [schema] }).initialize();
  const users = source.getRepository(schema);
  const works = {
    byId: (nth) => users.findOneBy({ id: idOf(nth) }),
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      const where = {};
      if (name !== null) where.name = Like(name);
      if (minAge !== null) where.age = MoreThanOrEqual(minAge);
      if (ids !== null) where.id = In(ids);
      return users.find({ where, order });
    },
    all: () => users.find({ select: UNDATED, order }),
    dated: () => users.find({ order }),
  };
  return { works, close: () => source.destroy() };
}

export const mysql = () => open({ type: 'mysql', url: URLS.mysql, timezone: 'Z' }, 'datetime');
export const postgres = () => open({ type: 'postgres', url: URLS.postgres }, 'timestamptz');
