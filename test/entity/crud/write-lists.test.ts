import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  audit,
  Audited,
  BaseMapper,
  FieldEncrypt,
  sql,
  raw,
  TableField,
  TableLogic,
  tenantLine,
  Version,
} from '../../../src/index.js';
import { encryption } from '../../plugins/fields/patients.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { many, type User, UserMapper, USERS } from './users.js';

class Item {
  id!: string;
  code!: string;
  size!: number | null;
  @TableField({ insertStrategy: 'NOT_NULL' }) color!: string | null;
  @TableField({ fill: 'INSERT' }) madeBy!: string;
  @TableField({ fill: 'UPDATE' }) changedBy!: string;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}
const ITEMS = `create table $<t>item (id bigint primary key, code varchar(9) unique, size int, color varchar(9) default 'red',
  made_by varchar(9), changed_by varchar(9), version int default 0, deleted int)`;
const metaObjectHandler = {
  insertFill: () => ({ madeBy: 'maker' }),
  updateFill: ({ entity }) => ({ changedBy: entity?.size === 2 ? 'two' : 'changer' }),
};

@Audited()
class Card {
  id!: string;
  @FieldEncrypt({ searchable: true }) code!: string;
  @FieldEncrypt() pin!: string;
}

class Node {
  id!: number;
  parentId!: number;
  label!: string;
}

const inserts = (queries: readonly { sql: string }[]) => queries.filter(({ sql }) => sql.startsWith('INSERT'));

