import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  BaseMapper,
  blockAttack,
  ignoring,
  InterceptorIgnore,
  Mapper,
  QueryWrapper,
  sql,
  TableLogic,
  TableName,
  tenantLine,
  update,
  Update,
  UpdateWrapper,
  Version,
} from '../../src/index.js';
import { onEachDatabase } from '../support/databases.js';

@TableName({ value: 'a', keepGlobalPrefix: true })
class Note {
  id!: number;
  n!: number;
  name!: string;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}

@Mapper('notes')
class Notes extends BaseMapper(Note) {
  @InterceptorIgnore({ blockAttack: true })
  @Update('update $<t>a set n = 0')
  reset = update();
}

const script = `
  create table $<t>a (id int primary key, n int, name varchar(9), version int default 0, deleted int default 0, tenant_id int default 1);
  create table $<t>b (id int primary key, m int);
  insert into $<t>a (id, n, name) values (1, 1, 'x'), (2, 2, 'y'), (3, 1, 'y'), (4, 2, 'x');
  insert into $<t>b values (1, 1);`;

type Case = string | [string, ...unknown[]];

const OPEN: Case[] = [
  '1 = 1',
  '1',
  'true',
  `'a' = 'a'`,
  `'a' <> 'b'`,
  '2 > 1.5',
  '1 + 1 = 2',
  '-1 < 0',
  '((1=1))',
  'not false',
  'id = id',
  'A.id = ID',
  'id >= id',
  'not (id <> id)',
  'lower(name) = lower(name)',
  'null is null',
  'id = 1 or 1 = 1',
  'id = 1 or (n = 2 or (1 = 1 and 2 = 2))',
  '1 = 1 /* and id = 1 */',
  'not (id = 1 and 1 = 0)',
  'id = 1 or 1 in (2, 1)',
  'id = 1 or 2 between 1 and 3',
  'id in (1, id)',
  'id not in ()',
  `name like '%'`,
  'n = 1 or n <> 1',
  'n is null or n is not null',
  'n < 1 or n >= 1',
  'id is not null',
  '(1 = 1) is true',
  'deleted = 0',
  'deleted <> 1 and 1 = 1',
  'not deleted',
  'deleted in (0, 1)',
  'id = 1 or deleted = 0',
  'exists (select 1)',
  'current_date is not null',
  `length('a') = 1`,
  '(select count(*) from B) > 0',
  'id in (select id from A)',
  'id in (select x.id from A x where 1 = 1 and x.deleted = 0)',
  ['? = ?', 1, 1],
  ['id = 1 or ?', true],
  ['? is null or id = ?', null, null],
  [`? = '' or name = ?`, '', ''],
  ['id = coalesce(?, id)', null],
  ['name like ?', '%%'],
  ['deleted = ?', 0],
];

const HONEST: Case[] = [
  'id = 1',
  '1 = 1 and id = 1',
  '1 = 0',
  'false',
  'id = 1 or 1 = 0',
  'id = n',
  'id = id + n',
  'not (id = 1)',
  'id between 1 and 2',
  'id not between 1 and 2',
  'n is null',
  'name is not null',
  `name like '%x%'`,
  'n < -1',
  '(id = 1 or 1 = 1) and n = 2',
  `name = '1 = 1 or true'`,
  'deleted = 1',
  'deleted = 0 and id = 1',
  'version = 3',

  'case when id = 1 or 1 = 0 then 1 else 0 end = 1',
  '(id, n) in (select id, m from B)',
  'id in (select id from B)',
  'exists (select 1 from B where B.id = A.id)',
  'id not in (1, 2)',
  'n = 1 or n <> 2',
  'abs(n) * 2 > 3',
  ['n = 1 and (cast(? as char) is null or id = ?)', null, null],
  ['cast(? as char) is null or id = ?', 1, 1],
  [`coalesce(?, '') = '' or name = ?`, 'x', 'x'],
  ['id = coalesce(?, id)', 2],
  ['n < ? or n >= ?', 1, 2],
  ['deleted = ?', 1],
];

