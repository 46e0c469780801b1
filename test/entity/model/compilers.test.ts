import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BaseMapper, loadMappers, TableField, TableName } from '../../../src/index.js';
import { EntityModel } from '../../../src/entity/model/entity-model.js';
import { COMPILERS, project, runNode } from '../../support/compile.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';

const PROGRAM = `
import { BaseMapper, createSqlSessionFactory, IdType, Model, QueryWrapper, ServiceImpl, TableField, TableId, TableLogic,
  TableName, Version } from 'tybatis';

abstract class Audited<Entity extends object> extends Model<Entity> {
  @Version() version!: number;
  @TableLogic() deleted!: number;
}
@TableName('person')
export class Decorated extends Audited<Decorated> {
  @TableId({ type: IdType.AUTO }) id!: number;
  @TableField('name') fullName!: string;
  homeCity!: string;
}
@TableName('person')
export class Initialised {
  id!: number;
  name!: string;
  version = 0;
}
export class PeopleMapper extends BaseMapper(Decorated) {
  named(fullName: string) {
    return this.withDeleted().selectList({ fullName });
  }
}
export class PeopleService extends ServiceImpl<PeopleMapper> {
  inCity(city: string) {
    return this.lambdaQuery().eq('homeCity', city);
  }
  renaming(name: string) {
    return this.update().set('name', name);
  }
}
export const mapperFor = <Entity extends object>(type: new () => Entity) => BaseMapper(type);

const db = await createSqlSessionFactory({ url: 'sqlite::memory:', idType: 'AUTO' });
await db.runScript('create table person (id integer primary key, name text, home_city text, version int, deleted int default 0)');
const people = new PeopleService(db.getMapper(PeopleMapper));
await people.saveBatch([{ fullName: 'Ada', homeCity: 'Bern', version: 0 }, { fullName: 'Bob' }]);
const ada = (await people.inCity('Bern').one())!;
Decorated.use(people.baseMapper);
await Object.assign(ada, { homeCity: 'Oslo' }).updateById();
await people.removeById(2);
await db.getMapper(mapperFor(Initialised)).insert(Object.assign(new Initialised(), { name: 'Cy' }));
const all = await people.list(new QueryWrapper(Decorated).orderByAsc('id'));
console.log(all.map((one) => [one.id, one.fullName, one.homeCity, one.version].join()).join(' '));
await db.close();
`;

const legacy = { experimentalDecorators: true, emitDecoratorMetadata: true };
const assigned = { useDefineForClassFields: false };

test.each([
  ['TypeScript 7', {}],
  ['TypeScript 7', { ...legacy, ...assigned }],
  ['TypeScript 5.9', legacy],
  ['TypeScript 5.9', assigned],
] as const)('a library of entities, mappers and services compiles and runs under %s with %j', (compiler, options) => {
  const { folder, compile } = project({ 'main.ts': PROGRAM }, { declaration: true, skipLibCheck: true, ...options });
  expect(compile(COMPILERS[compiler])).toEqual({ status: 0, output: '' });
  // Inside the checkout the compiler may reach a type by its path. An installed package offers only its exports.
  expect(readFileSync(join(folder, 'out/main.d.ts'), 'utf8').match(/import\("(?!tybatis")[^)]*\)\.\w+/g)).toBeNull();
  expect(runNode([join(folder, 'out/main.js')])).toEqual({ status: 0, output: '1,Ada,Oslo,1 3,Cy,,0\n' });
});

test('a class is open only when its compiler may have dropped fields', () => {
  class Defined {
    id = 0;
    name = '';
  }
  class Assigned {
    declare name: string;
    constructor() {
      this.name = '';
    }
  }
  class Listed {
    declare id: number | null;
    constructor() {
      this.id = null;
    }
  }
  expect([Defined, Assigned, Listed].map((type) => EntityModel.of(type).isOpen)).toEqual([false, true, false]);
});

// `declare` leaves a field out of the class, as useDefineForClassFields: false does.
@TableName({ excludeProperty: ['note'] })
class Person {
  declare id: string;
  declare homeCity: string;
  declare age: number;
  declare note: string;
}

test('an open entity refuses the options that need all its fields', async () => {
  class Secretive extends Person {}
  TableField({ select: false })(Secretive.prototype, 'password');
  const hidden = await failureOf(loadMappers({ mappers: [BaseMapper(Secretive)] }));
  expect(hidden.message).toContain('Secretive.password has select: false');
  const logic = await failureOf(loadMappers({ mappers: [BaseMapper(Person)], logicDeleteField: 'deleted' }));
  expect(logic.message).toContain('Person.deleted is the logicDeleteField');
  await expect(loadMappers({ mappers: [BaseMapper(Person)], logicDeleteField: 'note' })).resolves.toBeDefined();
});

onEachDatabase('an open entity', ({ open }) => {
  test('takes each property of an object for a column', async () => {
    const { db } = await open({
      script: 'create table $<t>person (id bigint primary key, home_city varchar(9) unique, age int);',
    });
    const people = db.getMapper(BaseMapper(Person));
    const given: Partial<Person>[] = [{ homeCity: 'Bern', note: 'no column' }, { age: 2 }];
    await people.insert(given);
    await people.updateById([
      { id: given[0]!.id, age: 1 },
      { id: given[1]!.id, homeCity: 'Oslo' },
    ]);
    const again = { homeCity: 'Oslo', age: 3 };
    await people.upsert(again, { conflict: ['homeCity'] });
    expect(again).toEqual({ id: given[1]!.id, homeCity: 'Oslo', age: 3 });
    expect(await people.selectByMap({ home_city: 'Oslo' })).toStrictEqual([Object.assign(new Person(), again)]);
    expect(await people.selectList({ homeCity: 'Bern' })).toEqual([{ id: given[0]!.id, homeCity: 'Bern', age: 1 }]);
  });
});
