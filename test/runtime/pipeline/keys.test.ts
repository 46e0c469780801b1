import { expect, test } from 'vitest';
import { onEachDatabase } from '../../support/databases.js';

interface Tag {
  name: string;
  id?: number | string;
}

const script = `create table $<t>tag (id $<serial>, name varchar(20) unique, uses int default 5)`;
const ONE = 'insert into $<t>tag (name) values (#{name})';
const many = (collection: string) =>
  `insert into $<t>tag (name) values <foreach collection="${collection}" item="t" separator=",">(#{t.name})</foreach>`;
const tags = (...names: string[]): Tag[] => names.map((name) => ({ name }));

onEachDatabase('generated keys', ({ open, dialect, isMysqlItself }) => {
  const inserting = async (keyProperty: string, sql: string, more = '') => {
    const xml = `<insert id="add" useGeneratedKeys="true" keyProperty="${keyProperty}" ${more}>${sql}</insert>`;
    const { session, rows } = await open({ script: `${script}; insert into $<t>tag (name) values ('old')`, xml });
    const stored = async (list: Tag[]) => {
      const all = await rows('select id, name from $<t>tag');
      return list.map(({ name }) => all.find((row) => row.name === name));
    };
    return { add: (parameter: unknown) => session.insert('m.add', parameter), stored };
  };
  const upsert = dialect === 'mysql' ? 'on duplicate key update uses = 6' : 'on conflict (name) do update set uses = 6';

  test('a key goes to an object or a Map, whatever the property is called', async () => {
    const { add } = await inserting('tagNo', ONE);
    const [object, map] = [{ name: 'a' }, new Map<string, unknown>([['name', 'b']])];
    expect([await add(object), await add(map)]).toEqual([1, 1]);
    expect([object, map.get('tagNo')]).toEqual([{ name: 'a', tagNo: 2 }, 3]);
  });

  const forms: [keyProperty: string, collection: string, form: string, wrap: (list: Tag[]) => unknown][] = [
    ['id', 'list', 'an array', (list) => list],
    ['list.id', 'list', 'an array', (list) => list],
    ['id', 'collection', 'a Set', (list) => new Set(list)],
    ['id', 'all', '{ all }', (all) => ({ all })],
    ['id', 'all', '{ all, by }', (all) => ({ all, by: 'me' })],
    ['id', 'all', 'a Map', (all) => new Map([['all', all]])],
    ['all.id', 'all', '{ all, others }', (all) => ({ all, others: structuredClone(all) })],
  ];
  test.each(forms)(
    'keyProperty="%s" reaches each row of "%s" in %s, also with one row',
    async (key, collection, _, wrap) => {
      const { add, stored } = await inserting(key, many(collection));
      for (const list of [tags('c', 'a', 'b'), tags('d')]) {
        expect(await add(wrap(list))).toBe(list.length);
        expect(list).toEqual(await stored(list));
      }
    },
  );

  test.each(['id', 'tag.id'])('keyProperty="%s" reaches the object in { tag }', async (keyProperty) => {
    const { add } = await inserting(keyProperty, ONE.replace('#{', '#{tag.'));
    const tag = { id: 0, name: 'a' };
    await add({ tag });
    expect(tag.id).toBe(2);
  });

  test('the objects that a parameter merely holds keep their keys', async () => {
    const { add } = await inserting('id', ONE.replace('#{name}', '#{parent.name}'));
    const [child, order] = [{ parent: { id: 9, name: 'a' } }, { parent: { name: 'b' }, lines: [{}] }];
    await add(child);
    await add(order);
    expect(child).toEqual({ id: 2, parent: { id: 9, name: 'a' } });
    expect(order).toEqual({ id: 3, parent: { name: 'b' }, lines: [{}] });
  });

  test('several properties get their columns', async () => {
    const { add } = await inserting('key.no, n', many('list'), 'keyColumn="id, uses"');
    const list = tags('a', 'b');
    await add(list);
    expect(list).toEqual([2, 3].map((no, at) => ({ name: 'ab'[at], key: { no }, n: isMysqlItself ? undefined : 5 })));
  });

  test('an upsert gives each row its own key, new or old', async () => {
    const { add, stored } = await inserting('id', `${many('list')} ${upsert}`);
    const list = tags('a', 'old', 'b');
    await add(list);
    expect(list).toEqual(isMysqlItself ? tags('a', 'old', 'b') : await stored(list));
  });

  test('an upsert of one row gives the key of the row that it changed', async () => {
    const { add } = await inserting('id', `${ONE} ${upsert}`);
    const tag: Tag = { name: 'old' };
    await add(tag);
    expect(tag.id).toBe(1);
  });

  test('no object gets a key when rows were skipped', async () => {
    const sql =
      dialect === 'mysql' ? many('list').replace('into', 'ignore into') : `${many('list')} on conflict do nothing`;
    const { add } = await inserting('id', sql);
    const [some, none] = [tags('a', 'old', 'b'), tags('old')];
    expect([await add(some), await add(none)]).toEqual([2, 0]);
    expect([some, none]).toEqual([tags('a', 'old', 'b'), tags('old')]);
  });

  test('rows that bring their own ids do not shift the keys of the others', async () => {
    const generated = dialect === 'postgresql' ? 'default' : 'null';
    const id = `<choose><when test="t.id != null">#{t.id}</when><otherwise>${generated}</otherwise></choose>`;
    const { add, stored } = await inserting(
      'id',
      many('list').replace('(name)', '(id, name)').replace('(#', `(${id}, #`),
    );
    const list = [{ name: 'a' }, { id: 50, name: 'b' }, { name: 'c' }];
    const given = structuredClone(list);
    await add(list);
    expect(list).toEqual(isMysqlItself ? given : await stored(list));
  });

  test('statements joined by semicolons each give a key', async () => {
    const { add, stored } = await inserting(
      'id',
      `<foreach collection="list" item="t" separator=";">${ONE.replace('#{', '#{t.')}</foreach>`,
    );
    const list = tags('a', 'b');
    await add(list);
    expect(list).toEqual(await stored(list));
  });

  test('a parameter that cannot take a key does not fail an insert that has happened', async () => {
    const { add } = await inserting('id', ONE);
    const getterOnly = Object.defineProperty({ name: 'd' }, 'id', { get: () => 0 });
    const parameters = ['a', Object.freeze({ name: 'b' }), Object.seal({ name: 'c' }), getterOnly];
    for (const parameter of parameters) expect(await add(parameter)).toBe(1);
  });

  test('the setting useGeneratedKeys is the default for inserts', async () => {
    const xml = `<insert id="on" keyProperty="id">${ONE}</insert><insert id="off" keyProperty="id" useGeneratedKeys="false">${ONE}</insert>`;
    const { session } = await open({ script, xml, useGeneratedKeys: true });
    const [a, b] = tags('a', 'b');
    await session.insert('m.on', a);
    await session.insert('m.off', b);
    expect([a!.id, b!.id]).toEqual([1, undefined]);
  });
});

