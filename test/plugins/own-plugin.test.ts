import { describe, expect, it } from 'vitest';
import { sqliteDialect } from '../../src/dialect/sqlite/sqlite-dialect.js';
import {
  blockAttack,
  DataScope,
  dataScope,
  decorate,
  dynamicTableName,
  ignoring,
  InterceptorIgnore,
  type Lazy,
  Mapper,
  selectList,
  tenantLine,
} from '../../src/index.js';
import { type BoundSql, Exemption, type Plugin, raw, type RawSql, sql, type UnboundSql } from '../../src/plugin.js';
import { onEachDatabase } from '../support/databases.js';
import { audited } from './audit-setup.js';
import { company, isPlan, TEAMS } from './company.js';

declare module '../../src/plugin.js' {
  interface Exemptions {
    readonly archive?: boolean;
  }
}

const EXEMPTION = new Exemption('archive', { comment: 'old-rows' });

/** Puts `t_old` in the place of each table `t` whose name matches. It asks for its exemption only if there is one. */
function archive(wanted: RegExp): Plugin {
  return {
    name: 'archive',
    stage: 'table-names',
    rewrite(bound, call) {
      const names = bound.structure.tables.map(({ name }) => name).filter(({ key }) => wanted.test(key));
      if (names.length === 0 || EXEMPTION.covers(bound, call)) return undefined;
      for (const { text } of names) call.renames.declare(text, `${text}_OLD`);
      return bound.edit(names.map(({ start, end, text }) => ({ start, end, sql: `${text}_old` })));
    },
  };
}

const OLD_TABLES = `
  create table $<t>person_old (id int, tenant_id int, team_id int, name varchar(20));
  insert into $<t>person_old values (1, 1, 1, 'Old Al'), (2, 1, 2, 'Old Bea'), (3, 2, 1, 'Old Cal');
  create table $<t>plan_old (id int);
  insert into $<t>plan_old values (9);`;
const XML = `${TEAMS}<select id="lazy" resultMap="lazyTeam">select id from $<t>team where id = 1</select>`;
const tenants = () => tenantLine({ tenantId: () => 1, ignoreTables: isPlan });

onEachDatabase("a user's plugin among the built-in ones", ({ open }) => {
  const setUp = (...others: Plugin[]) =>
    company(open, { script: OLD_TABLES, xml: XML, plugins: [...others, archive(/(?:person|plan)$/)] });

  it('renames tables, and the filters go by the names that were written', async () => {
    const { db, read, prefix } = await setUp(
      tenants(),
      dataScope({ providers: { team: ({ column }) => sql`${column} = ${2}` } }),
    );
    expect(await read('select name from $<t>person order by id')).toEqual(['Old Al', 'Old Bea']);
    expect(await read('select id from $<t>plan')).toEqual(['9']);
    class People {
      names = selectList<string>();
    }
    decorate(People, [
      Mapper('m'),
      DataScope({ type: 'team', columns: [{ table: `${prefix}person`, name: 'team_id' }] }),
    ]);
    expect(await db.getMapper(People).names()).toEqual(['Old Bea']);
  });

  it('is left out by a block, an annotation or a comment, and the tenant filter stays', async () => {
    const { db, read } = await setUp(tenants());
    class People {
      names = selectList<string>();
    }
    decorate(People, [Mapper('m')], { names: InterceptorIgnore({ archive: true }) });
    const text = 'select name from $<t>person order by id';
    const current = ['Ada', 'Bo', 'Cy'];
    expect(await ignoring({ archive: true }, () => read(text))).toEqual(current);
    expect(await db.getMapper(People).names()).toEqual(current);
    expect(await read(`/* tybatis:ignore old-rows */ ${text}`)).toEqual(current);
    expect(await ignoring({ tenantLine: true }, () => read(text))).toEqual(['Old Al', 'Old Bea', 'Old Cal']);
  });

  it('gives a lazy property the block of its object, though nothing asked about that call', async () => {
    const { session } = await setUp();
    const team = () => session.selectOne<{ people: Lazy<string[]> }>('m.lazy');
    const [outside, inside] = [await team(), await ignoring({ archive: true }, team)];
    expect(await inside!.people).toEqual(['Ada', 'Ed', 'Flo']);
    expect(await ignoring({ archive: true }, async () => await outside!.people)).toEqual(['Old Al', 'Old Cal']);
  });

  it('is followed by audit and blockAttack through a second rename', async () => {
    const { accounts, write, heard, entries, prefix } = await audited(open, {
      script: `create table $<t>a_old_1 (id int primary key, n int, deleted int); insert into $<t>a_old_1 values (1, 5, 0);`,
      plugins: [archive(/_a$/), dynamicTableName((name) => `${name}_1`), blockAttack()],
    });
    accounts();
    await write('update A set n = 6 where id = 1');
    expect(entries[0]).toMatchObject({ entity: 'Account', table: `${prefix}a_old_1` });
    expect(heard()).toEqual(['update 1: n 5>6']);
    await expect(write('update A set n = 7 where deleted = 0')).rejects.toMatchObject({ code: 'UNSAFE_SQL' });
  });

  it("reads a table's schema on the statement's connection", async () => {
    const keys: unknown[] = [];
    const reading: Plugin = {
      name: 'reading',
      async execute({ sql: bound, query }, proceed) {
        for (const { path } of bound.structure.tables)
          keys.push((await bound.database.tableSchema(path.text, query))?.primaryKey);
        await proceed();
      },
    };
    await (await setUp(reading)).read('select count(*) from $<t>team, $<t>plan');
    expect(keys).toEqual([['id'], []]);
  });
});

