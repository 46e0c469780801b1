import { describe, expect, test } from 'vitest';
import { failureOf, render } from '../../support/mappers.js';
import { passes, valueOf } from './evaluate.js';

describe('Java methods', () => {
  test.each<[string, unknown, unknown]>([
    ['x.trim().length()', ' ab ', 2],
    ['x.trim()', '\u3000a', '\u3000a'],
    ["x.split(',')", 'a,,b,,', ['a', '', 'b']],
    ["x.split('\\\\|', 2)", 'a|b|c', ['a', 'b|c']],
    ["x.replace('.', '$&')", 'a.b', 'a$&b'],
    ["x.replaceAll('([%_])', '\\\\\\\\$1')", '5%_', '5\\%\\_'],
    ["x.matches('(?i)[a-c]')", 'B', true],
    ["x.matches('a|b')", 'ab', false],
    ['x.hashCode()', 'hello', 99162322],
    ['x.equals(1)', '1', false],
    ['x.compareTo(@java.math.BigDecimal@ZERO)', '-0.10', -1],
    ['x.intValue()', 2.9, 2],
    ['x.size + x.size() + x.length', [1], 3],
    ['x.contains(2)', new Set([2n]), true],
    ['x.subList(0, 1)', [1, 2], [1]],
    ['x.empty', new Set(), true],
    ["x.containsKey('a')", { a: null }, true],
    ["x.containsKey('a')", { a: undefined }, false],
    ['x.keys', new Map([[1, 2]]), [1]],
    ['x[1]', new Map([[1n, 'one']]), 'one'],
    ['x.getTime()', new Date(5), 5],
    ['x.year * 100 + x.monthValue', new Date('2024-05-31T23:59:00Z'), 202405],
    ['x.year * 100 + x.getMonthValue()', '2024-05-01', 202405],
    ["x.isBefore('2024-05-02')", '2024-05-01', true],
    ['x.toString', 'LONG', 'LONG'],
    ['x.trim.toUpperCase', ' a ', 'A'],
    ['x.trim', { trim: 'own' }, 'own'],
    ['x instanceof String', 'a', true],
    ['x instanceof java.util.Collection', new Set(), true],
    ['x instanceof java.util.Map', [], false],
  ])('%s with x = %o is %o', async (expression, x, expected) => {
    expect(await valueOf(expression, { x })).toEqual(expected);
  });

  test('a date is not compared with text that is no date', async () => {
    const error = await failureOf(passes("x.after('soon')", { x: new Date() }));
    expect(error.message).toContain('cannot compare a date with a string');
  });
});

