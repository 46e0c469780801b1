import { inspect } from 'node:util';
import { expect } from 'vitest';
import type { SqlSession } from '../../src/index.js';
import { failureOf } from './mappers.js';

/** Every value has one of these in it, and no server's words do. */
const TRACES = /zq|7{3}/i;

/** It looks like the ends of each server's quotations. */
const TRICKY = `zq' for key 'zq" »zq« (zq)=(zq)\\ zq`;

export const expectNoValues = (error: unknown) =>
  expect(inspect(error, { depth: 5, showHidden: true }).replace(/^\s+'?\s*at .*$|tb[\da-f]{8}_/gm, '')).not.toMatch(
    TRACES,
  );

type Failure = readonly [sql: string, value: unknown, constraint?: string];

const SHARED: Failure[] = [
  ['insert into $<t>item (id, name) values (2, #{v})', TRICKY, '$<t>name_key'],
  ['insert into $<t>item (id, name) values (2, #{v})', 'zq', '$<t>name_key'],
  ['insert into $<t>item (id, name) values (2, #{v})', 'zq '.repeat(60).trim(), '$<t>name_key'],
  ['insert into $<t>item (id, parent) values (2, #{v})', 777, '$<t>parent_key'],
  ['update $<t>item set size = #{v} where id = 1', -777, '$<t>size_check'],
  ['insert into $<t>item (id, size) values (2, #{v})', TRICKY],
  ['insert into $<t>item (id, size) values (2, substr(#{v}, 3))', `a ${TRICKY}`],
  ['insert into $<t>item (id, born) values (2, #{v})', 'zq'],
  ['insert into $<t>item (id, born) values (2, #{v})', "a 'b' c 'zq"],
];

const OWN: Record<'mysql' | 'postgresql', Failure[]> = {
  mysql: [
    ['update $<t>item set size = 1 where id = concat(#{v}, id)', "a 'b' c 'zq"],
    ['update $<t>item set size = ~0 + length(#{v})', 'zq'],
    ['update $<t>item set size = ~0 + length(concat(#{v}, #{v}, #{v}))', "zq'".repeat(90)],
    ['update $<t>item set born = str_to_date(upper(#{v}), "%Y")', 'zq'],
    ['call $<t>refuse(#{v})', TRICKY],
  ],
  postgresql: [
    ['insert into $<t>item (id, name) values (null, #{v})', 'zq'],
    ['select #{v}::int', '77777777777777'],
    ['select #{v}::json', '{"a": "zq",\n "zq": zq}'],
    ['select #{v}::int[]', '{1,zq}'],
    ['select #{v}::int[]', '{{zq'],
    ['select #{v}::tsquery', 'zq zq'],
    ['select #{v}::jsonpath', '$ zq zq'],
    ['select make_date(2000, #{v}, 1)', 777],
    ['select $<t>refuse(#{v})', TRICKY],
    ['select $<t>run(#{v})', 'zq'],
  ],
};

const TABLE = `create table $<t>item (id int primary key, name varchar(200), size int, parent int, born date,
    constraint $<t>name_key unique (name), constraint $<t>size_check check (size > 0),
    constraint $<t>parent_key foreign key (parent) references $<t>item (id));`;

const ROUTINES = {
  mysql: `create procedure $<t>refuse(v text) signal sqlstate '45000' set message_text = v;`,
  postgresql: `
    create function $<t>refuse(v text) returns int language plpgsql as
      $$ begin raise 'No %', row(1, v) using detail = quote_literal(v), hint = to_json(v); end $$;
    create function $<t>run(v text) returns int language plpgsql as
      $$ begin execute format('select 1 from (select %L::text) t where nope', v); end $$;`,
};

/** Statements that fail with a text in which the server quotes their value. */
export function quotingFailures(dialect: 'mysql' | 'postgresql') {
  const failures = [...SHARED, ...OWN[dialect]];
  const statements = failures.map(([sql], nth) => `<update id="fail${nth}">${sql}</update>`);
  return {
    script: TABLE + ROUTINES[dialect],
    xml: `<insert id="add">insert into $<t>item (id, name) values (#{id}, #{name})</insert>${statements.join('')}`,
    fill: async (session: SqlSession) => {
      for (const [nth, [, name]] of SHARED.slice(0, 3).entries())
        await session.insert('m.add', { id: nth * 10 + 1, name });
    },
    /** `prepare` runs before each, in its transaction. Gives the messages. */
    check: async (session: SqlSession, prefix: string, prepare: () => Promise<unknown>) => {
      const messages: string[] = [];
      for (const [nth, [, v, constraint]] of failures.entries()) {
        await prepare();
        const error = await failureOf(session.update(`m.fail${nth}`, { v }));
        await session.rollback();
        expectNoValues(error);
        expect(error).toMatchObject({ name: 'DatabaseError', constraint: constraint?.replace('$<t>', prefix) });
        messages.push((error.cause as Error).message);
      }
      return messages;
    },
  };
}
