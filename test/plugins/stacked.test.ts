import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, test } from 'vitest';
import {
  BaseMapper,
  DataScope,
  dataScope,
  FieldEncrypt,
  fieldEncryption,
  IdType,
  ignoring,
  Mapper,
  Page,
  QueryWrapper,
  raw,
  selectPage,
  sql,
  TableId,
  TableLogic,
  tenantLine,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

class Staff {
  @TableId({ type: IdType.INPUT }) id!: number;
  deptId!: number;
  @FieldEncrypt({ searchable: true }) phone!: string;
  @TableLogic() deleted!: number;
}

@Mapper('m')
@DataScope({ type: 'dept', columns: ['dept_id'] })
class Staffs extends BaseMapper(Staff) {
  matching = selectPage<Staff, { phone: string }>();
}

const script = `
  create table $<t>staff (id int primary key, tenant_id int not null, dept_id int, phone varchar(200), deleted int);
  create table $<t>membership (tenant_id int, member varchar(9), dept_id int);
  insert into $<t>membership values (1, 'ann', 10), (1, 'bob', 20), (2, 'ann', 20)`;
const xml = `<cache/>
  <select id="matching">select * from $<t>staff where deleted = 0 and phone = #{phone} order by id</select>`;

const STAFF = Array.from({ length: 48 }, (_, id) => ({
  id,
  tenant: 1 + (id % 2),
  deptId: id % 4 < 2 ? 10 : 20,
  phone: id % 3 === 0 ? '555-0199' : '555-0100',
  isDeleted: id % 5 === 0,
}));
const VIEWERS = [
  { tenant: 1, member: 'ann', deptId: 10 },
  { tenant: 1, member: 'bob', deptId: 20 },
  { tenant: 2, member: 'ann', deptId: 20 },
];

const permutations = (items) =>
  items.length < 2
    ? [items]
    : items.flatMap((item, at) => permutations(items.toSpliced(at, 1)).map((rest) => [item, ...rest]));

onEachDatabase('paging, tenants, data scope, logical delete, encryption and the cache', ({ open }) => {
  test.each<[string]>(permutations(['tenants', 'scope', 'encryption']).map((order) => [order.join()]))(
    'give the right page together, listed as %s',
    async (order) => {
      const viewer = new AsyncLocalStorage<{ tenant: number; member?: string }>();
      const plugins = {
        tenants: tenantLine({ tenantId: () => viewer.getStore()?.tenant }),
        // The tenant filter has to reach into this subquery too.
        scope: dataScope({
          providers: {
            dept: ({ column }) =>
              sql`${column} IN (select dept_id from ${raw(`${prefix}membership`)} where member = ${viewer.getStore()!.member})`,
          },
        }),
        encryption: fieldEncryption({ keys: { k1: Buffer.alloc(32, 1) } }),
      };
      const listed = order.split(',').map((name) => plugins[name]);
      const { db, queries, prefix, rows } = await open({ script, xml, mappers: [Staffs], plugins: listed });
      const staffs = db.getMapper(Staffs);
      for (const tenant of [1, 2]) {
        const own = STAFF.filter((one) => one.tenant === tenant);
        const write = async () => {
          await staffs.insert(own.map(({ id, deptId, phone }) => ({ id, deptId, phone })));
          await staffs.deleteByIds(own.filter(({ isDeleted }) => isDeleted).map(({ id }) => id));
        };
        await viewer.run({ tenant }, () => ignoring({ dataScope: true }, write));
      }

      const read = async () => {
        const pages = [
          await staffs.selectPage(new Page(2, 2), new QueryWrapper(Staff).eq('phone', '555-0100').orderByAsc('id')),
          await staffs.matching(new Page(2, 2), { phone: '555-0100' }),
        ];
        return pages.map(({ total, records }) => ({ total, records: records.map(({ id, phone }) => [id, phone]) }));
      };
      const expected = (gone?: number) =>
        VIEWERS.map(({ tenant, deptId }) => {
          const visible = STAFF.filter(
            (one) =>
              one.tenant === tenant &&
              one.deptId === deptId &&
              one.phone === '555-0100' &&
              !one.isDeleted &&
              one.id !== gone,
          );
          return Array(2).fill({
            total: visible.length,
            records: visible.slice(2, 4).map(({ id, phone }) => [id, phone]),
          });
        });
      const readAsEach = () => Promise.all(VIEWERS.map((one) => viewer.run(one, read)));

      expect(await readAsEach()).toEqual(expected());
      queries.length = 0;
      expect(await readAsEach()).toEqual(expected());
      expect(queries).toEqual([]);
      // Row 4 is the first viewer's, and hidden from the others.
      expect(await Promise.all(VIEWERS.toReversed().map((one) => viewer.run(one, () => staffs.deleteById(4))))).toEqual(
        [0, 0, 1],
      );
      expect(await readAsEach()).toEqual(expected(4));
      const stored = await ignoring({ tenantLine: true }, () => rows('select phone from $<t>staff'));
      expect([stored.length, stored.filter(({ phone }) => String(phone).includes('555-'))]).toEqual([48, []]);
    },
  );
});