describe('sized arrays and streams', () => {
  const [collectors, comparator] = ['@java.util.stream.Collectors@', '@java.util.Comparator@'];

  test.each<[string, unknown, unknown]>([
    ['new String[x]', 2, [null, null]],
    ['new int[x + 1]', 1n, [0, 0]],
    ['new boolean[1]', null, [false]],
    ['x.toArray(new String[0])', new Set(['a']), ['a']],
    ['x.toArray(new java.lang.String[x.size()])', ['a', 'b'], ['a', 'b']],
    ['x.toArray(new String[3])', ['a'], ['a', null, null]],
    ['x.stream().count()', new Set([1, 2]), 2],
    ['x.stream().distinct().toList()', [2, 2n, '2', null, undefined], [2, '2', null]],
    ['x.stream().distinct().count()', [2n ** 60n, 2n ** 60n + 1n, new Date(1), new Date(1), [1], [1n]], 4],
    ['x.stream().sorted().skip(1).limit(2).toArray()', Object.freeze([10, 9, 1, 100]), [9, 10]],
    [`x.stream().sorted(${comparator}reverseOrder()).findFirst().get()`, ['a', 'b'], 'b'],
    [`x.stream().max(${comparator}naturalOrder()).get()`, [9, 10], 10],
    ['x.stream().findAny().orElse(7)', [], 7],
    ['x.stream().findFirst().isPresent()', [0], true],
    ['x.stream().findFirst().present', [], false],
    ['x.stream().findFirst().get().id', [{ id: 3 }], 3],
    ['x.values().stream().count()', { a: 1 }, 1],
    [`x.stream().collect(${collectors}joining(',', '(', ')'))`, ['a', 'b'], '(a,b)'],
    [`x.stream().collect(${collectors}toSet()).size()`, [1, 1n], 1],
    [`@java.util.Arrays@stream(x.split(',')).collect(${collectors}toList())`, 'a,b', ['a', 'b']],
    ['@java.util.Arrays@stream(x, 1, 3).sum()', [1, 2, 3, 4], 5],
    ['@java.util.Arrays@stream(x).min().getAsInt()', new Int32Array([3, 2]), 2],
    ['@java.util.stream.Stream@of(x, 1).count()', 5, 2],
  ])('%s with x = %o is %o', async (expression, x, expected) => {
    expect(await valueOf(expression, { x })).toEqual(expected);
  });

  test.each<[string, unknown, string]>([
    ['new int[x]', -1, 'not negative'],
    ['new int[x]', 2 ** 31, 'passes the limit'],
    ['x.stream().limit(-1)', [], 'limit() needs a number'],
    ['x.stream().findFirst().get()', [], 'Test isPresent() first'],
    ['x.stream().collect(1)', [], 'Collectors'],
    ['x.stream().sorted(1)', [], 'naturalOrder()'],
    ['x.stream().filter(x)', [], 'no method filter()'],
    ['@java.util.Arrays@stream(x)', null, 'needs a list, not null'],
    ['@java.util.Arrays@stream(x, 0, 2)', [1], 'outside a list of 1'],
  ])('%s with x = %o says: %s', async (expression, x, message) => {
    expect((await failureOf(valueOf(expression, { x }))).message).toContain(message);
  });
});

describe('parameters', () => {
  class Query {
    readonly #name = 'Ada';
    deleted = false;
    get upper() {
      return this.#name.toUpperCase();
    }
    getName() {
      return this.#name;
    }
    isValid() {
      return true;
    }
    hasFilter() {
      return true;
    }
  }

  test.each<[string, unknown]>([
    ['upper', 'ADA'],
    ['name', 'Ada'],
    ['getName()', 'Ada'],
    ['_parameter.getUpper()', 'ADA'],
    ['valid', true],
    ['isValid', true],
    ['isDeleted()', false],
    ['hasFilter()', true],
    ['upper()', 'ADA'],
    ['unknown.deeper', null],
    ['_parameter instanceof com.shop.Query', true],
  ])('an instance answers %s with %o', async (expression, expected) => {
    expect(await valueOf(expression, new Query())).toBe(expected);
  });

  test('the getter of an object literal can be called', async () => {
    expect(await passes('x.isValid()', { x: { isValid: () => true } })).toBe(true);
  });

  test('a function in place of a value is refused, not taken for null', async () => {
    for (const body of ['#{owner}', '<if test="owner != null">x</if>']) {
      expect((await failureOf(render(body, { owner: () => 1 }))).message).toContain('"owner" is a function');
    }
  });

  test('a Map answers by its keys', async () => {
    expect(await valueOf('a.size + 1', new Map([['a', new Map([['size', 7]])]]))).toBe(8);
  });

  test('a "size" that is undefined is null, not the number of keys', async () => {
    expect(await valueOf('page.size', { page: { number: 1, size: undefined } })).toBeNull();
    expect(await passes('page.size != null', { page: { number: 1 } })).toBe(false);
    expect(await valueOf('filters.size', { filters: { a: 1, b: 2 } })).toBe(2);
  });

  test.each([5, 5n, 'text', new Date(0), Buffer.from('a')])('the lone value %o answers to any name', async (value) => {
    expect((await render('<if test="any != null">#{id} #{_parameter}</if>', value)).values).toEqual([value, value]);
  });

  test('a list answers only to list, collection and array', async () => {
    expect(await valueOf('list.size + collection.size + array.length', [1])).toBe(3);
    expect((await failureOf(passes('ids != null', [1]))).message).toContain('Pass { ids: […] }');
  });

  test.each(['constructor', 'x.constructor', 'x.__proto__', "x['__proto__']", 'x.valueOf', 'process', 'globalThis'])(
    '%s is out of reach',
    async (expression) => {
      expect(await valueOf(expression, { x: new Query() })).toBeNull();
      expect(await valueOf(expression, { x: {} })).toBeNull();
    },
  );
});