onEachDatabase('selectKey', ({ open, dialect }) => {
  const keyed = async (attributes: string, select: string, values: string) => {
    const xml = `<insert id="add"><selectKey ${attributes}>${select}</selectKey>insert into $<t>tag (id, name) values ${values}</insert>`;
    const { session, rows } = await open({ script, xml });
    const ids = async () => (await rows('select id from $<t>tag order by id')).map(({ id }) => id);
    return { add: (parameter?: unknown) => session.insert('m.add', parameter), ids };
  };
  const before = (keyProperty: string) => `keyProperty="${keyProperty}" resultType="int" order="BEFORE"`;

  test('AFTER runs on the connection of the insert, and converts to its resultType', async () => {
    const last = { sqlite: 'last_insert_rowid()', mysql: 'last_insert_id()', postgresql: 'lastval()' }[dialect];
    const key = `<selectKey keyProperty="id" resultType="string">select ${last}</selectKey>`;
    const { db, rows } = await open({ script, xml: `<insert id="add">${ONE}${key}</insert>` });
    const list = tags('a', 'b', 'c', 'd');
    await Promise.all(list.map((tag) => db.openSession({ autoCommit: true }).insert('m.add', tag)));
    const stored = await rows('select id, name from $<t>tag order by name');
    expect(list).toEqual(stored.map(({ id, name }) => ({ id: String(id), name })));
  });

  test.each<[string, string, () => unknown]>([
    ['id', 'an object', () => ({})],
    ['id', 'a Map', () => new Map()],
    ['id', 'a frozen object', () => Object.freeze({})],
    ['id', 'no parameter', () => undefined],
    ['id', 'a list of one', () => [{}]],
    ['id', '{ tag }', () => ({ tag: { name: 'a' } })],
    ['tag.id', '{ tag }', () => ({ tag: {} })],
    ['list[0].id', 'a list', () => [{}]],
  ])('BEFORE lets the statement read #{%s}, given %s', async (path, _, parameter) => {
    const { add, ids } = await keyed(before(path), 'select 41, 0 as id', `(#{${path}}, 'a')`);
    await add(parameter());
    expect(await ids()).toEqual([41]);
  });

  test.each(['keyProperty="a, b"', 'keyProperty="a, b" keyColumn="A, b"'])('%s takes columns by name', async (keys) => {
    const { add } = await keyed(`${keys} resultType="map" order="BEFORE"`, `select 'x' as b, 3 as a`, '(#{a}, #{b})');
    const parameter = {};
    await add(parameter);
    expect(parameter).toEqual({ a: 3, b: 'x' });
  });

  test.each([
    [0, 'select id from $<t>tag where id = 0'],
    [2, 'select 1 union select 2'],
  ])('%i rows are an error, and undo the insert', async (count, select) => {
    const { add, ids } = await keyed('keyProperty="id" resultType="int"', select, `(1, 'a')`);
    await expect(add({})).rejects.toThrow(`must give one row, and gave ${count}`);
    expect(await ids()).toEqual([]);
  });
});

