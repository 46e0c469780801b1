import { expect, test } from 'vitest';
import { BaseMapper, IdType, QueryWrapper, TableId } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { many, NO_USERS, User, UserMapper, USERS } from './users.js';

const byId = () => new QueryWrapper(User).orderByAsc('id');
const withRepeat = () => ['a', 'b', 'c', 'a'].map((name) => ({ name }));

onEachDatabase('a batch insert', ({ open, dialect }) => {
  test('sends a statement for each batch', async () => {
    const { db, queries } = await open({ script: NO_USERS });
    const users = db.getMapper(UserMapper);
    expect([await users.insert([]), await users.insert(many(2500, (nth) => ({ name: `u${nth}` })))]).toEqual([0, 2500]);
    expect(queries.map(({ rowCount }) => rowCount)).toEqual([1000, 1000, 500]);
  });

  test.each([
    ['the server refuses', { name: 'u0', age: 1 }, 'UNIQUE_VIOLATION', 2],
    ['cannot be rendered', { name: 'x', age: Number.NaN }, 'INVALID_PARAMETER', 1],
  ])('sends nothing after a statement that %s', async (_, bad, code, sent) => {
    const { db, queries, rows } = await open({ script: NO_USERS });
    const given = many(8, (nth) => (nth === 3 ? bad : { name: `u${nth}`, age: 1 }));
    await expect(db.getMapper(UserMapper).insert(given, 2)).rejects.toMatchObject({ code });
    expect(queries).toHaveLength(sent);
    expect(await rows('select * from $<t>user')).toEqual([]);
    expect(given.filter((user) => 'id' in user)).toEqual([]);
  });

  test('splits under the limit on parameters, and gives each object its own id', async () => {
    const { db, queries } = await open({ script: NO_USERS });
    const users = db.getMapper(UserMapper);
    const given = many(23_000, (nth) => ({ name: `u${nth}`, age: nth, homeCity: 'x' }));
    expect(await users.insert(given, 1_000_000)).toBe(23_000);
    expect(queries).toHaveLength(dialect === 'sqlite' ? 3 : 2);
    expect(JSON.stringify(await users.selectList(byId()), ['id', 'name'])).toBe(JSON.stringify(given, ['id', 'name']));
  });

  test('splits text and JSON that would overfill a packet', async () => {
    class Page {
      id!: number;
      body!: unknown;
    }
    const script = `create table $<t>page (id int primary key, body ${dialect === 'mysql' ? 'longtext' : 'text'});`;
    const pages = (await open({ script })).db.getMapper(BaseMapper(Page));
    const text = 'x'.repeat(1_000_000);
    expect(await pages.insert(many(18, (id) => ({ id, body: { lines: [text] } })))).toBe(18);
    expect(await pages.updateById(many(18, (id) => ({ id, body: text })))).toBe(18);
  });

  test('gives each undefined field its default, and keeps given ids among generated ones', async () => {
    const users = (await open({ script: NO_USERS })).db.getMapper(UserMapper);
    const given = many(40, (nth) => ({
      name: `u${nth}`,
      ...(nth % 7 > 4 && { id: 1000 * nth }),
      ...(nth % 3 > 0 && { homeCity: `c${nth}` }),
      ...(nth % 4 === 0 && { age: nth }),
    }));
    await users.insert(given);
    expect(given[5]!.id).toBe(5000);
    const stored = await Promise.all(given.map(({ id }) => users.selectById(id!)));
    expect(stored).toMatchObject(given.map((user) => ({ homeCity: 'Bern', ...user })));
  });

  test('takes objects that set nothing', async () => {
    class Tick {
      @TableId({ type: IdType.AUTO }) id!: number;
      n!: number;
    }
    const { db } = await open({ script: 'create table $<t>tick (id $<serial>, n int default 5);' });
    const given = [{}, {}, { n: 1 }, {}, {}];
    expect(await db.getMapper(BaseMapper(Tick)).insert(given)).toBe(5);
    expect(given).toEqual([{ id: 1 }, { id: 2 }, { id: 3, n: 1 }, { id: 4 }, { id: 5 }]);
  });

  test.each([2, 1000])('writes all or nothing in batches of %i, and takes the ids back', async (batchSize) => {
    const { db, session, rows } = await open({ script: NO_USERS });
    const calls = [
      (given) => db.getMapper(UserMapper).insert(given, batchSize),
      (given) => session.getMapper(UserMapper).insert(given, batchSize),
      (given) => db.transaction(() => db.getMapper(UserMapper).insert(given, batchSize)),
      (given) => db.getMapper(UserMapper).insertOrUpdate(given, batchSize),
    ];
    for (const call of calls) {
      const given = withRepeat();
      expect((await failureOf(call(given))).code).toBe('UNIQUE_VIOLATION');
      expect([given, await rows('select id from $<t>user')]).toStrictEqual([withRepeat(), []]);
    }
  });

  test('cannot be half committed by a transaction that catches its error', async () => {
    const { db, rows } = await open({ script: NO_USERS });
    const caught = db.transaction(() => failureOf(db.getMapper(UserMapper).insert(withRepeat(), 2)));
    expect((await failureOf(caught)).code).toBe('ROLLED_BACK');
    const session = db.openSession();
    await failureOf(session.getMapper(UserMapper).insert(withRepeat(), 2));
    expect((await failureOf(session.commit())).code).toBe('ROLLED_BACK');
    expect(await rows('select id from $<t>user')).toEqual([]);
  });

  test('is undone with the transaction around it', async () => {
    const { db, rows } = await open({ script: NO_USERS });
    const session = db.openSession();
    await session.getMapper(UserMapper).insert([{ name: 'a' }, { name: 'b' }], 1);
    await session.rollback();
    expect(await rows('select id from $<t>user')).toEqual([]);
  });

  test('shows at once in its autoCommit session, and needs no second connection', async () => {
    const { session } = await open({ script: NO_USERS, poolSize: 1, acquireTimeout: 2000 });
    const users = session.getMapper(UserMapper);
    expect(await users.selectCount()).toBe(0);
    await users.insert([{ name: 'a' }, { name: 'b' }], 1);
    expect(await users.selectCount()).toBe(2);
  });

  test('gives concurrent callers the ids of their own rows', async () => {
    const users = (await open({ script: NO_USERS })).db.getMapper(UserMapper);
    const lists = many(4, (list) => many(150, (nth): Partial<User> => ({ name: `${list}.${nth}` })));
    await Promise.all(lists.map((list) => users.insert(list, 50)));
    expect(await users.selectList(byId().select('id', 'name'))).toEqual(lists.flat().toSorted((a, b) => a.id! - b.id!));
  });
});

