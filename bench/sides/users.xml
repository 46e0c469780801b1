<?xml version="1.0" encoding="UTF-8"?>
<mapper namespace="Users">
  <sql id="columns">id, name, email, age, balance, home_city</sql>

  <select id="byId" resultType="User">
    select <include refid="columns"/>, created_at from tybatis_bench_user where id = #{id}
  </select>

  <select id="search" resultType="User">
    select <include refid="columns"/>, created_at from tybatis_bench_user
    <where>
      <if test="name != null">and name like #{name}</if>
      <if test="minAge != null">and age >= #{minAge}</if>
      <if test="ids != null">
        and id in <foreach collection="ids" item="id" open="(" separator="," close=")">#{id}</foreach>
      </if>
    </where>
    order by id
  </select>

  <select id="all" resultType="User">select <include refid="columns"/> from tybatis_bench_user order by id</select>

  <select id="dated" resultType="User">
    select <include refid="columns"/>, created_at from tybatis_bench_user order by id
  </select>

  <resultMap id="withOrders" type="User">
    <id property="id" column="id"/>
    <result property="name" column="name"/>
    <result property="email" column="email"/>
    <collection property="orders" ofType="Order" columnPrefix="o_">
      <id property="id" column="id"/>
      <result property="item" column="item"/>
      <result property="quantity" column="quantity"/>
    </collection>
  </resultMap>

  <select id="joined" resultMap="withOrders">
    select u.id, u.name, u.email, o.id as o_id, o.item as o_item, o.quantity as o_quantity
    from tybatis_bench_user u left join tybatis_bench_order o on o.user_id = u.id order by u.id, o.id
  </select>
</mapper>
