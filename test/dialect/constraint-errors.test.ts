import { expect, test } from 'vitest';
import { httpErrorOf } from '../../src/integration/http/http-error.js';
import { onEachDatabase } from '../support/databases.js';
import { failureOf } from '../support/mappers.js';

const script = `
  create table $<t>owner (id int primary key, name varchar(40) not null, size int,
    constraint $<t>name_key unique (name), constraint $<t>size_check check (size > 0));
  create table $<t>pet (owner int,
    constraint $<t>owner_key foreign key (owner) references $<t>owner (id) on delete restrict on update restrict);
  insert into $<t>owner values (1, 'a'' for key ''b', 1);
  insert into $<t>pet values (1);`;

onEachDatabase('a violation', ({ dialect, isMysqlItself, open }) => {
  /** Runs `sql` with the value `v`. */
  async function refusal(sql: string, v?: unknown, more = '') {
    const { session, prefix } = await open({ script: script + more, xml: `<update id="s">${sql}</update>` });
    const error = await failureOf(session.update('m.s', { v }));
    return { error, found: [error.code, (error.constraint as string | undefined)?.replace(prefix, '')] };
  }
  const unlessSqlite = (name: string) => (dialect === 'sqlite' ? undefined : name);
  const primary = dialect === 'mysql' ? 'PRIMARY' : unlessSqlite('owner_pkey');

  test.each([
    [`insert into $<t>owner values (#{v}, 'b', 1)`, 1, 'UNIQUE_VIOLATION', primary],
    ['insert into $<t>owner values (2, #{v}, 1)', "a' for key 'b", 'UNIQUE_VIOLATION', unlessSqlite('name_key')],
    ['update $<t>owner set size = #{v}', 0, 'CHECK_VIOLATION', 'size_check'],
    ['update $<t>owner set name = #{v}', null, 'NOT_NULL_VIOLATION', undefined],
    ['insert into $<t>pet values (#{v})', 2, 'FOREIGN_KEY_VIOLATION', unlessSqlite('owner_key')],
    ['delete from $<t>owner where id = #{v}', 1, 'FOREIGN_KEY_VIOLATION', unlessSqlite('owner_key')],
    ['update $<t>owner set id = #{v}', 2, 'FOREIGN_KEY_VIOLATION', unlessSqlite('owner_key')],
  ])('has its code and its constraint: %s', async (sql, v, code, constraint) => {
    expect((await refusal(sql, v)).found).toEqual([code, constraint]);
  });

  test.skipIf(dialect === 'sqlite')("of a view's check option is a CHECK_VIOLATION", async () => {
    const view = 'create view $<t>small as select * from $<t>owner where size < 5 with check option';
    expect((await refusal('update $<t>small set size = #{v}', 9, view)).found).toEqual(['CHECK_VIOLATION', undefined]);
  });

  test.skipIf(dialect === 'mysql' && !isMysqlItself)('names an index on an expression', async () => {
    const index = 'create unique index $<t>even on $<t>owner ((size % 2))';
    const { found } = await refusal(`insert into $<t>owner values (2, 'b', #{v})`, 3, index);
    expect(found).toEqual(['UNIQUE_VIOLATION', 'even']);
  });

  test.runIf(dialect === 'postgresql')('of an exclusion constraint is a UNIQUE_VIOLATION', async () => {
    const table = `create table $<t>stay (days int4range, constraint $<t>apart exclude using gist (days with &&));
      insert into $<t>stay values ('[1,5)')`;
    const { found } = await refusal('insert into $<t>stay values (#{v})', '[2,3)', table);
    expect(found).toEqual(['UNIQUE_VIOLATION', 'apart']);
  });

  test.runIf(dialect === 'mysql' && !isMysqlItself).each([
    ['insert into $<t>tag values (#{v}), (#{v})', 1, 'UNIQUE_VIOLATION', 'a.b'],
    ['insert into $<t>tag values (#{v})', 0, 'CHECK_VIOLATION', 'n'],
    // MySQL has this error's number for a connection that it has closed.
    ['create trigger $<t>g before insert on $<t>tag for each row follows nope do 0', 0, 'QUERY_FAILED', undefined],
  ])('is read as MariaDB means it: %s', async (sql, v, code, constraint) => {
    const table = 'create table $<t>tag (n int check (n > 0), unique key `a.b` (n))';
    expect((await refusal(sql, v, table)).found).toEqual([code, constraint]);
  });

  test.runIf(dialect === 'sqlite')("is not what a trigger's RAISE is, whatever that says", async () => {
    const trigger = `create trigger g before insert on $<t>pet begin select raise(abort, 'CHECK constraint failed: x'); end;`;
    const { found } = await refusal('insert into $<t>pet values (#{v})', 1, trigger);
    expect(found).toEqual(['QUERY_FAILED', undefined]);
  });

  test("of a column's type is the client's fault", async () => {
    const table = `create table $<t>typed (n int)${dialect === 'sqlite' ? ' strict' : ''}`;
    const { error } = await refusal('insert into $<t>typed values (#{v})', 'text', table);
    expect(httpErrorOf(error).status).toBe(400);
  });

  test.runIf(dialect === 'sqlite')('of a read-only database is READ_ONLY', async () => {
    const { db } = await open({ script });
    const error = await failureOf(db.runScript('pragma query_only = 1; create table more (n int)'));
    expect(error.code).toBe('READ_ONLY');
  });
});
