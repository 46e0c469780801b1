// The works in hand-written SQL, on whichever driver gives `rows`.
import { idOf, ORDERS, pageOf, searchOf, TENANT, USERS } from '../data.js';

const COLUMNS = 'id, name, email, age, balance, home_city as "homeCity"';
export const UNDATED = `select ${COLUMNS} from ${USERS}`;
export const DATED = `select ${COLUMNS}, created_at as "createdAt" from ${USERS}`;
const JOINED = `select u.id, u.name, u.email, o.id as o_id, o.item as o_item, o.quantity as o_quantity
  from ${USERS} u left join ${ORDERS} o on o.user_id = u.id order by u.id, o.id`;

/** `mark(n)` writes the nth placeholder. */
export function worksByHand(rows, mark) {
  const byId = `${DATED} where id = ${mark(1)}`;
  const adults = `where age >= ${mark(1)} and tenant_id = ${mark(2)}`;
  const count = `select count(*) as total from ${USERS} ${adults}`;
  const page = `${DATED} ${adults} order by id limit ${mark(3)} offset ${mark(4)}`;
  const [all, dated] = [UNDATED, DATED].map((select) => `${select} order by id`);
  return {
    byId: async (nth) => (await rows(byId, [idOf(nth)]))[0],
    search(nth) {
      const { name, minAge, ids } = searchOf(nth);
      const values = [];
      const bound = (value) => mark(values.push(value));
      const conditions = [];
      if (name !== null) conditions.push(`name like ${bound(name)}`);
      if (minAge !== null) conditions.push(`age >= ${bound(minAge)}`);
      if (ids !== null) conditions.push(`id in (${ids.map(bound).join(', ')})`);
      return rows(`${DATED} where ${conditions.join(' and ')} order by id`, values);
    },
    all: () => rows(all, []),
    dated: () => rows(dated, []),
    async page(nth) {
      const { minAge, current, size } = pageOf(nth);
      const [{ total }] = await rows(count, [minAge, TENANT]);
      return { total: Number(total), records: await rows(page, [minAge, TENANT, size, (current - 1) * size]) };
    },
    async joined() {
      const users = new Map();
      for (const row of await rows(JOINED, [])) {
        let user = users.get(row.id);
        if (!user) users.set(row.id, (user = { id: row.id, name: row.name, email: row.email, orders: [] }));
        if (row.o_id !== null) user.orders.push({ id: row.o_id, item: row.o_item, quantity: row.o_quantity });
      }
      return [...users.values()];
    },
  };
}