describe('enums', () => {
  const Level = { LOW: 10, HIGH: 20 };
  const State = { OPEN: 'open', SHUT: 'shut' };
  const options = { typeAliases: { Level, State } };

  test.each<[string, unknown, unknown]>([
    ['x.name()', Level.HIGH, 'HIGH'],
    ['x.name', State.SHUT, 'SHUT'],
    ['x.name()', 'UNREGISTERED', 'UNREGISTERED'],
    ['x.ordinal()', Level.HIGH, 1],
    ['x.ordinal', State.OPEN, 0],
    ['x.code + x.getValue()', Level.LOW, 20],
    ['x == @com.shop.State@OPEN', State.OPEN, true],
    ['@com.shop.Order$Level@LOW.name()', null, 'LOW'],
  ])('%s with x = %o is %o', async (expression, x, expected) => {
    expect(await valueOf(expression, { x }, options)).toBe(expected);
  });

  test('a constant in statics does not lend its name to an equal string', async () => {
    expect(await valueOf('x.name()', { x: 'OPEN' }, { statics: { Defaults: { STATE: 'OPEN' } } })).toBe('OPEN');
  });

  test('a number that belongs to no enum has no name', async () => {
    expect((await failureOf(passes("x.name() == 'LOW'", { x: 10 }))).message).toContain('typeAliases');
  });
});

describe('statics', () => {
  test.each<[string, unknown]>([
    ['@java.lang.Math@max(1, 2) + @@abs(-1)', 3],
    ["@java.lang.Integer@parseInt('12')", 12],
    ['@java.lang.Long@MAX_VALUE', 9223372036854775807n],
    ["@java.lang.String@format('%s_%02d', 'log', 7)", 'log_07'],
    ["@java.lang.String@join('-', {'aa', 'bb'})", 'aa-bb'],
    ['@java.util.Objects@nonNull(missing)', false],
    ["@org.apache.commons.lang3.StringUtils@isNotBlank('  ')", false],
    ["@org.apache.commons.lang3.StringUtils@equalsAny('bb', 'aa', 'bb')", true],
    ['@org.springframework.util.CollectionUtils@isEmpty({})', true],
    ['@cn.hutool.core.util.StrUtil@isEmpty(missing)', true],
    ['@org.apache.commons.lang3.BooleanUtils@isTrue(missing)', false],
    ['@Ognl@isNotEmpty(0)', true],
    ["new java.math.BigDecimal('1.5')", 1.5],
  ])('%s is %o', async (expression, expected) => {
    expect(await valueOf(expression)).toEqual(expected);
  });

  test("the program's own win over the built-in ones, and leave the others in place", async () => {
    const statics = { 'com.shop.StringUtils': { isEmpty: () => 'mine' }, Limits: { MAX: 9 } };
    expect(await valueOf("@com.shop.StringUtils@isEmpty('')", {}, { statics })).toBe('mine');
    expect(await valueOf("@com.shop.StringUtils@isBlank('')", {}, { statics })).toBe(true);
    expect(await valueOf('@com.shop.Limits@MAX', {}, { statics })).toBe(9);
  });

  test.each(['@com.shop.Util@check(1)', '@java.lang.Runtime@getRuntime()', '@Math@constructor', '@Math@__proto__'])(
    '%s fails by name when it is evaluated',
    async (expression) => {
      const error = await failureOf(passes(expression));
      expect(error.code).toBe('UNKNOWN_REFERENCE');
      expect(error.message).toContain(`${expression.replace(/\(.*/, '')} is not known`);
    },
  );
});
