// A large project's mapper files, in the style that MyBatis's generators write.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { range } from './data.js';

export const MAPPER_FOLDER = join(tmpdir(), 'tybatis-bench-mappers');
export const FILES = 700;
const STATEMENTS = 6500;

const FIELDS = 'name code status remark owner_id dept_id amount create_by create_time update_time'
  .split(' ')
  .map((column) => ({ column, property: column.replace(/_(\w)/, (_, letter) => letter.toUpperCase()) }));

const each = (line) => FIELDS.map(line).join('\n');
const ifSet = (text) => each((field) => `      <if test="${field.property} != null">${text(field)}</if>`);
const FOREACH_ID = '<foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>';

function statementsOn(table) {
  const select = (id, rest) =>
    `<select id="${id}" resultMap="row">\n    select <include refid="columns"/> from ${table}\n    ${rest}\n  </select>`;
  return [
    select('byId', 'where id = #{id,jdbcType=BIGINT}'),
    select('byIds', `where id in ${FOREACH_ID}`),
    select('search', `<where>\n${ifSet(({ column, property }) => `and ${column} = #{${property}}`)}\n    </where>`),
    `<insert id="add" useGeneratedKeys="true" keyProperty="id">\n    insert into ${table}
    <trim prefix="(" suffix=")" suffixOverrides=",">\n${ifSet(({ column }) => `${column},`)}\n    </trim>
    <trim prefix="values (" suffix=")" suffixOverrides=",">\n${ifSet(({ property }) => `#{${property}},`)}\n    </trim>
  </insert>`,
    `<update id="change">\n    update ${table}
    <set>\n${ifSet(({ column, property }) => `${column} = #{${property}},`)}\n    </set>\n    where id = #{id}\n  </update>`,
    `<delete id="remove">delete from ${table} where id = #{id}</delete>`,
    `<delete id="removeAll">delete from ${table} where id in ${FOREACH_ID}</delete>`,
    `<select id="count" resultType="long">select count(*) from ${table} where status = #{status}</select>`,
    select('before', '<![CDATA[ where create_time < #{time} ]]> order by id desc'),
    select('byCode', 'where code = #{code} limit 1'),
  ];
}

function mapperFile(nth) {
  const count = Math.floor(((nth + 1) * STATEMENTS) / FILES) - Math.floor((nth * STATEMENTS) / FILES);
  return `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "http://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="shop.Mapper${nth}">
  <resultMap id="row" type="shop.Entity${nth}">
    <id property="id" column="id"/>
${each(({ column, property }) => `    <result property="${property}" column="${column}"/>`)}
  </resultMap>
  <sql id="columns">id, ${FIELDS.map(({ column }) => column).join(', ')}</sql>
  ${statementsOn(`table_${nth}`).slice(0, count).join('\n  ')}
</mapper>
`;
}

/** In ten folders of equal size, named 0 to 9. */
export function writeMapperFiles() {
  for (const folder of range(10)) mkdirSync(join(MAPPER_FOLDER, String(folder)), { recursive: true });
  for (const nth of range(FILES)) writeFileSync(pathOf(nth), mapperFile(nth));
}

export function pathOf(nth) {
  return join(MAPPER_FOLDER, String(Math.floor((nth * 10) / FILES)), `Mapper${nth}.xml`);
}

export function removeMapperFiles() {
  rmSync(MAPPER_FOLDER, { recursive: true, force: true });
}
