import { describe, expect, test } from 'vitest';
import { fixedView } from '../../../src/support/fixed-view.js';
import { failureOf, render } from '../../support/mappers.js';
import { passes, valueOf } from './evaluate.js';

describe('assignment', () => {
  test.each<[string, unknown, unknown]>([
    ['a.b = null', null, null],
    ["a['b'] = 2", 2, 2],
    ['a.(b = 2)', 2, 2],
    ['{a}.{b = 2}[0]', 2, 2],
    ['_parameter.a.b = a.b + 1', 2, 2],
    // The right side takes all that follows, and the left side all that precedes.
    ['a.b = null or a.b == 1', true, true],
    ['a != null and a.b = null', null, null],
    ['a == null and a.b = 2', 2, 1],
    ['a == null or a.b = 2', 2, 2],
    ['a != null or a.b = 2', 2, 1],
    ['a == null and a.size() = 0', 0, 1],
    ['(a == null ? c : a.b) = 2', 2, 2],
  ])('%s gives %o, and leaves a.b as %o', async (expression, value, b) => {
    const params = { a: { b: 1 } };
    expect(await valueOf(expression, params)).toBe(value);
    expect(params).toEqual({ a: { b } });
  });

  test('a test goes by the assigned value, and later tests see it', async () => {
    const body = '<if test="a.b = null">one</if><if test="a.b == null">two</if>';
    expect((await render(body, { a: { b: 1 } })).sql).toBe('two');
  });

  test('placeholders see the last value, wherever they stand, and pasted text the current one', async () => {
    const body = '#{a.b} #{n} ${a.b} <if test="a.b = 2"/><if test="n = 3"/> ${a.b} #{a.b}';
    expect(await render(body, { a: { b: 1 }, n: 1 })).toEqual({ sql: '? ? 1 2 ?', values: [2, 3, 2] });
  });

  test('a placeholder in a loop keeps its own item', async () => {
    const body =
      '<foreach collection="rows" item="it" index="i">#{i} #{it.n}<if test="it.n = it.n * 2"/></foreach> #{it}';
    expect((await render(body, { rows: [{ n: 1 }, { n: 2 }], it: 'own' })).values).toEqual([0, 2, 1, 4, 'own']);
  });

  test('it sets an entry of a Map and an item of a list', async () => {
    const params = { map: new Map([[1n, 'a']]), list: [1, 2] };
    await valueOf("map[1] = map.more = list[1] = 'new', list.toArray()[0] = 0", params);
    expect([...params.map]).toEqual([
      [1n, 'new'],
      ['more', 'new'],
    ]);
    expect(params.list).toEqual([1, 'new']);
  });

  test('a loop sees a long map grow', async () => {
    const map = new Map(Array.from({ length: 100 }, (_, key) => [key, key]));
    const body =
      'select <foreach collection="{100, 101}" item="key"><if test="map[key] = 1">${map.size()}</if></foreach>';
    expect((await render(body, { map })).sql).toBe('select 101 102');
  });

  class Account {
    #name = '';
    #level = 0;
    get level() {
      return this.#level;
    }
    set level(level) {
      this.#level = level;
    }
    getName() {
      return this.#name;
    }
    setName(name: string) {
      this.#name = name.trim();
    }
  }

  test.each([false, true])('it goes through setters (in a view: %s)', async (isViewed) => {
    const account = new Account();
    const a = isViewed ? fixedView(account as never, []) : account;
    expect(await valueOf("a.name = ' Ada ', a.level = 2, a.note = 3, a.name + a.level + a.note", { a })).toBe('Ada23');
    expect([account.getName(), account.level, Object.entries(account)]).toEqual(['Ada', 2, [['note', 3]]]);
  });

  test.each<[string, unknown, string]>([
    ['a.b = 1', null, 'cannot assign to a property of null'],
    ['a.b = 1', 'text', 'a property of a string'],
    ['a.b = 1', Object.freeze({ b: 0 }), 'a read-only property'],
    ['a.length = 0', [1], 'a property of an array'],
    ['a[1] = 0', [1], 'outside a list of 1'],
    ['a != null and a.size() = 0', [], 'a computed value. Compare with "=="'],
    ['a.entrySet()[0].value = 1', { b: 0 }, 'cannot assign'],
    ['#root.a = 1', 0, 'a property of #root'],
  ])('%s with a = %o says: %s', async (expression, a, message) => {
    expect((await failureOf(passes(expression, { a }))).message).toContain(message);
  });
});
