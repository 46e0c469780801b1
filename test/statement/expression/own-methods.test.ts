import { EventEmitter } from 'node:events';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileExpression } from '../../../src/statement/expression/compiled-expression.js';
import { type ExpressionEnvironment, Scope } from '../../../src/statement/expression/scope.js';
import { TybatisError } from '../../../src/support/errors/tybatis-error.js';
import { fixedView } from '../../../src/support/fixed-view.js';
import { failureOf, render } from '../../support/mappers.js';
import { passes, valueOf } from './evaluate.js';

class Base {
  inherited() {
    return 'base';
  }
}

class Rules extends Base {
  #codes = ['a'];
  step = 0;
  arrow = (code: string) => this.#codes.includes(code);
  bound = this.isWanted.bind(this);
  isWanted(code: string) {
    return this.#codes.includes(code);
  }
  equals(other: Rules) {
    return other.#codes.join() === this.#codes.join();
  }
  getLabel(language: string) {
    return language.toUpperCase();
  }
  advance() {
    this.step++;
  }
  async isAllowed() {
    throw new Error('never awaited');
  }
  fail() {
    throw new RangeError('no such rule');
  }
}

describe.each([
  ['an instance', () => new Rules()],
  ['a view of an instance', () => fixedView(new Rules() as never, [])],
])('the methods of %s', (_, make) => {
  test.each<[string, unknown]>([
    ["x.isWanted('a') and !x.isWanted('b')", true],
    ["x.arrow('a') and x.bound('a')", true],
    ['x.inherited()', 'base'],
    ['x.equals(y)', true],
    ["x.getLabel('en')", 'EN'],
    ['x.label', null],
    ['x.advance()', null],
    ['x.advance(), x.step', 1],
  ])('%s is %o', async (expression, expected) => {
    expect(await valueOf(expression, { x: make(), y: make() })).toBe(expected);
  });

  test('are those of the whole parameter too', async () => {
    expect(await passes("_parameter.isWanted('a') and isWanted('a')", make())).toBe(true);
  });

  test('change what an earlier placeholder binds', async () => {
    expect((await render('#{x.step} <if test="x.advance()"/>', { x: make() })).values).toEqual([1]);
  });

  test('may not give a promise, which would pass any test', async () => {
    expect((await failureOf(passes('x.isAllowed()', { x: make() }))).message).toContain('returned a promise');
  });

  test('fail with their place and cause', async () => {
    const error = await failureOf(passes('x.fail()', { x: make() }));
    expect(error).toMatchObject({ statementId: 'm.s', cause: new RangeError('no such rule') });
  });
});

test("a subclass of a collection has its own methods and Java's, but not JavaScript's", async () => {
  class Ids extends Array<number> {
    total() {
      return this.reduce((sum, id) => sum + id, 0);
    }
  }
  const x = Ids.of(1, 2);
  expect(await valueOf('x.total() + x.size()', { x })).toBe(5);
  expect((await failureOf(passes('x.pop()', { x }))).message).toContain('no method pop()');
});

