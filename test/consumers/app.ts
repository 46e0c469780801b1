// A user's program. scripts/check-package.js compiles, bundles and runs it in every way that the manual names.
import assert from 'node:assert/strict';
import {
  BaseMapper,
  createSqlSessionFactory,
  IdType,
  Mapper,
  Page,
  QueryWrapper,
  Select,
  selectOne,
  selectPage,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Transactional,
  TybatisError,
  Version,
} from 'tybatis';

const XML = `<mapper namespace="zoo.Pets">
  <select id="search" resultType="zoo.Pet">
    select * from \${prefix}pet <where><if test="name != null">pet_name like #{name}</if></where> order by id
  </select>
</mapper>`;

@TableName({ value: 'pet', keepGlobalPrefix: true })
class Pet {
  @TableId({ type: IdType.INPUT }) id!: number;
  @TableField('pet_name') name!: string;
  homeCity!: string | null;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}

@Mapper('zoo.Pets')
class Pets extends BaseMapper(Pet) {
  search = selectPage<Pet, { name?: string }>();

  @Select('select pet_name from $<prefix>pet where id = #{id}')
  nameOf = selectOne<string, number>();

  @Transactional()
  async addAndFail(): Promise<void> {
    await this.insert({ id: 9, name: 'Ghost' });
    throw new RangeError();
  }
}

async function runOn(url: string): Promise<void> {
  const prefix = `consumer${process.pid}_`;
  const db = await createSqlSessionFactory({
    url,
    mappers: [{ xml: XML }, Pets],
    typeAliases: { 'zoo.Pet': Pet },
    tablePrefix: prefix,
    variables: { prefix },
  });
  await db.runScript(
    `create table ${prefix}pet (id int primary key, pet_name text, home_city text, version int default 0, deleted int)`,
  );
  try {
    const pets = db.getMapper(Pets);
    await pets.insert(['Tom', 'Tim', 'Rex'].map((name, id) => ({ id, name })));
    await pets.updateById({ id: 0, homeCity: 'Oslo', version: 0 });
    await assert.rejects(pets.addAndFail(), RangeError);
    await assert.rejects(pets.insert({ id: 0 }), TybatisError);
    await pets.delete(new QueryWrapper(Pet).eq('name', 'Rex'));

    const { records, total } = await pets.search(new Page(1, 1), { name: 'T%' });
    const tom = Object.assign(new Pet(), { id: 0, name: 'Tom', homeCity: 'Oslo', version: 1, deleted: 0 });
    assert.deepEqual([records, total, await pets.nameOf(2), await pets.selectCount()], [[tom], 2, 'Rex', 2]);
  } finally {
    await db.runScript(`drop table ${prefix}pet`);
    await db.close();
  }
}

// @ts-expect-error -- the package's types must be real ones, not `any`
export const misspelt = () => new QueryWrapper(Pet).eq('nme', 'Rex');

async function main(): Promise<void> {
  for (const url of process.argv.slice(2)) await runOn(url);
  console.log('works');
}

void main();
