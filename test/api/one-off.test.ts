import { expect, test } from 'vitest';
import { audit, Audited, blockAttack, FieldEncrypt, raw, sql, tenantLine } from '../../src/index.js';
import { encryption } from '../plugins/fields/patients.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

@Audited()
class Note {
  id!: number;
  topicName!: string;
  @FieldEncrypt({ searchable: true }) body!: string;
}

const script = `create table $<t>note (id int primary key, topic_name varchar(30), body varchar(200), tenant_id int);
  insert into $<t>note values (1, 'a', null, 1), (2, 'b', null, 1), (3, 'c', null, 2)`;

onEachDatabase('a one-off statement', ({ open }) => {
  test('binds its values, joins the transaction or session, and invalidates the caches', async () => {
    const xml = '<cache/><select id="topic" resultType="string">select topic_name from $<t>note where id = 1</select>';
    const { db, session, prefix } = await open({ script, xml });
    const note = raw(`${prefix}note`);
    const rename = (topic: string) => sql`update ${note} set topic_name = ${topic} where id in (${[1, 2]})`;
    const read = sql`select topic_name from ${note} where id = ${1}`;
    expect(await session.selectOne('m.topic')).toBe('a');
    expect(await db.execute(rename("it's #{x} ? ${y}"))).toBe(2);
    expect(await session.selectOne('m.topic')).toBe("it's #{x} ? ${y}");

    const failing = db.transaction(async () => {
      await db.execute(rename('undone'));
      throw new Error(JSON.stringify(await db.query(read)));
    });
    await expect(failing).rejects.toThrow('[{"topicName":"undone"}]');
    const own = db.openSession();
    expect(await own.query(read)).toEqual([{ topicName: "it's #{x} ? ${y}" }]);
    await own.execute(rename('mine'));
    expect(await own.query(read)).toEqual([{ topicName: 'mine' }]);
    await own.close();
    expect(await db.query(sql`select count(*) as n from ${note} where topic_name = ${'mine'}`)).toEqual([{ n: 0 }]);
    expect(await db.query(sql`select body from ${note} where id = 1`)).toEqual([{ body: null }]);

    for (const call of [
      () => db.query('select 1' as never),
      () => db.execute({ marked: 'select 1', values: [] } as never),
      () => session.query(read, [1] as never),
      () => session.execute(raw(' ')),
    ])
      expect((await failureOf(call)).code).toBe('INVALID_PARAMETER');
  });

  test('goes through guards, tenants, encryption and audit', async () => {
    const entries: unknown[] = [];
    const { db, prefix, rows } = await open({
      script,
      plugins: [
        blockAttack(),
        tenantLine({ tenantId: () => 1 }),
        encryption(),
        audit({ user: () => 'ada', sink: (more) => void entries.push(...more) }),
      ],
    });
    const note = raw(`${prefix}note`);
    const find = () => db.query(sql`select id, topic_name, body from ${note} where body = ${'secret'}`, Note);
    expect(await find()).toEqual([]);
    expect(await db.execute(sql`update ${note} set body = ${'secret'} where id > ${1}`)).toBe(1);
    expect(await find()).toStrictEqual([Object.assign(new Note(), { id: 2, topicName: 'b', body: 'secret' })]);
    expect(JSON.stringify(await rows('select body as stored_form from $<t>note'))).not.toContain('secret');
    expect(entries).toHaveLength(1);
    expect((await failureOf(db.execute(sql`delete from ${note}`))).code).toBe('UNSAFE_SQL');
  });
});
