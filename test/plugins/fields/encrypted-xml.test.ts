import { expect, test } from 'vitest';
import {
  Example,
  FieldEncrypt,
  fieldEncryption,
  Insert,
  insert,
  OrderItem,
  Page,
  QueryWrapper,
  raw,
  ResultType,
  Select,
  selectList,
  TableField,
} from '../../../src/index.js';
import { redisStore } from '../../../src/redis.js';
import { onEachDatabase } from '../../support/databases.js';
import { hasRedis, redisScratch } from '../../support/redis.js';
import { ADA, BOB, CIPHERTEXT, clinic, encryption, KEYS, Patient, script } from './patients.js';

const anySql = '<update id="run">${sql}</update><select id="ask" resultType="map">${sql}</select>';
const outcomeOf = (call) => call.catch(({ code, message }) => `${code} ${message}`);
const REFUSAL = expect.stringMatching(/^UNSUPPORTED_SQL .*Patient\./s);
const instance = (fields) => Object.assign(new Patient(), fields);

onEachDatabase('encrypted fields in XML', ({ open, dialect, isMysqlItself }) => {
  async function withAnySql() {
    const opened = await clinic(open, { own: anySql });
    const call =
      (method, id) =>
      (sql, values = {}) =>
        opened.session[method](`patients.${id}`, { ...values, sql: raw(opened.expand(sql)) });
    return { ...opened, run: call('update', 'run'), ask: call('selectList', 'ask') };
  }

  test('a value is encrypted however it reaches the column', async () => {
    const xml = `
      <insert id="one">insert into $<t>patient (name, phone, medical_note)
        values (#{name}, #{phone,jdbcType=VARCHAR}, #{note,jdbcType=INTEGER})</insert>
      <insert id="nested">insert into $<t>patient (phone, name) values (#{user.phone}, #{user.name})</insert>
      <insert id="many">insert into $<t>patient (name, phone) values
        <foreach collection="list" item="p" separator=",">(#{p.name}, #{p.tel})</foreach></insert>
      <update id="bound"><bind name="upper" value="_parameter.toUpperCase()"/>
        update $<t>patient <set>medical_note = #{upper},</set> where id = 1</update>`;
    const { session, stored, all, queries } = await clinic(open, { xml });
    const cy = Object.freeze(instance({ name: 'Cy', phone: '555-0103', note: 'secret 3' }));
    await session.insert('m.one', cy);
    await session.insert('m.nested', { user: instance({ name: 'Di', phone: '555-0104' }) });
    await session.insert('m.many', [
      { name: 'Ed', tel: '555-0105' },
      { name: 'Flo', tel: '555-0106' },
    ]);
    await session.update('m.bound', 'secret');
    expect((await all()).map(({ phone, note }) => `${phone} ${note}`)).toEqual([
      '555-0101 SECRET',
      '555-0102 secret gout',
      '555-0103 secret 3',
      '555-0104 null',
      '555-0105 null',
      '555-0106 null',
    ]);
    expect((await stored()).map(({ phone }) => phone)).toEqual(Array(6).fill(CIPHERTEXT));
    expect(JSON.stringify(queries)).not.toMatch(/555-01|secret/i);
  });

  test('a label that stands for an encrypted column is refused in a condition', async () => {
    const { ask } = await withAnySql();
    for (const clause of ['where', 'having'])
      expect(await outcomeOf(ask(`select phone as m from $<t>patient ${clause} m = #{v}`, { v: ADA.phone }))).toEqual(
        REFUSAL,
      );
    const derived = 'select name from (select name, phone as m from $<t>patient) p where m = #{v}';
    expect(await ask(derived, { v: ADA.phone })).toEqual([{ name: 'Ada' }]);
  });

  test('ciphertext is not encrypted again', async () => {
    const { patients, stored } = await clinic(open);
    const [{ phone }] = await stored();
    await expect(patients.updateById({ id: 2, note: phone })).rejects.toThrow('Patient.note is encrypted already');
  });

  test('a page of parents cannot be sorted by an encrypted column', async () => {
    const own = `<resultMap id="r" type="map"><id property="id" column="id"/>
        <collection property="visits" javaType="list" ofType="map"><id property="id" column="v_id"/></collection></resultMap>
      <select id="joined" resultMap="r">
        select p.id, p.phone as tel, v.id as v_id from $<t>patient p left join $<t>visit v on v.patient_id = p.id</select>`;
    const { session } = await clinic(open, { own });
    const pageBy = (column) =>
      session.selectPage('patients.joined', new Page(1, 1, { orders: [OrderItem.asc(column)] }));
    expect(await outcomeOf(pageBy('tel'))).toEqual(REFUSAL);
    expect((await pageBy('id')).total).toBe(2);
  });

  const only = (name, ...statements) => (dialect === name ? statements : []);
  const conflict = 'insert into $<t>patient (id, medical_note) values (1, #{v}) on';

  test('each way of writing a value gives ciphertext', async () => {
    const { run, patients } = await withAnySql();
    const writes = [
      'update $<t>patient set medical_note = (#{v}) where id = 1',
      "update $<t>patient set medical_note = 'it''s 1' where id = 1",
      'update $<t>patient set medical_note = coalesce(#{v}, medical_note) where id = 1',
      'update $<t>patient set medical_note = case id when 1 then case when phone = #{p} then #{v} end else medical_note end',
      'update $<t>patient /* note */ set name = name, MEDICAL_NOTE = -- why\n #{v} where id = 1',
      'delete from $<t>patient where id = 1; insert into $<t>patient (id, phone, medical_note) select 1, #{p} as p, #{v} v',
      ...only(
        'mysql',
        `${conflict} duplicate key update medical_note = values(medical_note)`,
        'update $<t>patient p left join $<t>visit v on v.id = p.id set p.`medical_note` = if(p.id = 1, #{v}, null)',
        'replace into $<t>patient set id = 1, medical_note = #{v}',
      ),
      ...(isMysqlItself
        ? [
            'insert into $<t>patient (id, medical_note) values (1, #{v}) as new on duplicate key update medical_note = new.medical_note',
            'insert into $<t>patient set id = 1, medical_note = #{v} as n on duplicate key update medical_note = n.medical_note',
            'insert into $<t>patient (id, medical_note) values row(1, #{v}) on duplicate key update medical_note = #{v}',
          ]
        : []),
      ...only(
        'postgresql',
        `${conflict} conflict (id) do update set medical_note = excluded.medical_note`,
        'update $<t>patient set (name, "medical_note") = (#{p}, #{v}::text)',
        'with done as (update $<t>patient set medical_note = cast(#{v} as text) returning id) select * from done',
        'merge into $<t>patient p using (select 1 as id) s on s.id = p.id when matched then update set medical_note = #{v}',
      ),
      ...only(
        'sqlite',
        `${conflict} conflict (id) do update set medical_note = excluded.medical_note`,
        'insert or replace into main.$<t>patient (id, [medical_note]) values (1, #{v})',
      ),
    ];
    for (const [at, sql] of writes.entries()) {
      await run(sql, { v: `it's ${at}`, p: ADA.phone });
      expect([sql, (await patients.selectById(1))!.note]).toEqual([sql, `it's ${at}`]);
    }
  });

  test('a write that could store plaintext is refused', async () => {
    const { run, stored } = await withAnySql();
    const before = await stored();
    const writes = [
      "update $<t>patient set phone = concat(#{v}, 'x')",
      "update $<t>patient set phone = #{v} || 'x'",
      'update $<t>patient set phone = 5550101',
      'update $<t>patient set phone = name',
      'update $<t>patient set phone = medical_note',
      'update $<t>patient set phone = coalesce(#{v}, name)',
      'update $<t>patient set phone = case when id = 1 then #{v} else name end',
      'update $<t>patient set phone = case when id = 1 then #{v} end || case when id = 2 then #{v} end',
      'update $<t>patient set phone = (select phone from $<t>visit)',
      'update $<t>patient set phone = (select phone from $<t>archive)',
      'insert into $<t>patient (phone) select phone from $<t>archive',
      'insert into $<t>patient (phone) select phone from (select #{v} as phone) t',
      'insert into $<t>patient (phone) select #{v} union select name from $<t>patient',
      'insert into $<t>patient (id) select v.id from $<t>visit v on duplicate key update phone = v.phone',
      'insert into $<t>patient (id, name) values (1, #{v}) as n (id, phone) on duplicate key update phone = n.phone',
      'insert into $<t>patient (id, phone) select * from $<t>archive',
      'insert into $<t>patient values (9, #{v}, #{v}, #{v})',
      'insert into $<t>patient (phone) values ((#{v})',
      'insert into $<t>archive (phone) values (lower(#{phone}))',
      "copy $<t>patient from '/nowhere'",
    ];
    for (const sql of writes) expect([sql, await outcomeOf(run(sql, { v: 'x', phone: 'x' }))]).toEqual([sql, REFUSAL]);
    expect(await stored()).toEqual(before);
  });

  test('an INSERT without columns works where its placeholders name the fields', async () => {
    const { run, patients } = await withAnySql();
    await run('insert into $<t>patient values (9, #{name}, #{phone}, #{note})', { ...ADA, phone: '9' });
    expect(await patients.selectById(9)).toMatchObject({ ...ADA, phone: '9' });
  });

  test('comparisons are found in joins, subqueries and derived tables', async () => {
    const { ask, queries } = await withAnySql();
    const reads = [
      'select name from $<t>patient where phone=#{phone}',
      "select name from $<t>patient where phone != '' and phone = '555-0101'",
      'select name from $<t>patient p left join $<t>visit v on v.phone like #{any} where p.phone in (#{phone}, #{any})',
      'select name from (select * from $<t>patient) t where t.phone = #{phone}',
      'with t as (select name, phone as tel from $<t>patient) select name from t where tel = #{phone}',
      'select a.name from $<t>patient a join $<t>patient b on a.phone = b.phone where b.phone = #{phone}',
      'select name from $<t>patient where phone in (select phone from $<t>patient where #{phone} = phone)',
      'select name from $<t>patient where (#{phone} is null or phone = #{phone}) and medical_note is not null',
      'select name from $<t>patient p where exists (select medical_note from $<t>patient where p.id = 1)',
      'select name from (select name, (select medical_note from $<t>patient where id = 1) n from $<t>patient where id = 1) t',
      'select name from $<t>patient group by name, medical_note having count(medical_note) = 1 and name < #{b}',
    ];
    for (const sql of reads)
      expect([sql, await ask(sql, { phone: ADA.phone, any: '%', b: 'B' })]).toEqual([sql, [{ name: 'Ada' }]]);
    expect(JSON.stringify(queries)).not.toContain(ADA.phone);
  });

  test('a query that would give a wrong answer is refused', async () => {
    const { ask } = await withAnySql();
    const reads = [
      "select id from $<t>patient where phone like concat('%', #{v}, '%')",
      'select id from $<t>patient where #{v} < phone',
      'select id from $<t>patient where phone = lower(#{v})',
      "select id from $<t>patient where phone = #{v} || 'x'",
      'select id from $<t>patient where (id, phone) in ((1, #{v}))',
      'select id from $<t>patient where phone = name',
      'select case phone when #{v} then 1 end from $<t>patient',
      'select id from $<t>patient where phone = (select #{v})',
      'select id from $<t>visit where phone in (select phone from $<t>patient)',
      'select id from $<t>patient where exists (select 1 from $<t>visit where medical_note = #{v})',
      "select coalesce(phone, '') = #{v} from $<t>patient",
      "select length(coalesce(phone, '')) from $<t>patient",
      'select (case when id = 1 then phone end) like #{v} from $<t>patient',
      "insert into $<t>patient (id, phone) values (1, #{v}) on duplicate key update name = if(values(phone) <> '', 'a', name)",
      "select name = coalesce(phone, '') from $<t>patient",
      'select sum(phone) from $<t>patient',
      'select count(distinct medical_note) from $<t>patient',
      'select phone as tel from $<t>patient order by tel',
      'select id from (select id, phone tel from $<t>patient) t where tel like #{v}',
      'select v.id from $<t>visit v join $<t>patient p on v.phone = p.phone',
      'select id from $<t>archive where phone like #{phone}',
    ];
    for (const sql of reads) expect([sql, await outcomeOf(ask(sql, { v: 'x', phone: 'x' }))]).toEqual([sql, REFUSAL]);
  });

  test('in a table that no class describes, the field that a value comes from decides', async () => {
    const xml = `
      <insert id="keep">insert into $<t>archive (id, phone) values (#{id}, #{phone})</insert>
      <insert id="desk">insert into $<t>visit (phone) values (#{phone})</insert>`;
    const own =
      '<select id="kept" resultType="map">select * from $<t>archive where not (phone not in (#{phone}))</select>';
    const { session, rows } = await clinic(open, { xml, own });
    await session.insert('m.keep', instance({ id: 1, ...ADA }));
    await session.insert('m.keep', { id: 2, phone: 'plain' });
    await session.insert('m.desk', instance(ADA));
    expect(await rows('select phone from $<t>archive order by id')).toEqual([
      { phone: CIPHERTEXT },
      { phone: 'plain' },
    ]);
    expect(await rows('select phone from $<t>visit')).toEqual([{ phone: ADA.phone }]);
    expect(await session.selectList('patients.kept', ADA.phone)).toEqual([{ id: 1, phone: ADA.phone }]);
  });

  test('result types, result maps, associations and constructors are decrypted', async () => {
    class Card {
      @FieldEncrypt() number: string;
      @FieldEncrypt() @TableField({ exist: false }) remark?: string;
      constructor(number: string) {
        this.number = number;
      }
    }
    const xml = `
      <select id="typed" resultType="Patient">select * from $<t>patient where phone = #{anything}</select>
      <resultMap id="joined" type="map">
        <id property="id" column="id"/>
        <association property="patient" javaType="Patient" columnPrefix="p_">
          <result property="phone" column="tel" jdbcType="VARCHAR"/>
        </association>
      </resultMap>
      <select id="joined" resultMap="joined">select id, phone p_tel from $<t>patient where id = 1</select>
      <resultMap id="card" type="Card"><constructor><arg name="number" column="phone"/></constructor></resultMap>
      <select id="card" resultMap="card">select phone, medical_note remark from $<t>patient where id = 1</select>
      <select id="elsewhere" resultType="map">select phone from $<t>patient where id = 1</select>`;
    const { session } = await clinic(open, { xml, typeAliases: [Patient, Card] });
    expect(await session.selectOne('m.typed', ADA.phone)).toMatchObject(ADA);
    expect(await session.selectOne('m.joined')).toMatchObject({ patient: { phone: ADA.phone } });
    expect(await session.selectOne('m.card')).toEqual({ number: ADA.phone, remark: ADA.note });
    expect(await session.selectOne('m.elsewhere')).toEqual({ phone: CIPHERTEXT });
  });

  test('a nested select finds its rows by an encrypted column', async () => {
    const own = `
      <resultMap id="twice" type="Patient" autoMapping="true">
        <result property="phone" column="phone"/>
        <association property="name" column="phone" select="noteByPhone"/>
      </resultMap>
      <select id="twice" resultMap="twice">select id, phone from $<t>patient order by id</select>
      <select id="noteByPhone" resultType="string">select medical_note from $<t>patient where phone = #{phone}</select>`;
    const { session, queries, connect } = await clinic(open, { own });
    const rotating = await connect({ plugins: [fieldEncryption({ keys: KEYS, currentKey: 'k2' })] });
    for (const one of [session, rotating.openSession({ autoCommit: true })])
      expect(await one.selectList('patients.twice')).toMatchObject([{ name: ADA.note }, { name: BOB.note }]);
    expect(JSON.stringify(queries)).not.toContain(ADA.phone);
  });

  test('an Example, a wrapper and a page work in XML', async () => {
    const xml = `
      <select id="example" resultType="Patient">select * from $<t>patient where
        <foreach collection="oredCriteria[0].criteria" item="c">\${c.condition} #{c.value}</foreach></select>
      <select id="wrapped" resultType="Patient">select * from $<t>patient \${ew.customSqlSegment}</select>`;
    const { session } = await clinic(open, { xml, typeAliases: [Patient] });
    const [equal, like] = [new Example(Patient), new Example(Patient)];
    equal.createCriteria().andPhoneEqualTo(BOB.phone);
    like.createCriteria().andPhoneLike('555%');
    const ew = new QueryWrapper(Patient).eq('phone', BOB.phone);
    expect(await session.selectList('m.example', equal)).toMatchObject([BOB]);
    expect(await session.selectList('m.wrapped', { ew })).toMatchObject([BOB]);
    await expect(session.selectList('m.example', like)).rejects.toThrow(/LIKE, ranges/);
    const sorted = new Page(1, 5).addOrder(OrderItem.asc('phone'));
    await expect(session.selectPage('m.wrapped', sorted, { ew })).rejects.toThrow(/cannot sort by it/);
  });

  test('a class that is only a result type protects its table from the first call', async () => {
    class Plain {
      @Insert('insert into $<t>patient (name, phone) values (#{name}, #{phone})') add = insert<object>();
      @Select('select * from $<t>patient') @ResultType(Patient) list = selectList<Patient>();
    }
    const { db, rows } = await open({ script, plugins: [encryption()] });
    await db.getMapper(Plain).add({ ...ADA });
    expect(await rows('select phone from $<t>patient')).toEqual([{ phone: CIPHERTEXT }]);
    expect(await db.getMapper(Plain).list()).toMatchObject([{ phone: ADA.phone }]);
  });

  test.skipIf(dialect === 'sqlite')('a procedure gets ciphertext, also from a class that is no entity', async () => {
    class Form {
      phone = '555-0109';
    }
    const body = 'insert into $<t>archive (phone) values (given)';
    const language = dialect === 'mysql' ? body : `language sql as $$ ${body} $$`;
    const { session, rows } = await clinic(open, {
      script: `${script} create procedure $<t>keep (given text) ${language};`,
      own: '<update id="keep" statementType="CALLABLE">{call $<t>keep(#{phone})}</update>',
    });
    await session.update('patients.keep', new Form());
    expect(await rows('select phone from $<t>archive')).toEqual([{ phone: CIPHERTEXT }]);
  });

  test('a batch session encrypts each row', async () => {
    const own = '<insert id="add">insert into $<t>patient (phone) values (#{phone})</insert>';
    const { db, all } = await clinic(open, { own });
    const session = db.openSession({ executorType: 'BATCH' });
    for (const phone of ['3', '4']) await session.insert('patients.add', { phone });
    await session.commit();
    await session.close();
    expect((await all()).map(({ phone }) => phone)).toEqual([ADA.phone, BOB.phone, '3', '4']);
  });

  test.skipIf(!hasRedis)('Redis holds ciphertext only, and a hit is decrypted', async () => {
    const redis = redisScratch();
    const cacheStore = redisStore({ url: redis.url, prefix: redis.prefix, timeout: 10_000 });
    const { patients, queries } = await clinic(open, { own: '<cache/>', cacheStore });
    await patients.selectList({ phone: ADA.phone });
    const sent = queries.length;
    expect(await patients.selectList({ phone: ADA.phone })).toMatchObject([ADA]);
    expect(queries).toHaveLength(sent);
    const keys = await redis.keys();
    const hashes = keys.map(async (key) => (await redis.client.type(key)) === 'hash' && redis.client.hgetall(key));
    const held = JSON.stringify([keys, await Promise.all(hashes)]);
    expect([held.includes('tb1:k1:'), /555-01|secret/.test(held)]).toEqual([true, false]);
  });
});