onEachDatabase('blockAttack', ({ open, dialect }) => {
  async function guarded(...plugins) {
    const opened = await open({
      script,
      plugins: [...plugins, blockAttack()],
      mappers: [Notes],
      xml: '<update id="w">${sql}</update><update id="by">update $<t>a set n = 0 ${ew.customSqlSegment}</update>',
    });
    /** `A` and `B` stand for the test's tables. */
    const write = (text: string, ...values: unknown[]) => {
      const parts = text.replace(/\b[AB]\b/g, (name) => opened.prefix + name.toLowerCase()).split('?');
      return opened.session.update('m.w', { sql: sql(Object.assign(parts, { raw: parts }), ...values) });
    };
    const outcomes = async (start: string, cases: Case[]) => {
      const found: Record<string, string[]> = {};
      for (const [text, ...values] of cases.map((one) => [one].flat())) {
        const outcome = await write(start + text, ...values).then(
          () => 'ran',
          (error) => error.code,
        );
        (found[outcome] ??= []).push(text as string);
      }
      return found;
    };
    return { ...opened, write, outcomes, notes: opened.db.getMapper(Notes) };
  }
  const all = (cases: Case[]) => cases.map((one) => [one].flat()[0]);

  test('refuses a condition that tells no rows apart, and sends nothing', async () => {
    const { outcomes, queries } = await guarded();
    expect(await outcomes('delete from A where ', OPEN)).toEqual({ UNSAFE_SQL: all(OPEN) });
    expect(queries).toEqual([]);
  });

  test('lets honest conditions through', async () => {
    const { outcomes } = await guarded();
    expect(await outcomes('update A set n = n where ', HONEST)).toEqual({ ran: all(HONEST) });
  });

  test('looks at each statement, and at each table that one changes', async () => {
    const { outcomes } = await guarded();
    const refused = [
      'delete from A',
      'update A set n = (select m from B where id = 1)',
      'update A set n = 1 where id = 1; delete from B',
      'with c as (select 1 where 1 = 0) delete from A',
      ...{
        sqlite: ['update A set n = m from B where B.id = 1', 'delete from A returning id'],
        mysql: [
          'update A, B set A.n = 1 where B.id = 1',
          'update A left join B on A.id = B.id set A.n = B.m',
          'delete A from A join B on 1 = 1',
          'delete A, B from A, B where A.id = 1',
          'delete from A where id = 1 || 1',
          'delete from A limit 10',
        ],
        postgresql: [
          'delete from A using B where B.id = 1',
          'with gone as (delete from A returning id) select * from gone',
          'merge into A using B on true when matched then delete',
        ],
      }[dialect],
    ];
    const honest = [
      'insert into B values (2, 2)',
      ...{
        sqlite: [
          'update A set n = m from B where B.id = A.id',
          'insert into B values (1, 1) on conflict do update set m = 2',
        ],
        mysql: [
          'update A join B on A.id = B.id set A.n = B.m',
          'update A join B using (id) set n = m',
          'update A, B set n = 1 where A.id = 1',
          'delete A from A left join B on A.id = B.id where B.id is null',
          'insert into B values (1, 1) on duplicate key update m = 2',
        ],
        postgresql: [
          'delete from A using B where B.id = A.id',
          `update A set n = 1 where ('{"k": "x"}'::jsonb ->> name) = 'x'`,
          'merge into A using B on A.id = B.id when matched then delete',
          'select * from A for update',
        ],
      }[dialect],
    ];
    expect(await outcomes('', [...refused, ...honest])).toEqual({ UNSAFE_SQL: refused, ran: honest });
  });

  test('refuses a write that it cannot read', async () => {
    const { write } = await guarded();
    await expect(write('delete from A where (id = 1')).rejects.toMatchObject({ code: 'UNSUPPORTED_SQL' });
  });

  test('does not count the conditions that the library adds', async () => {
    const { notes, write } = await guarded(tenantLine({ tenantId: () => 1 }));
    const always = () => new QueryWrapper(Note).apply('1 = 1');
    const refusal = { code: 'UNSAFE_SQL', message: expect.stringMatching(/would change every row of \w+_a/) };
    await expect(write('delete from A')).rejects.toMatchObject(refusal);
    await expect(notes.delete(always())).rejects.toMatchObject(refusal);
    await expect(notes.update({ n: 5, version: 0 }, always())).rejects.toMatchObject(refusal);
    await expect(notes.delete(new QueryWrapper(Note).notIn('id', []))).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
    await expect(notes.delete(new QueryWrapper(Note).like('name', ''))).rejects.toMatchObject(refusal);
    expect(await notes.delete(new QueryWrapper(Note).in('id', []))).toBe(0);
    expect([await notes.updateById({ id: 1, n: 5, version: 0 }), await notes.deleteById(1)]).toEqual([1, 1]);
    expect(await notes.restoreById(1)).toBe(1);
  });

  test('allRows() and an exemption pass', async () => {
    const { notes, write, session } = await guarded();
    expect([
      await notes.update(new UpdateWrapper(Note).set('n', 9).allRows()),
      await session.update('m.by', { ew: new QueryWrapper().allRows() }),
      await notes.reset(),
      await ignoring({ blockAttack: true }, () => write('update A set n = 1')),
      await write('/* tybatis:ignore block-attack */ delete from A'),
    ]).toEqual([4, 4, 4, 4, 4]);
  });

  test('a condition that is nested too deeply to judge is refused', async () => {
    const { write } = await guarded();
    await expect(write(`delete from A where ${'('.repeat(5000)}n = 1${')'.repeat(5000)}`)).rejects.toMatchObject({
      code: 'UNSUPPORTED_SQL',
      message: expect.stringContaining('blockAttack cannot tell which rows this SQL changes: it is nested too deeply'),
    });
  });

  test('a generated condition is refused only if it takes every row, and passes only if it spares one', async () => {
    const { write } = await guarded();
    const atom = fc.constantFrom('1 = 1', '1 = 0', `'a' = 'b'`, 'n = n', 'deleted = 0', 'n = 1', `name = 'x'`);
    const { condition } = fc.letrec<{ condition: string }>((tie) => ({
      condition: fc.oneof(
        { maxDepth: 3 },
        atom,
        tie('condition').map((inner) => `not (${inner})`),
        fc.tuple(tie('condition'), fc.constantFrom('and', 'or'), tie('condition')).map((parts) => parts.join(' ')),
      ),
    }));
    const agrees = async (text: string) => {
      const statement = `update A set n = n where ${text}`;
      const count = await ignoring({ blockAttack: true }, () => write(statement));
      const isRefused = await write(statement).then(
        () => false,
        () => true,
      );
      // A row test that stands twice can cancel itself in ways that are not looked for.
      return isRefused ? count === 4 : count < 4 || /(n = 1|name).*\1/.test(text);
    };
    const { counterexample } = await fc.check(fc.asyncProperty(condition, agrees), { seed: 6, numRuns: 150 });
    expect(counterexample).toBeNull();
  });
});
