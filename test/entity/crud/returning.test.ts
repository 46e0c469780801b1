import { expect, test } from 'vitest';
import {
  BaseMapper,
  FieldEncrypt,
  fieldEncryption,
  FieldStrategy,
  IdType,
  TableField,
  TableId,
  TableLogic,
  TableName,
  tenantLine,
  Version,
} from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { KEYS } from '../../plugins/fields/patients.js';

class Item {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
  @FieldEncrypt() code!: string | null;
  stock!: number;
  @TableField({ insertStrategy: FieldStrategy.NEVER, updateStrategy: FieldStrategy.NEVER }) twice!: number;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}
const ITEMS = `create table $<t>item (id $<serial>, name varchar(9) unique, code text, stock int default 5,
  twice int generated always as (stock * 2) stored, version int default 0, deleted int default 0);`;

@TableName({ value: 'tag', keepGlobalPrefix: true })
class Tag {
  @TableId({ type: IdType.AUTO }) id!: number;
  name!: string;
  uses!: number;
}
@TableName({ value: 'tag', keepGlobalPrefix: true })
class TenantTag extends Tag {
  tenantId!: number;
}

onEachDatabase('returning()', ({ open }) => {
  test('gives the stored rows of an insert, an update and an upsert', async () => {
    const items = (await open({ script: ITEMS, plugins: [fieldEncryption({ keys: { k1: KEYS.k1 } })] })).db.getMapper(
      BaseMapper(Item),
    );
    const writes = items.returning();
    const first = await writes.insert(Object.freeze({ name: 'a', code: 'x' }));
    expect(first).toBeInstanceOf(Item);
    expect(first).toEqual({ id: 1, name: 'a', code: 'x', stock: 5, twice: 10, version: 0, deleted: 0 });
    expect(
      await writes.insert([
        { id: 9, name: 'b', stock: 1 },
        { id: 7, name: 'c', deleted: 1 },
      ]),
    ).toMatchObject([
      { id: 9, twice: 2 },
      { id: 7, twice: 10 },
    ]);
    expect(await writes.insert([])).toEqual([]);

    expect(await writes.updateById({ id: 1, stock: 2, version: 0 })).toMatchObject({ name: 'a', twice: 4, version: 1 });
    expect(await writes.updateById({ id: 1, stock: 3, version: 0 })).toBeNull();
    const [stale, current, deleted, missing] = [{ id: 1, version: 0 }, { id: 9, version: 0 }, { id: 7 }, { id: 99 }];
    expect(
      await writes.updateById([stale, current, deleted, missing].map((one) => ({ ...one, stock: 4 }))),
    ).toMatchObject([null, { twice: 8 }, null, null]);

    expect(await writes.upsert([{ name: 'd' }, { name: 'a', stock: 6 }], { conflict: ['name'] })).toMatchObject([
      { name: 'd', twice: 10 },
      { id: 1, twice: 12 },
    ]);
    await expect(writes.insert([{ name: 'e' }, { name: 'a' }], 1)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    expect(await items.exists({ name: 'e' })).toBe(false);
  });
});

onEachDatabase("upsert on a tenant's index", ({ open }) => {
  test('needs no value and no field for the tenant', async () => {
    let tenant = 1;
    const { db } = await open({
      script:
        'create table $<t>tag (id $<serial>, tenant_id int not null, name varchar(9), uses int, unique (tenant_id, name));',
      plugins: [tenantLine({ tenantId: () => tenant })],
    });
    const [plain, withField] = [db.getMapper(BaseMapper(Tag)), db.getMapper(BaseMapper(TenantTag))];
    const cases = [
      [plain, ['name']],
      [plain, ['tenant_id', 'name']],
      [withField, ['name']],
      [withField, ['tenantId', 'name']],
    ] as const;
    const ids = new Set<number>();
    for (const [mapper, names] of cases) {
      tenant++;
      const options = { conflict: names as never };
      const { id } = await mapper.returning().upsert({ name: 'bug', uses: 1 }, options);
      const list = [
        { name: 'bug', uses: 2 },
        { name: 'new', uses: 3 },
      ];
      await mapper.upsert(list, options);
      expect(list[0]).toMatchObject({ id });
      expect(await mapper.selectList()).toEqual(list.map((tag) => expect.objectContaining(tag)));
      ids.add(id);
    }
    expect(ids.size).toBe(cases.length);
  });
});

onEachDatabase(
  'upsert on an identity key',
  ({ open }) => {
    test('inserts and updates by a key that is GENERATED ALWAYS', async () => {
      const script = 'create table $<t>tag (id int generated always as identity primary key, name text, uses int);';
      const tags = (await open({ script })).db.getMapper(BaseMapper(Tag));
      await tags.upsert({ name: 'a' });
      await tags.upsert({ id: 1, uses: 2 });
      expect(
        await tags.returning().upsert([
          { id: 1, uses: 3 },
          { id: 8, uses: 4 },
        ]),
      ).toEqual([
        { id: 1, name: 'a', uses: 3 },
        { id: 8, name: null, uses: 4 },
      ]);
    });
  },
  ['postgresql'],
);