onEachDatabase(
  'a factory without the plugin',
  ({ open }) => {
    test('refuses an encrypted entity wherever it is used', async () => {
      const xml = `
        <insert id="add">insert into $<t>patient (name) values (#{name})</insert>
        <insert id="many"><foreach collection="list" item="p">insert into $<t>patient (phone) values (#{p.phone})</foreach></insert>
        <select id="wrapped" resultType="map">select * from $<t>patient \${ew.customSqlSegment}</select>`;
      class Typed {
        @Select('select * from $<t>patient') @ResultType(Patient) list = selectList<Patient>();
      }
      class Inheritor extends Patient {}
      const { db, session, connect, queries } = await open({ script, xml });
      const uses = [
        () => clinic(open, { plugins: [] }),
        () => connect({ typeAliases: [Patient] }),
        async () => (await connect()).getMapper(Typed).list(),
        () => session.insert('m.add', instance(ADA)),
        () => session.insert('m.many', [new Inheritor()]),
        () => session.selectList('m.wrapped', { ew: new QueryWrapper(Patient).eq('phone', 'x') }),
      ];
      for (const use of [...uses, ...uses])
        await expect(use()).rejects.toThrow(/@FieldEncrypt on \w+\.phone needs fieldEncryption\(…\) among the plugins/);
      expect(queries).toEqual([]);
      expect(await db.openSession({ autoCommit: true }).insert('m.add', { name: 'plain' })).toBe(1);
    });
  },
  ['sqlite'],
);
