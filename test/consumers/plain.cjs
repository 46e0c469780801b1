// A user's program with no compiler. It loads the package both ways, which must give one copy of it.
const assert = require('node:assert/strict');
const required = require('tybatis');

async function main() {
  const { BaseMapper, createSqlSessionFactory, decorate, IdType, TableId, TableName } = required;
  const imported = await import('tybatis');
  assert.deepEqual({ ...imported }, { ...required });

  class Pet {
    id;
    name;
  }
  decorate(Pet, [TableName('pet')], { id: TableId({ type: IdType.AUTO }) });
  const db = await createSqlSessionFactory({ url: 'sqlite::memory:' });
  await db.runScript('create table pet (id integer primary key, name text)');
  const pets = db.getMapper(BaseMapper(Pet));
  await pets.insert({ name: 'Tom' });
  const tom = await pets.selectOne(new imported.QueryWrapper(Pet).eq('id', 1));
  assert.deepEqual(tom, Object.assign(new Pet(), { id: 1, name: 'Tom' }));
  await db.close();
  console.log('works');
}

void main();
