import type { FactoryOptions } from '../../../src/index.js';
import type { onEachDatabase } from '../../support/databases.js';

type Open = Parameters<Parameters<typeof onEachDatabase>[1]>[0]['open'];

interface Setup extends FactoryOptions {
  /** The options of the `#{…}`. */
  writing?: string;
  /** The attributes of the `<result>`. */
  reading?: string;
  /** Runs before the table is made. */
  before?: string;
}

/** Gives a function that stores a value in a column of this type, and reads it back. */
export async function oneColumn(
  open: Open,
  type: string,
  { writing, reading = '', before = '', ...options }: Setup = {},
) {
  const { session } = await open({
    script: `${before} create table $<t>cell (id int, v ${type}); insert into $<t>cell values (1, null)`,
    xml: `<update id="put">update $<t>cell set v = #{v${writing ? `, ${writing}` : ''}} where id = 1</update>
      <resultMap id="r" type="x.Cell"><result property="v" column="v" ${reading}/></resultMap>
      <select id="get" resultMap="r">select * from $<t>cell</select>`,
    ...options,
  });
  return async (v: unknown) => {
    await session.update('m.put', { v });
    return (await session.selectOne<{ v: unknown }>('m.get'))!.v;
  };
}
