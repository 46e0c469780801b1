import { describe, expect, test } from 'vitest';
import { raw } from '../../../src/index.js';
import { failureOf, render } from '../../support/mappers.js';

const DATABASES = ['mysql', 'postgresql', 'sqlite'];
const sqlOf = async (body: string, params: unknown, databaseId = 'mysql') =>
  (await render(body, params, { databaseId })).sql;

describe.each(DATABASES)('the guard for %s', (databaseId) => {
  test.each([
    7,
    -1.5,
    10n ** 20n,
    true,
    'name',
    '名字',
    'shop.t.name',
    't.order',
    '"order" desc',
    '1,2, 3',
    'a ASC, t.b desc nulls last',
  ])('passes %o', async (x) => {
    expect(await sqlOf('order by ${x}', { x }, databaseId)).toBe(`order by ${x}`);
  });

  test.each([
    '1 or 1=1',
    'a; drop table t',
    'a -- ',
    'a/**/',
    "'a'",
    'sleep(5)',
    'a limit 1',
    'a b',
    'a,',
    'a\n',
    '\n',
    'union',
    'a, or',
    '1union',
    '#{secret}',
    '?',
    '$1',
    '@a',
    'a\u0000',
    ['a'],
  ])('refuses %o', async (x) => {
    expect((await failureOf(sqlOf('order by ${x}', { x }, databaseId))).code).toBe('UNSAFE_SQL');
  });

  test.each<[string, object, string]>([
    ['from t_${a}', { a: '2024_01' }, 'from t_2024_01'],
    ['from ${a}users', { a: 'shop.' }, 'from shop.users'],
    ['select ${a}.*, "t".${b}', { a: 't', b: 'order' }, 'select t.*, "t".order'],
    ['select 5-${a}', { a: -1 }, 'select 5- -1'],
    ['select ${a}${b}', { a: 'na', b: 'me' }, 'select name'],
    ["like '%${a}%'", { a: "it's #{b} ?" }, "like '%it''s #{b} ?%'"],
    ['select "${a}"', { a: 'a"b' }, 'select "a""b"'],
    ["select '${a}-${b}-${c}'", { a: 1, c: 3 }, "select '1--3'"],
    ['/* ${a} */${b} select 1', { a: 'note' }, '/* note */ select 1'],
    ['x <where>${a}</where>', { a: ' ' }, 'x'],
  ])('renders %s with %o', async (body, params, expected) => {
    expect(await sqlOf(body, params, databaseId)).toBe(expected);
  });

  test.each<[string, object]>([
    ['a ${a}${b} b', { a: 'uni', b: 'on' }],
    ['a o${a} b', { a: 'r' }],
    ['a ${a}${b}', { a: 'x ', b: 'y' }],
    ['order by ${a}.${b} ${c}', { a: 1, b: 'limit', c: 1 }],
    ['select ${a}-${b}-${c} from t', { a: 1, b: '', c: 3 }],
    ['select 1 /${a}* 2', {}],
    ['select 1 /* *${a}/ 2 */', {}],
    ['select 1 /* ${a} */', { a: '*/ or 1 /*' }],
    ['select 1 -- ${a} or 1', { a: '\n' }],
    ["select ${a}'\\', 1", { a: 'E' }],
    ['${a}', { a: 'shutdown' }],
    ['select 1; /* next */${a}${b} t', { b: 'truncate' }],
    ['select #{${a}}', { a: 'b, typeHandler=Other' }],
  ])('refuses %s with %o', async (body, params) => {
    expect((await failureOf(sqlOf(body, params, databaseId))).code).toBe('UNSAFE_SQL');
  });
});

describe('quotes that differ by database', () => {
  test.each([
    ['mysql', "x '${a}${a}'", "x '\\\\''\\\\\\\\''\\\\'"],
    ['postgresql', "x '${a}'", "x '\\''\\'"],
    ['postgresql', "x E'${a}'", "x E'\\\\''\\\\'"],
    ['sqlite', "x '${a}'", "x '\\''\\'"],
    ['mysql', 'x `${a}`', "x `\\'\\`"],
  ])('%s escapes backslashes in %s as it reads them', async (databaseId, body, expected) => {
    expect(await sqlOf(body, { a: "\\'\\" }, databaseId)).toBe(expected);
  });

  test.each([
    ['sqlite', 'x [${a}]', 'a]'],
    ['postgresql', 'x `${a}`', 'a; b'],
    ['postgresql', 'do $$ ${a} $$', 'a; b'],
    ['postgresql', 'x $${a}$', 'tag'],
    ['mysql', "x '\\' ${a} '", 'a; b'],
    ['mysql', 'x 1 --${a}', ' '],
    ['mysql', 'x /*! ${a} */', 'union'],
    ['oracle', "x '${a}'", '\\'],
  ])('%s refuses %s with %o', async (databaseId, body, a) => {
    expect((await failureOf(sqlOf(body, { a }, databaseId))).code).toBe('UNSAFE_SQL');
  });
});

describe('the ways around the guard', () => {
  test('are in its error, with the statement and without the value', async () => {
    const error = await failureOf(render('select\n ${sort}', { sort: 'hunter2; --' }));
    expect(error.message).toBe(
      'm.xml:2:2  m.s\n' +
        '${sort}: the value is not a number, a name or an order list, so it could change the statement.\n' +
        "Bind it with #{sort}, wrap SQL that you trust in raw(…), or set substitution: 'raw'.",
    );
  });

  test('raw() is pasted, and may hold placeholders', async () => {
    const params = { filter: raw('and a > #{a}'), a: 1 };
    expect(await render('x <where>${filter}</where>', params)).toEqual({ sql: 'x WHERE a > ?', values: [1] });
  });

  test('an object that only looks like raw() is refused', async () => {
    const params = JSON.parse('{ "a": { "marked": "1 or 1", "values": [] } }');
    expect((await failureOf(render('x ${a}', params))).code).toBe('UNSAFE_SQL');
  });

  test("substitution: 'raw' pastes anything", async () => {
    expect((await render("x '${a}'", { a: "' or '" }, { substitution: 'raw' })).sql).toBe("x '' or ''");
  });

  test("the author's own literals are pasted, also through <bind>", async () => {
    const body = `<bind name="glue" value="any ? 'or' : 'and'"/>a \${glue} b \${any ? 'limit 1' : ''}`;
    expect(await sqlOf(body, { any: true })).toBe('a or b limit 1');
  });

  test.each([
    '<bind name="glue" value="a"/>x ${glue}',
    `<bind name="glue" value="'' + a"/>x \${glue}`,
    `<bind name="glue" value="'and'"/><foreach collection="{a}" item="glue">x \${glue}</foreach>`,
    `<bind name="glue" value="'or'"/>x \${a}`,
  ])('a value from the caller stays guarded in %s', async (body) => {
    expect((await failureOf(sqlOf(body, { a: 'or' }))).code).toBe('UNSAFE_SQL');
  });
});

test('very long values are judged without backtracking', async () => {
  const ids = Array.from({ length: 200_000 }, (_, at) => at).join(',');
  expect(await sqlOf('in (${ids})', { ids })).toBe(`in (${ids})`);
  for (const x of [`a${' '.repeat(500_000)}!`, `${'a'.repeat(500_000)}!`, `${' '.repeat(500_000)}!`]) {
    expect((await failureOf(sqlOf('order by ${x}', { x }))).code).toBe('UNSAFE_SQL');
  }
});
