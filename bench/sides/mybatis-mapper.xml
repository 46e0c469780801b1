<?xml version="1.0" encoding="UTF-8"?>
<mapper namespace="Users">
  <sql id="columns">id, name, email, age, balance, home_city as "homeCity"</sql>

  <select id="byId">
    select <include refid="columns"/>, created_at as "createdAt" from tybatis_bench_user where id = #{id}
  </select>

  <select id="search">
    select <include refid="columns"/>, created_at as "createdAt" from tybatis_bench_user
    <where>
      <if test="name != null">and name like concat(#{prefix}, '%')</if>
      <if test="minAge != null">and age >= #{minAge}</if>
      <if test="ids != null">
        and id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>
      </if>
    </where>
    order by id
  </select>

  <select id="all">select <include refid="columns"/> from tybatis_bench_user order by id</select>

  <select id="dated">
    select <include refid="columns"/>, created_at as "createdAt" from tybatis_bench_user order by id
  </select>

</mapper>
