import { expect, test } from 'vitest';
import { Page, QueryWrapper, UpdateWrapper } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { failureOf } from '../../support/mappers.js';
import { namesOf, User, UserMapper, USERS } from './users.js';

const among = (name: string) =>
  `<if test="${name} != null">where id in (<foreach collection="${name}" item="id" separator=",">#{id}</foreach>)</if>`;

onEachDatabase("a statement of one's own with the id of an injected method", ({ open }) => {
  test('gets the list of ids under the name that it loops over', async () => {
    const { db } = await open({
      script: USERS,
      xml: `<sql id="among">${among('userIds')}</sql>
        <select id="selectByIds">select * from $<t>user ${among('ids')}</select>
        <delete id="deleteByIds">delete from $<t>user <include refid="among"/></delete>
        <update id="deleteBatchIds">update $<t>user set name = 'gone' ${among('idList')}</update>`,
    });
    const users = db.getMapper(UserMapper);
    expect([await users.selectByIds([1]), await users.selectBatchIds([2])].map(namesOf)).toEqual([['Ada'], ['Bob']]);
    expect([await users.deleteByIds([1]), await users.deleteBatchIds([2])]).toEqual([1, 1]);
    expect(namesOf(await users.selectList())).toEqual(['Cy', 'gone']);
  });

  test('is refused where it would not see an argument', async () => {
    const byQuery = '<if test="query != null">where name = #{query.name}</if>';
    const { db, queries } = await open({
      script: USERS,
      xml: `<select id="selectList">select * from $<t>user <if test="name != null">where name = #{name}</if></select>
        <select id="selectCount">select count(*) from $<t>user ${byQuery}</select>
        <select id="selectByIds">select * from $<t>user <if test="ids != null">where id in (\${ids})</if></select>
        <select id="selectById">select * from $<t>user</select>
        <insert id="insert">insert into $<t>user (name) values (#{user.name})</insert>
        <update id="updateById">update $<t>user set age = 1 ${byQuery}</update>
        <update id="update">update $<t>user set age = #{age} <if test="id != null">where id = #{id}</if></update>
        <delete id="deleteById">delete from $<t>user where id = #{userId}</delete>
        <delete id="delete">delete from $<t>user where age > 0</delete>`,
    });
    const users = db.getMapper(UserMapper);
    const ada = new QueryWrapper(User).eq('name', 'Ada');
    const calls = [
      users.selectList(ada),
      users.selectPage(new Page(1, 1), ada),
      users.selectByMap({ name: 'Ada' }),
      users.exists({ name: 'Ada' }),
      users.selectByIds([1]),
      users.selectById(1),
      users.insert({ name: 'Di' }),
      users.updateById({ id: 1, age: 2 }),
      users.update({ age: 2 }, { id: 1 }),
      users.update(new UpdateWrapper(User).set('age', 2).eq('id', 1)),
      users.deleteById(Object.assign(new User(), { id: 1 })),
      users.delete(ada),
    ];
    const errors = await Promise.all(calls.map(failureOf));
    expect(errors.map(({ message }) => /would ignore the (\w+)/.exec(message)?.[1]).join()).toBe(
      'condition,condition,condition,condition,list,id,object,object,condition,condition,key,condition',
    );
    expect(queries).toEqual([]);
    expect([await users.selectCount(new QueryWrapper(User)), await users.deleteById(3)]).toEqual([3, 1]);
    expect(namesOf(await users.selectList({ name: 'Ada' }))).toEqual(['Ada']);
  });
});
