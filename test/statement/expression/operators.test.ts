import { describe, expect, test } from 'vitest';
import { failureOf, render } from '../../support/mappers.js';
import { passes, valueOf } from './evaluate.js';

describe('truth and equality', () => {
  test.each<[string, unknown, boolean]>([
    ['x', '', true],
    ['x', 'false', true],
    ['x', 0, false],
    ['x', 0n, false],
    ['x', [], true],
    ['x', undefined, false],
    ['!x', 'text', true],
    ['x and true', 'true', true],
    ["x != ''", 0, false],
    ["x != ''", false, false],
    ["x != ''", new Date(0), true],
    ["x != ''", [], true],
    ['x != 0', null, true],
    ['x == 1', '1', true],
    ['x == 1', true, true],
    ['x == 1', 1n, true],
    ['x == 1', 'one', false],
    ["x == '1'", 1, true],
    ["x == 'A'", 'A', true],
    ["x == '1.0'", '1', false],
    ['x == 9007199254740993L', '9007199254740993', true],
    ['x == 9007199254740993L', '9007199254740992', false],
    ['x > 0', '0.50', true],
    ['x < 1', null, true],
    ['x gte 2 and x lte 2 and x neq 3', 2, true],
    ['x in {1, 2}', '2', true],
    ["x not in {'ab', 'cd'}", 'ab', false],
    ['#{x} != null', null, true],
  ])('%s with x = %o is %s', async (expression, x, expected) => {
    expect(await passes(expression, { x })).toBe(expected);
  });

  test('dates compare by their time', async () => {
    const params = { a: new Date(1), b: new Date(1), c: new Date(2) };
    expect(await passes('a == b and a < c and a.before(c)', params)).toBe(true);
  });

  test('and and or do not evaluate what cannot matter', async () => {
    expect(await passes('x == null or x.size() > 0')).toBe(true);
    expect(await passes('x != null and x.size() > 0')).toBe(false);
  });
});

describe('values', () => {
  test.each<[string, unknown]>([
    ['1 + 2 * 3', 7],
    ['7 / 2', 3],
    ['7 / 2.0', 3.5],
    ['-7 % 4', -3],
    ['(6 band 3) + (1 shl 3)', 10],
    ['9007199254740991 + 2', 9007199254740993n],
    ["'id' + 1 + 2", 'id12'],
    ["'' + 2.0", '2.0'],
    ["'%%' + missing", '%%null'],
    ["'a\\tb\\u0041\\\\'", 'a\tbA\\'],
    ['0x10 + 010', 24],
    ["true ? 'yes' : 'no'", 'yes'],
    ["#{'a': 1, 'bb': 2}['bb']", 2],
    ['{1, 2, 3}.{#this * 2}', [2, 4, 6]],
    ['{1, 2, 3}.{? #this > 1}', [2, 3]],
    ['{1, 2, 3}.{^ #this > 1}', [2]],
    ['{1, 2, 3}.{$ #this > 1}', [3]],
    ['#n = 4, #n + 1', 5],
    ['new int[] {1, 2}', [1, 2]],
  ])('%s is %o', async (expression, expected) => {
    expect(await valueOf(expression)).toEqual(expected);
  });

  test('a projection reads names from each item, and from the parameter through #root', async () => {
    const params = { rows: [{ id: 1 }, { id: 5 }], least: 2 };
    expect(await valueOf('rows.{? id > #root.least}.{id}', params)).toEqual([5]);
  });

  test('an assignment leaves the parameter as it was', async () => {
    const params = { a: 1 };
    expect((await render('<if test="a = 2">#{a}</if>', params)).values).toEqual([2]);
    expect(params).toEqual({ a: 1 });
  });
});

describe('faults', () => {
  test.each([
    ['a != null AND b', 'Write "and".'],
    ['a.b = 1', 'Compare with "=="'],
    ["a == 'x", 'a string is not closed at character 6'],
    ['(a', 'expected ")" but found the end'],
    ['1 / 0', 'division by zero'],
    ['missing.size() > 0', 'size() was called on null'],
    ["'%' + missing", 'one side of "+" is null'],
    ["'text'.lenght()", 'Did you mean "length"?'],
  ])('%s says: %s', async (expression, message) => {
    const error = await failureOf(passes(expression));
    expect(error.message).toContain(message);
    expect(error).toMatchObject({ statementId: 'm.s', position: { file: 'm.xml', line: 1, column: 38 } });
  });

  test('a malformed expression does no harm until it is evaluated', async () => {
    expect((await render('ok <if test="false"><if test="a AND b">x</if></if>', {})).sql).toBe('ok');
  });

  test('an error does not show the value', async () => {
    expect((await failureOf(passes('x > 1', { x: 'hunter2' }))).message).not.toContain('hunter2');
  });

  test.each([
    ['operators', `${'a + '.repeat(20_000)}a`],
    ['properties', `a${'.a'.repeat(20_000)}`],
    ['conditionals', `${'a ? a : '.repeat(10_000)}a`],
    ['parentheses', `${'('.repeat(900)}a${')'.repeat(900)}`],
    ['negations', `${'!'.repeat(1_500)}a`],
    ['characters', `'${'x'.repeat(1_000_000)}'`],
  ])('too many %s are refused as past a limit', async (_, expression) => {
    expect(await failureOf(passes(expression))).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('the longest chains within the limit are evaluated', async () => {
    expect(await valueOf(`${'a + '.repeat(999)}a`, { a: 1 })).toBe(1000);
    expect(await valueOf(`${'a = '.repeat(999)}7`)).toBe(7);
  });

  test('a long text that is nearly a number is told from one without backtracking', async () => {
    expect(await passes('x == 1', { x: `${'1'.repeat(1_000_000)}x` })).toBe(false);
  });
});
