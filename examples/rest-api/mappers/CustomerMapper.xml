<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "https://mybatis.org/dtd/mybatis-3-mapper.dtd">
<mapper namespace="crm.CustomerMapper">
  <!-- Tenants never share an entry, and a write to either table drops the entries that read it. -->
  <cache size="512"/>

  <!-- tenantLine adds the tenant, and the page adds the count, the sort and the limit. -->
  <select id="search" resultType="Customer">
    select c.id, c.name, c.email, c.phone, c.tier, c.region_code, c.created_by, c.updated_at, c.version,
      r.name as region_name
    from customer c
    left join region r on r.code = c.region_code
    where c.deleted = 0
    <if test="region != null">and r.name = #{region}</if>
    <if test="ew.nonEmptyOfWhere">and ${ew.sqlSegment}</if>
    order by c.id
  </select>
</mapper>
