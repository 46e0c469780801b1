import {
  BaseMapper,
  CacheNamespace,
  CacheNamespaceRef,
  decorate,
  Delete,
  DeleteProvider,
  FieldFill,
  IdType,
  insert,
  Insert,
  InsertProvider,
  KeySequence,
  Many,
  MapKey,
  Mapper,
  One,
  Options,
  remove,
  ResultMap,
  Results,
  ResultType,
  Select,
  SelectKey,
  selectList,
  selectMap,
  selectOne,
  SelectProvider,
  TableField,
  TableId,
  TableLogic,
  TableName,
  update,
  Update,
  UpdateProvider,
  Version,
} from 'tybatis';
import { run } from './run.js';

class Cat {
  id;
  petName;
  ownerId;
  version;
  gone;
  made;
  note;
}
decorate(Cat, [TableName('pets')], {
  id: TableId('pet_no', { type: IdType.AUTO }),
  version: Version(),
  gone: TableLogic(),
  made: TableField('made_by', { fill: FieldFill.INSERT }),
  note: TableField({ exist: false }),
});

class Owner {
  id;
  name;
}
decorate(Owner, [KeySequence('owner_ids')], {
  id: TableId(),
});

class Cats extends BaseMapper(Cat) {
  rows = selectOne();
  namesOf = selectList();
}
decorate(Cats, [Mapper('zoo.Cats'), CacheNamespace()], {
  rows: Select('select count(*) from pets'),
  namesOf: Select('select pet_name from pets where owner_id = #{id}'),
});

class Owners extends BaseMapper(Owner) {
  add = insert();
  addWithKey = insert();
  withCats = selectList();
  all = selectList();
  byName = selectMap();
  plain = selectOne();
  rename = update();
  remove = remove();
  last = selectOne();
  put = insert();
  fix = update();
  drop = remove();
}
decorate(Owners, [Mapper(), CacheNamespaceRef(Cats)], {
  add: [Insert('insert into owner (name) values (#{name})'), Options({ useGeneratedKeys: true, keyProperty: 'id' })],
  addWithKey: [
    Insert('insert into owner values (#{id}, #{name})'),
    SelectKey({ statement: 'select 42', keyProperty: 'id', before: true }),
  ],
  withCats: [
    Select('select * from owner'),
    Results([
      { property: 'id', column: 'id', id: true },
      { property: 'cats', column: 'id', many: Many('zoo.Cats.namesOf') },
      { property: 'favourite', column: 'id', one: One('zoo.Cats.namesOf') },
    ]),
  ],
  all: [
    Select('select id, name as who from owner'),
    Results({ id: 'who', value: [{ property: 'name', column: 'who' }] }),
  ],
  byName: [Select('select id, name as who from owner'), ResultMap('who'), MapKey('name')],
  plain: [Select('select *, 1 as extra from owner where id = 1'), ResultType(Owner)],
  rename: Update('update owner set name = #{name} where id = 42'),
  remove: Delete('delete from owner where id = #{id}'),
  last: SelectProvider((column) => `select ${column} from owner order by id desc limit 1`),
  put: InsertProvider(() => 'insert into owner values (99, #{name})'),
  fix: UpdateProvider(() => 'update owner set name = #{name} where id = 99'),
  drop: DeleteProvider(() => 'delete from owner where name = #{name}'),
});

class MoreOwners extends Owners {
  last = selectOne();
}
decorate(MoreOwners, [], {
  last: Select("select 'overridden'"),
});

await run({ Cat, Cats, Owners, MoreOwners });