onEachDatabase('lists', ({ open, dialect }) => {
  test('an upsert of a list leaves rows and objects as one upsert after another does', async () => {
    const { db, prefix } = await open({ script: ITEMS, metaObjectHandler });
    const items = db.getMapper(BaseMapper(Item));
    const fields = {
      code: fc.constantFrom('a', 'gone', 'c', 'd', 'e'),
      size: fc.constantFrom(1, 2, null),
      color: fc.constantFrom('blue', null),
    };
    const outcome = async (list: object[], write: (copies: Partial<Item>[]) => Promise<unknown>) => {
      await db.execute(sql`delete from ${raw(prefix)}item`);
      await items.insert([
        { code: 'a', version: 3 },
        { code: 'gone', deleted: 1 },
      ]);
      const copies: Partial<Item>[] = structuredClone(list);
      await write(copies);
      const stored = (await items.withDeleted().selectList()).toSorted((a, b) => a.code.localeCompare(b.code));
      const byCode = (item: Partial<Item>) => ({ ...item, id: stored.find(({ id }) => id === item.id)?.code });
      return [stored.map(byCode), copies.map(byCode)];
    };
    const conflict = ['code'] as const;
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.record(fields, { requiredKeys: ['code'] }), { minLength: 4, maxLength: 7 }),
        async (list) => {
          const together = await outcome(list, (copies) => items.upsert(copies, { conflict }));
          const inTurn = await outcome(list, async (copies) => {
            for (const copy of copies) await items.upsert(copy, { conflict });
          });
          expect(together).toEqual(inTurn);
        },
      ),
      { seed: 16, numRuns: 6 },
    );
  });

  test('an upsert takes one statement for each set of fields and chunk, and is all or nothing', async () => {
    const { db, queries } = await open({ script: USERS });
    const users = db.getMapper(UserMapper);
    const list = many(40, (n): Partial<User> => ({
      name: n === 7 ? 'Bob' : `u${n}`,
      ...(n % 2 ? { age: n } : { homeCity: 'Rome' }),
    }));
    await users.upsert(list, { conflict: ['name'], batchSize: 15 });
    expect(inserts(queries)).toHaveLength(4);
    const stored = await users.selectList();
    expect(list.map(({ id }) => stored.find((user) => user.id === id))).toMatchObject(list);
    expect(await users.selectById(2)).toEqual({ id: 2, name: 'Bob', age: 7, homeCity: 'Oslo' });

    const failing: Partial<User>[] = [{ name: 'new' }, { id: 1, name: 'Al' }, { id: 99, name: null as never }];
    expect((await failureOf(users.upsert(failing))).code).toBe('NOT_NULL_VIOLATION');
    expect([failing[0], await users.selectList()]).toEqual([{ name: 'new' }, stored]);
    await users.upsert([]);
  });

  test('an upsert keeps a row behind the one that it refers to', async () => {
    const script = `create table $<t>node (id int primary key, parent_id int, label varchar(9),
      foreign key (parent_id) references $<t>node (id)); insert into $<t>node (id) values (1)`;
    const nodes = (await open({ script })).db.getMapper(BaseMapper(Node));
    await nodes.upsert([
      { id: 2, parentId: 1 },
      { id: 3, label: 'root' },
      { id: 4, parentId: 3 },
    ]);
    expect(await nodes.selectCount()).toBe(4);
  });

  test('ignoreDuplicates skips only duplicates, and gives ids to the objects that it inserts', async () => {
    const { db, queries } = await open({ script: USERS });
    const users = db.getMapper(UserMapper);
    const ignoring = { ignoreDuplicates: true };
    const list = ['Di', 'Bob', 'Ed', 'Di', 'Flo'].map((name, age): Partial<User> => ({ name, age }));
    expect(await users.insert(list, ignoring)).toBe(3);
    expect(inserts(queries)).toHaveLength(1);
    expect(list.map(({ id }) => id)).toEqual([4, undefined, 5, undefined, 6]);
    expect(await users.selectByIds([2, 4])).toMatchObject([{ age: 17 }, { name: 'Di', age: 0 }]);

    await db.transaction(async () => {
      expect(await users.insert({ id: 1, name: 'Gus' }, ignoring)).toBe(0);
      expect(await users.insert({ name: 'Gus' }, ignoring)).toBe(1);
    });
    const failing = [{ name: 'Hal' }, { name: null as never }];
    expect((await failureOf(users.insert(failing, { batchSize: 1, ...ignoring }))).code).toBe('NOT_NULL_VIOLATION');
    if (dialect !== 'sqlite') await failureOf(users.insert([{ name: 'Hal' }, { name: 'x'.repeat(41) }], ignoring));
    expect(await users.selectCount()).toBe(7);
    expect((await failureOf(users.insert([], { ignore: true } as never))).code).toBe('INVALID_PARAMETER');

    const racing = many(4, () => many(10, (n): Partial<User> => ({ name: `r${n}` })));
    const counts = await Promise.all(racing.map((one) => users.insert(one, ignoring)));
    expect(counts.reduce((sum, count) => sum + count)).toBe(10);
    const given = racing.flat().filter(({ id }) => id !== undefined);
    for (const { id, name } of given) expect(await users.selectById(id!)).toMatchObject({ name });
  });

  test('both keep to the tenant, encrypt, and are audited', async () => {
    let tenant = 2;
    const actions: string[] = [];
    const { db, rows } = await open({
      script:
        'create table $<t>card (id bigint primary key, code varchar(200) unique, pin varchar(200), tenant_id int)',
      plugins: [
        tenantLine({ tenantId: () => tenant }),
        encryption(),
        audit({ user: () => 'ada', sink: (entries) => void actions.push(...entries.map(({ action }) => action)) }),
      ],
    });
    const cards = db.getMapper(BaseMapper(Card));
    const cardsOf = (pin: string, ...codes: string[]) => codes.map((code): Partial<Card> => ({ code, pin }));
    await cards.insert(cardsOf('pin 0', 'theirs'));
    tenant = 1;
    const list = cardsOf('pin 1', 'a', 'theirs', 'b', 'a');
    expect(await cards.insert(list, { ignoreDuplicates: true })).toBe(2);
    expect(list.map((card) => 'id' in card)).toEqual([true, false, true, false]);

    const again = cardsOf('pin 2', 'b', 'c');
    await cards.upsert(again, { conflict: ['code'] });
    expect(again[0]!.id).toBe(list[2]!.id);
    const hidden = cards.upsert(cardsOf('pin 3', 'a', 'theirs'), { conflict: ['code'] });
    expect((await failureOf(hidden)).code).toBe('UNIQUE_VIOLATION');
    const pins = async () => (await cards.selectList()).map(({ code, pin }) => `${code} ${pin}`).toSorted();
    expect(await pins()).toEqual(['a pin 1', 'b pin 2', 'c pin 2']);
    expect(JSON.stringify(await rows('select pin as stored_form from $<t>card'))).not.toContain('pin ');
    expect(actions.toSorted().join().toLowerCase()).toBe('insert,insert,insert,insert,update');
    tenant = 2;
    expect(await pins()).toEqual(['theirs pin 0']);
  });
});
