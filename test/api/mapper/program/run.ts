import { createSqlSessionFactory } from 'tybatis';

// oxlint-disable-next-line typescript/no-explicit-any -- the classes come from TypeScript or from plain JavaScript
type AnyClass = new () => any;

/** Uses each decorator's effect once, and prints what came of it. */
export async function run({
  Cat,
  Cats,
  Owners,
  MoreOwners,
}: Record<'Cat' | 'Cats' | 'Owners' | 'MoreOwners', AnyClass>) {
  const db = await createSqlSessionFactory({
    url: 'sqlite::memory:',
    metaObjectHandler: { insertFill: () => ({ made: 'filled' }) },
  });
  await db.runScript(`
    create table pets (pet_no integer primary key, pet_name text, owner_id int, version int, gone int default 0, made_by text);
    create table owner (id integer primary key, name text);`);
  const [cats, owners, more] = [db.getMapper(Cats), db.getMapper(Owners), db.getMapper(MoreOwners)];

  const [ann, bob] = [
    { id: 0, name: 'Ann' },
    { id: 0, name: 'Bob' },
  ];
  await owners.add(ann);
  await cats.insert(Object.assign(new Cat(), { petName: 'Tim', ownerId: 1, version: 0, note: 'no column' }));
  await cats.updateById({ id: 1, petName: 'Tom', version: 0 });
  const cat = await cats.selectById(1);
  const withCats = await owners.withCats();
  await owners.addWithKey(bob);
  const result = {
    cat,
    isInstance: cat instanceof Cat,
    key: ann.id,
    selectedKey: bob.id,
    owners: withCats,
    byName: [...(await owners.byName()).keys()],
    provided: [await owners.put('Cy'), await owners.fix('Cid'), await owners.last('name'), await owners.drop('Cid')],
    inherited: [(await more.plain()).name, await more.last('name')],
    plain: await owners.plain(),
    sequence: await owners.insert({ name: 'Dee' }).catch((error: Error) => error.message),
    counts: [await owners.rename('Bo'), await owners.remove(42)],
    afterDelete: (await cats.deleteById(1), [await cats.selectCount(), await cats.rows()]),
  };
  console.log(JSON.stringify(result));
  await db.close();
}