onEachDatabase(
  'tybatis/plugin',
  ({ open }) => {
    it('plans once for each text and key, and repeats a compiled edit with the values of each call', async () => {
      const planned: string[] = [];
      const planner = (text: UnboundSql, key: string) => {
        planned.push(key);
        const [select] = text.structure.blocks.filter((block) => block.kind === 'select');
        return text.compileEdit([{ start: select!.where.condition!.start, sql: sql`${raw(key)} <> ${'hidden'} and ` }]);
      };
      let [column, hidden] = ['id', 0];
      const hiding: Plugin = { name: 'hiding', rewrite: (bound) => bound.plan(planner, column)(bound, { hidden }) };
      const xml =
        '<select id="ids" resultType="int">select id + #{add} from $<t>person where id &lt; #{below}</select>';
      const { session } = await company(open, { xml, plugins: [hiding] });
      const ids = (add: number, below: number) => session.selectList('m.ids', { add, below });
      hidden = 1;
      expect(await ids(0, 4)).toEqual([2, 3]);
      hidden = 3;
      expect(await ids(10, 5)).toEqual([11, 12, 14]);
      column = 'team_id';
      expect(await ids(0, 6)).toEqual([1, 2, 5]);
      expect(planned).toEqual(['id', 'team_id']);
    });

    it.each<[string, RawSql, (bound: BoundSql) => BoundSql]>([
      ['bind the names', sql`${0}`, (bound) => bound],
      ['no value for "user"', sql`${'user'}`, (bound) => bound],
      ['other SQL', raw(''), (bound) => bound.edit([{ start: 0, sql: ' ' }])],
    ])('refuses a compiled edit that is misused: %s', async (message, added, other) => {
      const planner = (text: UnboundSql) => text.compileEdit([{ start: 0, sql: added }]);
      const { rows } = await open({
        plugins: [{ name: 'misusing', rewrite: (bound) => bound.plan(planner)(other(bound), {}) }],
      });
      await expect(rows('select 1')).rejects.toThrow(message);
    });

    it('refuses row filters and audit on a dialect that does not say how to do them', async () => {
      const { rowHiding: _hiding, tracking: _tracking, ...forms } = sqliteDialect.forms;
      const dialect = { ...sqliteDialect, title: 'Plain', forms };
      const { read } = await company(open, { dialect, plugins: [tenants()] });
      await expect(read('select * from $<t>person')).rejects.toThrow('the dialect for Plain has no forms.rowHiding');
      const { write, read: readAudited } = await audited(open, { dialect });
      await expect(write('update A set n = 9')).rejects.toThrow('the dialect for Plain has no forms.tracking');
      expect(await write('update B set m = 9')).toBe(1);
      expect(await readAudited('select max(n) n from A')).toEqual([{ n: 2 }]);
    });
  },
  ['sqlite'],
);

describe('an exemption', () => {
  it.each([
    ['audit', 'has no option "audit"'],
    ['archiv', 'Did you mean "archive"?'],
  ])('that no plugin has declared is refused: %s', (name, message) => {
    expect(() => ignoring({ [name]: true }, () => 0)).toThrow(message);
    expect(() => InterceptorIgnore({ [name]: true })).toThrow(message);
  });

  it('must have a name that a comment can hold', () => {
    expect(() => new Exemption('two words')).toThrow('An Exemption is named by');
  });
});