onEachDatabase('the generated key of one row', ({ open, dialect, isMysqlItself }) => {
  const script = 'create table $<t>tag (id $<serial>, name varchar(20) unique)';
  const conflict =
    dialect === 'mysql'
      ? 'on duplicate key update name = values(name)'
      : 'on conflict (name) do update set name = excluded.name';
  const xml = `<insert id="add" useGeneratedKeys="true" keyProperty="id">insert into $<t>tag (name) values (#{name})</insert>
    <insert id="merge" useGeneratedKeys="true" keyProperty="id">insert into $<t>tag (name) values (#{name}) ${conflict}</insert>`;

  test('has the type of its column, and is set by an upsert that changes nothing', async () => {
    const { session } = await open({ script, xml, bigint: 'string' });
    const [added, merged] = [{ name: 'a' }, { name: 'a' }];
    await session.insert('m.add', added);
    await session.insert('m.merge', merged);
    expect([added, merged]).toEqual([
      { name: 'a', id: 1 },
      { name: 'a', id: isMysqlItself ? undefined : 1 },
    ]);
  });

  test.runIf(dialect === 'mysql')('is read as a BIGINT if its column is one', async () => {
    const big = script.replace('$<serial>', 'bigint auto_increment primary key');
    const { session } = await open({ script: `${big} auto_increment = 9007199254740993`, xml, bigint: 'bigint' });
    const added = { name: 'a' };
    await session.insert('m.add', added);
    expect(added).toEqual({ name: 'a', id: 9_007_199_254_740_993n });
  });

  test.runIf(dialect === 'mysql')('is set by an unchanged upsert that names it in LAST_INSERT_ID', async () => {
    const { session } = await open({ script, xml: xml.replace('name = values(name)', 'id = last_insert_id(id)') });
    const merged = { name: 'a' };
    await session.insert('m.add', { name: 'a' });
    await session.insert('m.merge', merged);
    expect(merged).toEqual({ name: 'a', id: 1 });
  });
});