describe('what the runtime defines is out of reach', () => {
  const environment: ExpressionEnvironment = {
    databaseId: undefined,
    syntax: undefined,
    registered: () => undefined,
    ordinalOf: () => undefined,
    nameOf: () => undefined,
    hasTypeHandler: () => false,
  };
  const classes = [Object, Function, Array, Map, Set, Date, RegExp, Error, Promise, String, Buffer, URL, EventEmitter];
  const guarded: object[] = [...classes, ...classes.map((type) => type.prototype as object), Rules, Rules.prototype];
  const globals: object[] = [globalThis, process, Math, JSON, Reflect];
  const stateOf = (object: object) => [
    Reflect.getPrototypeOf(object),
    ...Reflect.ownKeys(object).flatMap((key) => [
      key,
      ...Object.values(Reflect.getOwnPropertyDescriptor(object, key)!),
    ]),
  ];
  const makers: (() => object)[] = [
    () => ({ a: {} }),
    () => Object.create(null) as object,
    () => [{}],
    () => new Map([['a', {}]]),
    () => new Set([{}]),
    () => new Date(0),
    () => /a/,
    () => Buffer.from('a'),
    () => new URL('file:///a'),
    () => new Rules(),
    () => fixedView(new Rules() as never, []),
    () => new (class extends EventEmitter {})(),
    () => runInNewContext('({ a: [] })') as object,
  ];
  const evaluate = (source: string, parameter: object) => {
    try {
      return compileExpression(source).evaluate(new Scope(parameter, environment));
    } catch (error) {
      if (error instanceof TybatisError) return null;
      throw error;
    }
  };

  test('no path reads a prototype, a class or a global, or changes one', () => {
    const name = fc.constantFrom(
      ...'constructor __proto__ prototype a valueOf call polluted process globalThis getClass()'.split(' '),
      'constructor()',
      '__proto__()',
      "__lookupGetter__('__proto__')",
      "__defineGetter__('a', x)",
      'getConstructor()',
    );
    const step = fc.oneof(
      name.map((one) => `.${one}`),
      name.map((one) => `.(${one})`),
      name.map((one) => `["${one}"]`),
      name.map((one) => `.get("${one}")`),
      fc.constantFrom('[0]', '[key]', '[{key}]', '.stream()', '.{#this}'),
    );
    const before = guarded.flatMap(stateOf);
    const paths = fc.tuple(
      fc.oneof(fc.constantFrom('x', 'x', '#root', '#this'), name),
      fc.array(step, { maxLength: 3 }),
    );
    fc.assert(
      fc.property(
        fc.constantFrom(...makers),
        paths,
        fc.constantFrom('__proto__', 'constructor'),
        (make, [head, steps], key) => {
          const [x, path] = [make(), head + steps.join('')];
          const parameter = { x, key, other: { polluted: true } };
          const prototype = Reflect.getPrototypeOf(x);
          const value = evaluate(path, parameter);
          expect(typeof value === 'function' || [...guarded, ...globals].includes(value as object)).toBe(false);
          for (const source of [`${path}.polluted = true`, `${path} = other`]) evaluate(source, parameter);
          expect(Reflect.getPrototypeOf(x)).toBe(prototype);
          expect(['constructor', '__proto__'].filter((one) => Object.hasOwn(x, one))).toEqual([]);
        },
      ),
      { seed: 1, numRuns: 2000 },
    );
    const after = guarded.flatMap(stateOf);
    expect(after.length).toBe(before.length);
    expect(after.findIndex((part, at) => !Object.is(part, before[at]))).toBe(-1);
  });

  test('no method that a built-in class defines is called, even if it is written in JavaScript', () => {
    const calls: string[] = [];
    for (const prototype of classes.map((type) => type.prototype as object)) {
      for (const name of ['probe', 'getProbe']) {
        Object.defineProperty(prototype, name, { value: () => calls.push(name), configurable: true });
        try {
          for (const make of makers)
            for (const source of [`x.${name}()`, `x.${name}(1)`, 'x.probe']) evaluate(source, { x: make() });
        } finally {
          Reflect.deleteProperty(prototype, name);
        }
      }
    }
    expect(calls).toEqual([]);
  });

  test.each<[string, unknown]>([
    ['x.max(1, 2)', Math],
    ['x.cwd()', process],
    ["x.parseInt('1')", globalThis],
    ["x.make('return 1')", { make: Function }],
    ['x.pop()', runInNewContext('[1]')],
    ['x.polluted = 1', Object.prototype],
    ['x.polluted = 1', Rules.prototype],
    ['x.polluted = 1', globalThis],
    ['x.polluted = 1', JSON],
    ["x.pathname = 'b'", new URL('file:///a')],
    ['x.isWanted = 1', new Rules()],
  ])('%s is refused even if the parameter hands the object over', async (expression, x) => {
    expect((await failureOf(passes(expression, { x }))).message).toMatch(/has no method|cannot assign/);
  });
});
