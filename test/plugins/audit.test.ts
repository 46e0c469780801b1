import { AsyncLocalStorage } from 'node:async_hooks';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  audit,
  Audited,
  auditTableSql,
  BaseMapper,
  blockAttack,
  dynamicTableName,
  FieldEncrypt,
  fieldEncryption,
  FieldSensitive,
  Mapper,
  QueryWrapper,
  TableName,
  tenantLine,
  UpdateWrapper,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { Account, audited } from './audit-setup.js';

@Audited()
@TableName({ value: 'person', keepGlobalPrefix: true })
class Person {
  id!: number;
  @FieldEncrypt() card!: string;
  @FieldSensitive('MOBILE') mobile!: string;
  n!: number;
}

@Mapper('people')
class People extends BaseMapper(Person) {}

const trailName = () => `tb${randomBytes(4).toString('hex')}_trail`;

onEachDatabase('audit', ({ open, dialect }) => {
  test('an entry says who changed which fields, from what to what', async () => {
    const { accounts, entries, prefix } = await audited(open);
    expect(await accounts().updateById({ id: 1, loginName: 'ann', n: 5, pin: '1234', seen: 7 })).toBe(1);
    expect(entries).toEqual([
      {
        action: 'update',
        entity: 'Account',
        table: `${prefix}a`,
        key: { id: 1 },
        changes: [
          { field: 'n', from: 1, to: 5 },
          { field: 'pin', from: null, to: null, hidden: true },
        ],
        user: 'eve',
        tenant: null,
        at: expect.any(Date),
        statementId: 'accounts.updateById',
        dataSource: 'primary',
      },
    ]);
  });

  test("BaseMapper's writes are recorded, and give what they would without audit", async () => {
    const { accounts: mapper, heard, queries } = await audited(open, { plugins: [blockAttack()] });
    const accounts = mapper();
    const added: Partial<Account>[] = [{ loginName: 'cy' }, { n: 4 }, { n: 5 }];
    await accounts.insert(added[0]);
    await accounts.insert(added.slice(1));
    expect(added.map(({ id }) => id)).toEqual([3, 4, 5]);
    expect(heard()).toEqual(['insert 3: loginName >cy', 'insert 4: n >4', 'insert 5: n >5']);

    queries.length = 0;
    expect(await accounts.update(new UpdateWrapper(Account).setSql('n = n + 1').le('n', 2))).toBe(2);
    expect([heard(), queries.length]).toEqual([['update 1: n 1>2', 'update 2: n 2>3'], 1]);
    await accounts.updateById([
      { id: 1, n: 2, seen: 1 },
      { id: 2, n: 9 },
    ]);
    expect(heard()).toEqual(['update 2: n 3>9']);

    expect([await accounts.deleteById(1), await accounts.deleteById(1), await accounts.restoreById(1)]).toEqual([
      1, 0, 1,
    ]);
    expect(await accounts.hardDelete(new QueryWrapper(Account).eq('loginName', 'bob'))).toBe(1);
    expect(heard()).toEqual(['delete 1: ', 'delete 2: loginName bob>, n 9>', 'restore 1: ']);

    await accounts.upsert({ loginName: 'ann', n: 7 }, { conflict: ['loginName'] });
    await accounts.upsert({ id: 50, n: 8 });
    await accounts.upsert({ id: 50, n: 8 });
    expect(heard()).toEqual(['insert 50: n >8', 'update 1: n 2>7']);
  });

  test('a statement on the table is recorded before any mapper of the entity is asked for', async () => {
    const { write, heard } = await audited(open);
    await write('update A set deleted = 1 where id = 2');
    await write('update B set m = 0');
    expect(heard()).toEqual(['delete 2: ']);
  });

  test('the sink hears only of what has committed', async () => {
    const { db, accounts, heard } = await audited(open);
    const failing = (n: number) => async () => {
      await accounts().updateById({ id: 2, n });
      throw new Error('undo');
    };
    await expect(db.transaction(failing(7))).rejects.toThrow('undo');
    await db.transaction(async () => {
      await accounts().updateById({ id: 1, n: 5 });
      await expect(db.transaction(failing(8), { propagation: 'NESTED' })).rejects.toThrow('undo');
      expect(heard()).toEqual([]);
    });
    expect(heard()).toEqual(['update 1: n 1>5']);
  });

  test.runIf(dialect !== 'postgresql')('a statement that stands before one that failed is heard of', async () => {
    const { db, bound, heard } = await audited(open);
    const session = db.openSession();
    const body = bound('update A set n = 5 where id = 1; insert into B values (1, 1)', []);
    await expect(session.update('m.w', body)).rejects.toMatchObject({ code: 'UNIQUE_VIOLATION' });
    await session.commit();
    await session.close();
    expect(heard()).toEqual(['update 1: n 1>5']);
  });

  test('concurrent writes form an unbroken chain, each with its own user', async () => {
    const actor = new AsyncLocalStorage<number>();
    const { write, entries } = await audited(open, { options: { user: () => actor.getStore() }, poolSize: 4 });
    const conflict = dialect === 'mysql' ? 'duplicate key update' : 'conflict (login_name) do update set';
    const upsert = `insert into A (login_name, n) values (?, ?) on ${conflict} n = A.n + ?`;
    const users = Array.from({ length: 12 }, (_, at) => at + 1);
    await Promise.all(users.map((user) => actor.run(user, () => write(upsert, 'new', user, user))));
    await Promise.all(users.map((user) => actor.run(user, () => write(upsert, `own ${user}`, user, user))));
    await Promise.all(users.map((user) => actor.run(user, () => write(`update A set n = n + ? where id = 1`, user))));
    const steps = entries.map(({ user, changes }) => ({ user, ...changes.find(({ field }) => field === 'n') }));
    expect(steps.map(({ from, to }) => String(to - from))).toEqual(steps.map(({ user }) => user));
    expect([steps.length, entries.filter(({ action }) => action === 'insert').length]).toEqual([36, 13]);
  });

  test('a transaction with an old snapshot records what it really changed', async () => {
    const { db, write, bound, heard } = await audited(open);
    const session = db.openSession();
    await session.selectList('m.r', bound('select * from A', []));
    await write(`update A set n = 5 where id = 1; insert into B values (2, 0); insert into A (id, n) values (9, 1)`);
    heard();
    const conflict = dialect === 'mysql' ? 'duplicate key update' : 'conflict (id) do update set';
    await session.update('m.w', bound('update A set n = 5 where id in (select id from B)', []));
    await session.update('m.w', bound(`insert into A (id) values (9) on ${conflict} n = 3`, []));
    await session.commit();
    await session.close();
    expect(heard()).toEqual(['update 2: n 2>5', 'update 9: n 1>3']);
  });

  test('a subquery sees past an old snapshot, also with the word union in a string', async () => {
    const { db, write, bound, heard } = await audited(open);
    const session = db.openSession();
    await session.selectList('m.r', bound('select * from A', []));
    await write('insert into B values (2, 0)');
    await session.update(
      'm.w',
      bound(`update A set n = 7 where id in (select id from B where id = 2 and 'union' <> '')`, []),
    );
    await session.commit();
    await session.close();
    expect(heard()).toEqual(['update 2: n 2>7']);
  });

  test('encrypted and masked values stay hidden, and saving the same secret is no change', async () => {
    const { db, entries } = await audited(open, {
      script: 'create table $<t>person (id int primary key, card varchar(200), mobile varchar(20), n int);',
      plugins: [fieldEncryption({ keys: { k1: randomBytes(32) }, currentKey: 'k1' })],
    });
    const people = db.getMapper(People);
    await people.insert({ id: 1, card: 'first', mobile: '13812345678' });
    await people.updateById({ id: 1, card: 'first', mobile: '13812345678' });
    await people.updateById({ id: 1, card: 'second', mobile: '13800005678' });
    expect(entries).toHaveLength(2);
    expect(entries[1].changes).toEqual([
      { field: 'card', from: null, to: null, hidden: true },
      { field: 'mobile', from: '138****5678', to: '138****5678', hidden: true },
    ]);
    expect(JSON.stringify(entries.map(({ changes }) => changes))).not.toMatch(/first|second|tb1|1234/);
  });

  test("a renamed table is audited, under a tenant's filter, by its own key", async () => {
    const { write, entries, heard, rows } = await audited(open, {
      script: `create table $<t>a_2024 (tenant_id int, id bigint, n int, primary key (tenant_id, id));
        insert into $<t>a_2024 values (1, 9007199254740993, 0), (1, 9007199254740992, 9), (2, 9007199254740993, 0), (1, 5, 0);`,
      plugins: [tenantLine({ tenantId: () => 1 }), dynamicTableName((name) => name.replace(/_a$/, '_a_2024'))],
    });
    expect(await write('update A set n = n + 1 where n = 0')).toBe(2);
    const conflict = dialect === 'mysql' ? 'duplicate key update' : 'conflict (tenant_id, id) do update set';
    await write(`insert into A (id) values (5), (6) on ${conflict} n = 7`);
    expect(entries.map(({ tenant, table }) => `${tenant} ${table.slice(-6)}`)).toEqual(Array(4).fill('1 a_2024'));
    expect(heard()).toEqual([
      'insert 1,6: tenant_id >1',
      'update 1,5: n 0>1',
      'update 1,5: n 1>7',
      'update 1,9007199254740993: n 0>1',
    ]);
    expect(await rows('/* tybatis:ignore tenant */ select n from $<t>a_2024 where tenant_id = 2')).toEqual([{ n: 0 }]);
  });

  test('a table of format 1 gets rows like those that it holds', async () => {
    const table = trailName();
    const fixture = readFileSync(join(import.meta.dirname, 'audit-format-1.sql'), 'utf8');
    const script = fixture.replaceAll('$<trail>', table);
    const { accounts, rows, prefix } = await audited(open, { script, options: { table } });
    await accounts().updateById({ id: 1, loginName: 'é', pin: '1' });
    const [stored, added] = await rows(`select * from ${table} order by id`);
    const fresh = {
      id: expect.stringMatching(/^[\da-f]{32}$/),
      changed_at: expect.any(Date),
      table_name: `${prefix}a`,
    };
    expect(added).toEqual({ ...stored, ...fresh });
  });

  test('the table is written in the transaction, and leaves the last generated key alone', async () => {
    const table = trailName();
    const lastKey = { sqlite: 'last_insert_rowid()', mysql: 'last_insert_id()', postgresql: 'lastval()' }[dialect];
    const { db, session, accounts, rows } = await audited(open, {
      script: auditTableSql(dialect, table),
      options: { table },
      xml: `<insert id="add">insert into $<t>a (n) values (1)
        <selectKey keyProperty="id" resultType="int" order="AFTER">select ${lastKey}</selectKey></insert>`,
    });
    const added = {};
    await session.insert('m.add', added);
    const failing = db.transaction(async () => {
      await accounts().deleteById(1);
      throw new Error('undo');
    });
    await expect(failing).rejects.toThrow('undo');
    expect([added, await rows(`select action, row_key from ${table}`)]).toEqual([
      { id: 3 },
      [{ action: 'insert', row_key: '{"id":3}' }],
    ]);
  });

  test('a write whose record fails does not stand, even if the error is caught', async () => {
    const { db, accounts, rows, heard } = await audited(open, { options: { table: trailName() } });
    let caught;
    const ending = await db
      .transaction(async () => {
        caught = await accounts()
          .updateById({ id: 1, n: 5 })
          .catch((error) => error.message);
        return 'committed';
      })
      .catch(({ code }) => code);
    expect([caught, ending]).toEqual([
      expect.stringMatching(/_trail/),
      dialect === 'postgresql' ? 'ROLLED_BACK' : 'committed',
    ]);
    expect([await rows('select n from $<t>a where id = 1'), heard()]).toEqual([[{ n: 1 }], []]);
  });
});

test('audit needs a user, and somewhere to record', () => {
  expect(() => audit({ user: () => 1 })).toThrow(/a sink or a table/);
  expect(() => audit({ table: 'trail' } as never)).toThrow(/a user function/);
  expect(() => audit({ user: () => 1, table: 'a; drop table b' })).toThrow(/table must be the name of a table/);
});
