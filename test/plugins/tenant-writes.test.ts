import { expect, it } from 'vitest';
import { ignoring, sql, tenantLine } from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const script = `
  create table $<t>a (id $<serial>, tenant_id int, v int default 7, w int);
  create table $<t>shared (id int primary key, tenant_id int, v int);
  insert into $<t>a values (11, 1, 10, 0), (12, 2, 20, 0);
  insert into $<t>shared values (21, 2, 30);`;
const OWN = '11:1:10';
const OTHER = '12:2:20';

onEachDatabase('writes under tenantLine', ({ dialect, open }) => {
  /** `a` and `shared` stand for the test's tables, and each `?` for the next value. */
  async function shop() {
    const plugin = tenantLine({ tenantId: () => 1, ignoreTables: (table) => table.endsWith('shared') });
    const { session, rows, prefix, queries } = await open({
      script,
      plugins: [plugin],
      xml: '<update id="w">${sql}</update>',
    });
    const write = (text: string, ...values: unknown[]) => {
      const parts = text.replace(/\b(a|shared)\b/g, `${prefix}$1`).split('?');
      return session.update('m.w', { sql: sql(Object.assign(parts, { raw: parts }), ...values) });
    };
    const stored = async () =>
      (await ignoring({ tenantLine: true }, () => rows('select id, tenant_id, v from $<t>a order by id'))).map((row) =>
        [row['id'], row['tenant_id'], row['v']].join(':'),
      );
    return { write, stored, queries };
  }

  it('gives the tenant to each row of an insert', async () => {
    const { write, stored } = await shop();
    await write('insert into a(id,v)values(1,?),(2,5)-- why', 4);
    await write('insert into a (id, v) select id - 8, v from a where v = 10 or v = 20 order by 1');
    await write('insert into a (id, v) select 4, max(v) from a union select 5, v from shared');
    await write('insert into a (id, v) select distinct 6, 1 from a');
    await write('insert into a (id, v) with c as (select 7 i, 2 j) select * from c');
    expect(await stored()).toEqual(['1:1:4', '2:1:5', '3:1:10', '4:1:10', '5:1:30', '6:1:1', '7:1:2', OWN, OTHER]);
  });

  it('refuses a value for the column that is nested too deeply to follow', async () => {
    const { write } = await shop();
    const error = await failureOf(write(`update a set tenant_id = ${'('.repeat(1001)}1${')'.repeat(1001)}`));
    expect(error.message).toContain('cannot tell which tenant');
  });

  it('gives the tenant to a row of defaults', async () => {
    const { write, stored } = await shop();
    const forms = dialect === 'mysql' ? ['() values ()', 'values ()', 'set w = 1'] : ['default values'];
    for (const form of forms) await write(`insert into a ${form}`);
    expect((await stored()).filter((row) => row.endsWith(':1:7'))).toHaveLength(forms.length);
  });

  it('takes the own tenant, or none, where an insert names the column', async () => {
    const { write, stored } = await shop();
    await write(
      "insert into a (TENANT_ID, id) values (?, 1), (?, 2), (1, 3), ('1', 4), (null, 5), (?, 6)",
      1,
      null,
      '1',
    );
    await write('insert into a (id, tenant_id) select 7, x.tenant_id from a x where id > 10');
    await write('insert into a (id, tenant_id) select 8, ? as tenant_id', 1n);
    await write('insert into a (id, tenant_id) select 9, tenant_id from a group by tenant_id order by tenant_id');
    expect(await stored()).toEqual([...[1, 2, 3, 4, 5, 6, 7, 8, 9].map((id) => `${id}:1:7`), OWN, OTHER]);
  });

  it('lets an update repeat the tenant', async () => {
    const { write, stored } = await shop();
    for (const value of [1, null]) expect(await write('update a set tenant_id = ?, v = v + 1', value)).toBe(1);
    await write('update a set tenant_id = case when id = 11 then ? else tenant_id end, v = v + 1', 1);
    await write('update a set tenant_id = coalesce(?, (a.tenant_id)), v = v + 1', null);
    expect(await stored()).toEqual(['11:1:14', OTHER]);
  });

  it('refuses to give a row to another tenant', async () => {
    const { write, stored } = await shop();
    const quoted = dialect === 'mysql' ? '`tenant_id`' : '"tenant_id"';
    const attempts = [
      'insert into a (id, tenant_id) values (1, 1), (2, ?)',
      'insert into a (id, tenant_id) values (1, 2)',
      'insert into a (id, tenant_id, tenant_id) values (1, 1, 2)',
      "insert into a (id, tenant_id) select 1, 1 union select 2, '2' x",
      `update a set v = 1, ${quoted} = ?`,
      'update a set tenant_id = null',
      'update a set tenant_id = case when v = 1 then 1 else 2 end',
      ...(dialect === 'mysql'
        ? [
            'insert a set tenant_id = 2',
            'update shared, a x set x.tenant_id = 2',
            'insert into a (id) values (11) on duplicate key update tenant_id = 2',
          ]
        : [
            'update a set (v, tenant_id) = (1, 2)',
            'insert into a (id) values (11) on conflict (id) do update set tenant_id = 2',
          ]),
    ];
    for (const text of attempts)
      expect((await failureOf(write(text, ...(text.includes('?') ? [2] : []))))['code']).toBe('ROW_NOT_ALLOWED');
    expect(await stored()).toEqual([OWN, OTHER]);
  });

  it('refuses a write whose tenant or rows it cannot know', async () => {
    const { write, stored, queries } = await shop();
    const attempts = [
      'insert into a values (1, 2, 3, 4)',
      'insert into a select * from shared',
      'insert into a (id, tenant_id, v) select * from shared',
      'insert into a (id, tenant_id) select id, tenant_id from shared',
      'insert into a (id, tenant_id) select id, v from a',
      'update a set tenant_id = tenant_id + 1',
      'update a set tenant_id = case when v = 1 then 1 end',
      'update a set tenant_id = case when v = 1 then 1 else 1 end + case when v = 1 then 1 else 1 end',
      'update a set (v, tenant_id) = (select 1, 2)',
      'replace into a (id, v) values (12, 1)',
      'insert or replace into a (id, v) values (12, 1)',
      'update or replace a set id = 12',
      'insert ignore into a (id) values (12) on duplicate key update v = 1',
      'truncate table a',
      'drop table a',
      '{call p()}',
      'update a set v = 1; truncate a',
    ];
    for (const text of attempts) expect((await failureOf(write(text)))['code']).toBe('UNSUPPORTED_SQL');
    expect([queries, await stored()]).toEqual([[], [OWN, OTHER]]);
  });

  it("leaves another tenant's row alone in an upsert", async () => {
    const { write, stored } = await shop();
    const tail =
      dialect === 'mysql'
        ? 'on duplicate key update tenant_id = values(tenant_id), v = values(v) + v, w = default'
        : 'on conflict (id) do update set tenant_id = excluded.tenant_id, v = excluded.v + a.v where a.v = 20 or a.v > 0';
    await write(`insert into a (id, v) values (1, 1), (11, 1) ${tail}`);
    for (const rows of [
      'values (12, 1)',
      'select id - 9, v from shared s where true',
      'select id + 1, 1 from a where id = 11',
    ]) {
      const outcome = await write(`insert into a (id, v) ${rows} ${tail.replace('+ v', '+ 1')}`).catch(
        (error) => error.code,
      );
      expect(outcome).toBe(dialect === 'mysql' ? 'UNIQUE_VIOLATION' : 0);
    }
    expect(await stored()).toEqual(['1:1:1', '11:1:11', OTHER]);
  });

  it('filters each statement of a body', async () => {
    const { write, stored } = await shop();
    await write(
      'update a set v = ? -- one\n; /* two */ insert into a (id) values (?); delete from a where v > 9;',
      5,
      1,
    );
    expect(await stored()).toEqual(['1:1:7', '11:1:5', OTHER]);
  });

  it('leaves a write to a shared table as it is, and filters what it reads', async () => {
    const { write, queries } = await shop();
    expect(await write('insert into shared select id, 2, v from a')).toBe(1);
    await write('update shared set tenant_id = 3');
    expect(queries.at(-1)!.sql).toMatch(/set tenant_id = 3$/);
  });

  it.runIf(dialect === 'mysql')('changes a table that is outer-joined with USING', async () => {
    const { write, stored } = await shop();
    await write('insert into shared (id) values (11), (12)');
    await write('update shared s left join a using (id) set a.v = id, s.tenant_id = 5 where id < 20');
    expect(await stored()).toEqual(['11:1:11', OTHER]);
    await write('delete s, a from shared s left join a using (id) where id > 0');
    expect(await stored()).toEqual([OTHER]);
  });

  it.runIf(dialect === 'postgresql')('filters the writes of a WITH clause', async () => {
    const { write, stored } = await shop();
    await write('with gone as (delete from a returning id, v) insert into a (id, v) select id - 10, v from gone');
    expect(await stored()).toEqual(['1:1:10', OTHER]);
  });

  it.runIf(dialect === 'postgresql')('merges as if the hidden rows did not exist', async () => {
    const { write, stored } = await shop();
    await write(`merge into a using (values (10, 1), (20, 2)) s (v, id) on a.v = s.v or false
      when matched then update set v = 11 when not matched then insert (id, v) values (s.id, s.v)`);
    await write('merge into a t using a s on false when not matched then insert (id, v) values (s.id + 100, 0)');
    expect(await stored()).toEqual(['2:1:20', '11:1:11', OTHER, '102:1:0', '111:1:0']);
  });
});
