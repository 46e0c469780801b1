import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { COMPILERS, project, runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { ownDatabase } from '../../support/own-database.js';
import { shopDatabase } from './shop.js';

const STRICTEST = { skipLibCheck: true, noUnusedLocals: true, exactOptionalPropertyTypes: true, declaration: true };

const PROGRAM = `
import assert from 'node:assert/strict';
import type { EntityData } from 'tybatis';
import { Customer } from './src/db/entities/Customer.js';
import { openDatabase } from './src/db/index.js';

const db = await openDatabase({ metaObjectHandler: { updateFill: () => ({ updatedAt: new Date(86_400_000) }) } });
const ada: EntityData<Customer> = { name: 'Ada', born: '1815-12-10', settings: ['a'], photo: Buffer.from([0, 255]) };
await db.customerService.save(ada);
const found = (await db.customerMapper.selectById(ada.id!))!;
assert.ok(found instanceof Customer && found.createdAt.getTime() > Date.now() - 60_000);
assert.deepEqual({ ...found }, { ...ada, passwordHash: null, tenantId: null, version: 1, deleted: false });

assert.equal(await db.customerMapper.updateById({ ...found, settings: 'text' }), 1);
assert.equal(await db.customerMapper.updateById({ ...found, name: 'Stale' }), 0);
const session = db.factory.openSession({ autoCommit: true });
const changed = { ...found, settings: 'text', version: 2, updatedAt: new Date(86_400_000) };
const search = { name: 'Ada', born: '1815-12-10' };
assert.deepEqual(await session.selectList('CustomerMapper.search', search), [Object.assign(new Customer(), changed)]);
assert.equal((await db.customerNameMapper.selectById(found.id))?.name, 'Ada');

await db.customerService.removeById(found.id);
assert.deepEqual([await db.customerService.count(), await session.selectList('CustomerMapper.search')], [0, []]);
assert.equal(await db.customerMapper.withDeleted().selectCount(), 1);

await db.countryMapper.insert({ code: 'fr', title: 'France' });
await db.countryMapper.deleteById('fr');
assert.ok((await db.countryMapper.withDeleted().selectById('fr'))?.deletedAt instanceof Date);

const key = { orderId: '9007199254740993', position: 1 };
await db.orderLineMapper.insert({ ...key, price: '1.50' });
await db.orderLineMapper.updateById({ ...(await db.orderLineMapper.selectById(key)), quantity: 3 });
assert.deepEqual({ ...(await db.orderLineMapper.selectById(key)) }, { ...key, price: '1.50', quantity: 3, total: '4.50', version: 1 });

await db.eventLogMapper.insert({ message: 'no key' });
assert.deepEqual({ ...(await db.eventLogMapper.selectList())[0] }, { id: null, message: 'no key' });

export const refused = () => [
  // @ts-expect-error
  db.countryMapper.selectById(1),
  // @ts-expect-error
  db.orderLineMapper.selectById({ orderId: 1 }),
  // @ts-expect-error
  found.born.length,
];
await db.factory.close();
console.log('done');
`;

const DONE = { status: 0, output: 'done\n' };
const COMPILED = { status: 0, output: '' };

onEachDatabase('generated code', ({ dialect }) => {
  test('compiles and does CRUD, with versions, logical deletes, fills and every kind of key', async () => {
    const { url } = await shopDatabase(dialect);
    const { folder, compile } = project({ 'main.ts': PROGRAM }, STRICTEST);
    expect(await tybatis(folder, ['generate', '--url', url])).toMatchObject({ status: 0 });
    expect(compile()).toEqual(COMPILED);
    expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
  });

  test('leaves a key to a default that makes keys, and not to a constant one', async () => {
    const uuid = { sqlite: 'lower(hex(randomblob(16)))', mysql: 'uuid()', postgresql: 'gen_random_uuid()' }[dialect];
    const { url } = await ownDatabase(
      dialect,
      `create table made (id varchar(36) primary key default (${uuid}), name text);
       create table given (id bigint primary key default (-1))`,
    );
    const main = `
      import { openDatabase } from './src/db/index.js';
      const db = await openDatabase();
      const row: { id?: string; name: string } = { name: 'done' };
      await db.madeMapper.insert(row);
      console.log((await db.madeMapper.selectById(row.id!))?.name);
      await db.factory.close();`;
    const { folder, compile } = project({ 'main.ts': main }, STRICTEST);
    await tybatis(folder, ['generate', '--url', url]);
    expect(readFileSync(`${folder}/src/db/entities/Given.ts`, 'utf8')).toContain('IdType.INPUT');
    expect(compile()).toEqual(COMPILED);
    expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
  });
});

test.for([
  ['TypeScript 7', { experimentalDecorators: true, emitDecoratorMetadata: true, isolatedModules: true }],
  ['TypeScript 5.9', { experimentalDecorators: true, emitDecoratorMetadata: true }],
  ['TypeScript 5.9', { verbatimModuleSyntax: true }],
] as const)('generated code works under %s with %j', async ([compiler, options]) => {
  const { url } = await shopDatabase('sqlite');
  const { folder, compile } = project({ 'main.ts': PROGRAM }, { ...STRICTEST, ...options });
  await tybatis(folder, ['generate', '--url', url]);
  expect(compile(COMPILERS[compiler])).toEqual(COMPILED);
  expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
});

test('overridden types are what the program gets, and base classes do their part', async () => {
  const { url } = await ownDatabase(
    'sqlite',
    `create table item (id integer primary key, created_at datetime not null, price decimal(5,2), big bigint, day date,
       extra json, tags text, level tinyint(1) default 2);
     create table note (id integer primary key, text text)`,
  );
  const generate = {
    baseEntity: './base.ts#Stamped',
    baseColumns: ['id', 'created_at'],
    baseMapper: './base.ts#CountingMapper',
    baseService: './base.ts#NamedService',
    types: {
      numeric: 'number',
      bigint: 'bigint',
      'item.day': 'Date',
      '*.extra': './base.ts#Extra[]',
      'item.tags': { type: 'string[]', typeHandler: 'Csv' },
    },
  };
  const { folder, compile } = project(
    {
      'tybatis.config.json': JSON.stringify({ url, generate }),
      'base.ts': `
        import { BaseMapper, FieldFill, IdType, ServiceImpl, TableField, TableId, type IdOf } from 'tybatis';
        export interface Extra { size: number }
        export class Stamped {
          @TableId({ type: IdType.AUTO }) id!: number;
          @TableField({ fill: FieldFill.INSERT }) createdAt!: Date;
        }
        export function CountingMapper<Entity extends object, Id = IdOf<Entity>>(entity: new () => Entity) {
          return class extends BaseMapper<Entity, Id>(entity) {
            async isEmpty() { return (await this.selectCount()) === 0; }
          };
        }
        export class NamedService<Mapper extends { selectById(id: never): Promise<unknown> }> extends ServiceImpl<Mapper> {
          title = 'named';
        }`,
      'main.ts': `
        import assert from 'node:assert/strict';
        import { Stamped } from './base.js';
        import { Note } from './src/db/entities/Note.js';
        import { openDatabase } from './src/db/index.js';
        const Csv = { toDatabase: (tags: string[]) => tags.join(), fromDatabase: (text: unknown) => String(text).split(',') };
        const db = await openDatabase({ typeHandlers: { Csv } });
        const item = { price: 1.5, big: 2n, day: new Date('2024-03-01'), extra: [{ size: 1 }], tags: ['a', 'b'], level: 1 };
        assert.deepEqual([await db.itemMapper.isEmpty(), db.itemService.title], [true, 'named']);
        await db.itemMapper.insert({ ...item });
        const found = (await db.itemMapper.selectById(1))!;
        assert.deepEqual({ ...found }, { ...item, id: 1, createdAt: found.createdAt });
        assert.deepEqual(await db.factory.openSession({ autoCommit: true }).selectList('ItemMapper.search'), [found]);
        assert.deepEqual([found instanceof Stamped, new Note() instanceof Stamped, found.extra?.[0]?.size], [true, false, 1]);
        await db.factory.close();
        console.log('done');`,
    },
    { skipLibCheck: true },
  );
  expect(await tybatis(folder, ['generate'])).toMatchObject({ status: 0 });
  expect(compile()).toEqual(COMPILED);
  expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
});

test('entities that extend Model save themselves, and a column leaves its methods alone', async () => {
  const { url } = await ownDatabase('sqlite', 'create table post (id integer primary key, "insert" text)');
  const main = `
    import { Post } from './src/db/entities/Post.js';
    import { openDatabase } from './src/db/index.js';
    const db = await openDatabase();
    await Object.assign(new Post(), { insertValue: 'done' }).insert();
    console.log((await new Post().selectById(1))?.insertValue);
    await db.factory.close();`;
  const { folder, compile } = project({ 'main.ts': main }, STRICTEST);
  await tybatis(folder, ['generate', '--url', url, '--base-entity', 'tybatis#Model']);
  expect(compile()).toEqual(COMPILED);
  expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
});

onEachDatabase(
  'generated code',
  () => {
    test('serves enums, arrays and keys that a default makes', async () => {
      const { url } = await ownDatabase(
        'postgresql',
        `create type mood as enum ('sad', 'ok');
         create table diary (id uuid primary key default gen_random_uuid(), mood mood not null, moods mood[], sizes int[], spot point);
         create table reading (day date) partition by range (day);
         create table reading_1 partition of reading default`,
      );
      const main = `
        import assert from 'node:assert/strict';
        import type { EntityData } from 'tybatis';
        import type { Diary } from './src/db/entities/Diary.js';
        import { openDatabase } from './src/db/index.js';
        const db = await openDatabase();
        const entry: EntityData<Diary> = { mood: 'ok', moods: ['sad', 'ok'], sizes: [], spot: '(1,2)' };
        await db.diaryMapper.insert(entry);
        assert.deepEqual({ ...(await db.diaryMapper.selectById(entry.id!)) }, entry);
        const [found] = await db.factory.openSession({ autoCommit: true }).selectList<Diary>('DiaryMapper.search', entry);
        assert.deepEqual({ ...found }, entry);
        // @ts-expect-error
        entry.mood = 'glad';
        assert.deepEqual(Object.keys(db).filter((name) => name.endsWith('Mapper')), ['diaryMapper', 'readingMapper']);
        await db.factory.close();
        console.log('done');`;
      const { folder, compile } = project({ 'main.ts': main }, STRICTEST);
      await tybatis(folder, ['generate', '--url', url]);
      expect(compile()).toEqual(COMPILED);
      expect(runNode(['out/main.js'], { cwd: folder, env: { DATABASE_URL: url } })).toEqual(DONE);
    });
  },
  ['postgresql'],
);
