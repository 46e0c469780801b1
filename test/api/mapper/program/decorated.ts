import {
  BaseMapper,
  CacheNamespace,
  CacheNamespaceRef,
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

@TableName('pets')
class Cat {
  @TableId('pet_no', { type: IdType.AUTO }) id!: number;
  petName!: string;
  ownerId!: number;
  @Version() version!: number;
  @TableLogic() gone!: number;
  @TableField('made_by', { fill: FieldFill.INSERT }) made!: string;
  @TableField({ exist: false }) note?: string;
}

@KeySequence('owner_ids')
class Owner {
  @TableId() id!: number;
  name!: string;
}

@Mapper('zoo.Cats')
@CacheNamespace()
class Cats extends BaseMapper(Cat) {
  @Select('select count(*) from pets')
  rows = selectOne<number>();

  @Select('select pet_name from pets where owner_id = #{id}')
  namesOf = selectList<string, number>();
}

@Mapper()
@CacheNamespaceRef(Cats)
class Owners extends BaseMapper(Owner) {
  @Insert('insert into owner (name) values (#{name})')
  @Options({ useGeneratedKeys: true, keyProperty: 'id' })
  add = insert<Owner>();

  @Insert('insert into owner values (#{id}, #{name})')
  @SelectKey({ statement: 'select 42', keyProperty: 'id', before: true })
  addWithKey = insert<Owner>();

  @Select('select * from owner')
  @Results([
    { property: 'id', column: 'id', id: true },
    { property: 'cats', column: 'id', many: Many('zoo.Cats.namesOf') },
    { property: 'favourite', column: 'id', one: One('zoo.Cats.namesOf') },
  ])
  withCats = selectList<object>();

  @Select('select id, name as who from owner')
  @Results({ id: 'who', value: [{ property: 'name', column: 'who' }] })
  all = selectList<Owner>();

  @Select('select id, name as who from owner')
  @ResultMap('who')
  @MapKey('name')
  byName = selectMap<string, Owner>();

  @Select('select *, 1 as extra from owner where id = 1')
  @ResultType(Owner)
  plain = selectOne<Owner>();

  @Update('update owner set name = #{name} where id = 42')
  rename = update<string>();

  @Delete('delete from owner where id = #{id}')
  remove = remove<number>();

  @SelectProvider((column: string) => `select ${column} from owner order by id desc limit 1`)
  last = selectOne<string, string>();

  @InsertProvider(() => 'insert into owner values (99, #{name})')
  put = insert<string>();

  @UpdateProvider(() => 'update owner set name = #{name} where id = 99')
  fix = update<string>();

  @DeleteProvider(() => 'delete from owner where name = #{name}')
  drop = remove<string>();
}

class MoreOwners extends Owners {
  @Select("select 'overridden'")
  last = selectOne<string, string>();
}

await run({ Cat, Cats, Owners, MoreOwners });