const TYPED = {
  common: [
    ['varchar(9)', 'a', 'b'],
    ['int', 1, -2],
    ['bigint', '9007199254740993', 2],
    ['decimal(12, 2)', '1.25', '7.00'],
    ['double precision', 0.1 + 0.2, 3],
    ['boolean', true, false],
    ['date', '2020-01-02', '1999-12-31'],
    ['$<timestamp>', new Date('2020-01-02T03:04:05.678Z'), new Date(86_400_000)],
    ['$<bytes>', Buffer.from([0, 255, 128]), Buffer.from('b')],
    ['$<json>', { a: [1] }, { b: null }],
  ],
  postgresql: [
    ['uuid', '11111111-1111-1111-1111-111111111111', '22222222-2222-2222-2222-222222222222'],
    ['json', { a: 1 }, { b: 2 }],
    ['int[]', [1, 2], []],
    ['timestamptz', new Date('2020-01-02T03:04:05.678Z'), new Date(0)],
    ['time', '03:04:05', '23:00:00'],
    ['inet', '10.0.0.1', '10.0.0.2'],
    ['smallint', 1, 2],
    ['real', 1.1, 2],
    ['char(2)', 'ab', 'cd'],
    ['$<t>mood', 'glad', 'sad'],
  ],
  mysql: [
    ["enum('glad', 'sad')", 'glad', 'sad'],
    ['bit(1)', true, false],
    ['float', 1.1, 2],
    ['bigint unsigned', '18446744073709551615', 1],
    ['time', '03:04:05', '23:00:00'],
  ],
  sqlite: [],
};

onEachDatabase('a batch update', ({ open, dialect }) => {
  class Cell {
    id!: number;
    content!: unknown;
    other!: number;
  }
  const cellsOf = async (type: string) => {
    const mood = dialect === 'postgresql' ? "create type $<t>mood as enum ('glad', 'sad');" : '';
    const { db } = await open({
      script: `${mood} create table $<t>cell (id int primary key, content ${type}, other int);`,
    });
    const cells = db.getMapper(BaseMapper(Cell));
    return { cells, contents: () => cells.selectObjs(new QueryWrapper(Cell).select('content').orderByAsc('id')) };
  };

  test.each<unknown[]>([...TYPED.common, ...TYPED[dialect]])(
    'sets, clears and keeps a %s',
    async (type, first, second) => {
      const { cells, contents } = await cellsOf(type as string);
      await cells.insert([second, first, first, first].map((content, id) => ({ id, content })));
      expect(
        await cells.updateById([first, second, null, undefined].map((content, id) => ({ id, content, other: 1 }))),
      ).toBe(4);
      expect(await contents()).toEqual([first, second, null, first]);
    },
  );

  test('does not round the value that one row keeps to the type of what another gets', async () => {
    const { cells, contents } = await cellsOf('decimal(30, 10)');
    await cells.insert([0, 1].map((id) => ({ id, content: '1234567890123456.0123456789' })));
    const [kept] = await contents();
    await cells.updateById([
      { id: 0, other: 1 },
      { id: 1, content: 1.5 },
    ]);
    expect(await contents()).toEqual([kept, '1.5000000000']);
  });

  test('takes few round trips to a server, and counts the rows that exist', async () => {
    const { db, queries } = await open({ script: NO_USERS });
    const users = db.getMapper(UserMapper);
    await users.insert(many(990, (nth) => ({ name: `u${nth}` })));
    const changes = many(1000, (nth) => ({ id: nth + 1, ...(nth % 2 ? { age: nth } : { homeCity: `c${nth}` }) }));
    queries.length = 0;
    expect([await users.updateById(changes), queries.length]).toEqual([990, dialect === 'sqlite' ? 1000 : 4]);
    expect(await users.selectList(byId())).toMatchObject(changes.slice(0, 990));
  });

  test('applies two changes of one row in order', async () => {
    const users = (await open({ script: USERS })).db.getMapper(UserMapper);
    await users.updateById([
      { id: 1, age: 1, homeCity: 'x' },
      { id: 2, age: 2 },
      { id: 1, age: 3 },
    ]);
    expect(await users.selectById(1)).toMatchObject({ age: 3, homeCity: 'x' });
  });

  test.each([
    ['sets nothing', { id: 2 }, 'INVALID_PARAMETER'],
    ['has no id', { age: 2 }, 'INVALID_PARAMETER'],
    ['breaks a constraint', { id: 2, name: 'Cy' }, 'UNIQUE_VIOLATION'],
  ])('writes nothing if one object %s', async (_, bad, code) => {
    const users = (await open({ script: USERS })).db.getMapper(UserMapper);
    expect((await failureOf(users.updateById([{ id: 1, age: 1 }, bad]))).code).toBe(code);
    expect([await users.exists({ age: 1 }), await users.updateById([])]).toEqual([false, 0]);
  });
});
