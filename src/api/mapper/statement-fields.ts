import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { KeysetPage, KeysetRequest } from '../../runtime/paging/keyset.js';
import { Page } from '../../runtime/paging/page.js';
import type { Cursor } from '../../runtime/pipeline/cursor.js';
import type { Command } from '../../statement/catalog/definitions.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { argumentNamer } from '../../statement/expression/named-arguments.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { withCheckedArguments } from '../../support/errors/checked-arguments.js';
import { invalidConfig, invalidMapper, invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Method } from '../method-wrapping.js';
import type { Operations } from '../operations.js';

/** The parameter may be left out when it is `void`, or has no required property. */
export type StatementArguments<Params, Rest extends unknown[] = []> = [Params] extends [void]
  ? [params?: undefined, ...Rest]
  : Record<never, never> extends Params
    ? [params?: Params, ...Rest]
    : [params: Params, ...Rest];

type Bounded<Params> = StatementArguments<Params, [bounds?: RowBounds]>;

/** One name for each item of the tuple `Args`, as Java's `@Param` gives them. */
export type ArgumentNames<Args> = Args extends readonly unknown[]
  ? number extends Args['length']
    ? never
    : { readonly [At in keyof Args]-?: string }
  : never;

type Listed<Args, Rest extends unknown[] = []> = Args extends readonly unknown[] ? [...Args, ...Rest] : never;

type ListedWithBounds<Args> = Listed<Args, [bounds?: RowBounds]>;

type NamesWithPage<Args> = [Extract<Listed<Args>[number], Page>] extends [never] ? never : ArgumentNames<Args>;

type Names = readonly string[];

/** A call of a write that names its arguments. */
export interface NamedWrite {
  readonly operations: Operations;
  readonly statement: Statement;
  readonly names: Names;
  readonly args: readonly unknown[];
  readonly send: (operations: Operations, args: readonly unknown[]) => Promise<number>;
}

type Bind = (
  operations: Operations,
  statement: Statement,
  mapKey: string | undefined,
  writeFilled: (write: NamedWrite) => Promise<number>,
) => Method;

/** How a field of a mapper class calls its statement. */
export interface FieldKind {
  readonly name: string;
  readonly command: Command;
  /** Those of its arguments. Without them it takes one parameter. */
  readonly names: Names | undefined;
  /** How many arguments come before those, and how many there are in all. */
  readonly leading: number;
  readonly takes: number;
  readonly bind: Bind;
}

const kinds = new WeakMap<object, FieldKind>();
const kindsOfCalls = new WeakMap<object, FieldKind>();
// Every `new` of a mapper class declares its fields again.
const namers = new BoundedMemo<ReturnType<typeof argumentNamer>>(5000);

export function fieldKindOf(value: unknown): FieldKind | undefined {
  return typeof value === 'function' ? kinds.get(value) : undefined;
}

/** What a mapper holds in a field: `call`, which refuses the arguments that it has no use for. */
export function fieldCall(call: Method, kind: FieldKind, name: string, owner: object): Method {
  const checked = withCheckedArguments(call, { name, takes: kind.takes, isSync: kind.name === 'selectCursor', owner });
  if (kind.names) kindsOfCalls.set(checked, kind);
  return checked;
}

/** Where a field's call takes the argument of this name, or -1. */
export function argumentIndexOf(call: Method, name: string): number {
  const { names = [], leading = 0 } = kindsOfCalls.get(call) ?? {};
  return names.includes(name) ? leading + names.indexOf(name) : -1;
}

/** A stand-in that `getMapper` replaces. Its type is that of the real call. */
function statementField(kind: FieldKind): never {
  const unbound = (): never => {
    throw invalidConfig('This mapper was made with "new". Get it from getMapper() instead.');
  };
  kinds.set(unbound, kind);
  return unbound as never;
}

function namerFor(field: string, names: Names): ReturnType<typeof argumentNamer> {
  const isName = (name: unknown): boolean =>
    typeof name === 'string' && /^[^\s.,[]+$/.test(name) && name !== '__proto__';
  if (!Array.isArray(names) || names.length === 0 || !names.every(isName) || new Set(names).size < names.length)
    throw invalidConfig(`${field}() takes a list with a different name for each argument, such as ['name', 'age'].`);
  return namers.get(names.join(), () => argumentNamer([...names]));
}

/** `bind` gives the call for one parameter, which has `leading` arguments before it and `trailing` after it. */
function selectField(name: string, names: Names | undefined, [leading, trailing]: [number, number], bind: Bind): never {
  const end = leading + (names?.length ?? 1);
  const kind = { name, command: 'select', names, leading, takes: end + trailing } as const;
  if (names === undefined) return statementField({ bind, ...kind });
  const named = namerFor(name, names);
  const bindNamed: Bind = (...parts) => {
    const call = bind(...parts);
    return (...args) => (leading === 0 ? call(named(args), args[end]) : call(args[0], named(args.slice(1))));
  };
  return statementField({ bind: bindNamed, ...kind });
}

/**
 * Declares a select of one result or null, with named arguments.
 *
 *     byLogin = selectOne<User, [name: string, realm: string]>(['name', 'realm']);
 */
export function selectOne<Result, Args>(names: ArgumentNames<Args>): (...args: Listed<Args>) => Promise<Result | null>;
/** Declares a select that gives one result or null. More than one is an error. */
export function selectOne<Result, Params = void>(): (...args: StatementArguments<Params>) => Promise<Result | null>;
export function selectOne(names?: Names): unknown {
  return selectField(
    'selectOne',
    names,
    [0, 0],
    (operations, statement) => (params) => operations.selectOne(statement, params),
  );
}

/** Declares a select of a list, with named arguments. A `Page` among them pages it. */
export function selectList<Result, Args>(
  names: ArgumentNames<Args>,
): (...args: ListedWithBounds<Args>) => Promise<Result[]>;
/** Declares a select that gives a list. */
export function selectList<Result, Params = void>(): (...args: Bounded<Params>) => Promise<Result[]>;
export function selectList(names?: Names): unknown {
  return selectField(
    'selectList',
    names,
    [0, 1],
    (operations, statement) => (params, bounds) => operations.selectList(statement, params, bounds as RowBounds),
  );
}

/** Declares a select of results by one of their properties, with named arguments. With `@MapKey`, leave out the key. */
export function selectMap<Key, Result, Args>(
  ...given: [key: keyof Result & string, names: ArgumentNames<Args>] | [names: ArgumentNames<Args>]
): (...args: ListedWithBounds<Args>) => Promise<Map<Key, Result>>;
/** Declares a select that gives its results by one of their properties, named here or with `@MapKey`. */
export function selectMap<Key, Result, Params = void>(
  key?: keyof Result & string,
): (...args: Bounded<Params>) => Promise<Map<Key, Result>>;
export function selectMap(first?: string | Names, second?: Names): unknown {
  const [key, names] = Array.isArray(first) ? [undefined, first as Names] : [first as string | undefined, second];
  return selectField('selectMap', names, [0, 1], (operations, statement, mapKey = key) => {
    if (mapKey === undefined)
      throw invalidMapper('selectMap() needs a key: pass one, or add @MapKey.', { statementId: statement.id });
    return (params, bounds) => operations.selectMap(statement, params, mapKey, bounds as RowBounds);
  });
}

/** Declares a streamed select with named arguments. */
export function selectCursor<Result, Args>(
  names: ArgumentNames<Args>,
): (...args: ListedWithBounds<Args>) => Cursor<Result>;
/** Declares a select whose results are streamed. */
export function selectCursor<Result, Params = void>(): (...args: Bounded<Params>) => Cursor<Result>;
export function selectCursor(names?: Names): unknown {
  return selectField(
    'selectCursor',
    names,
    [0, 1],
    (operations, statement) => (params, bounds) => operations.selectCursor(statement, params, bounds as RowBounds),
  );
}

/**
 * Declares a select that fills the `Page` among its named arguments.
 *
 *     byCity = selectPage<User, [city: string, page: Page]>(['city', 'page']);
 */
export function selectPage<Result, Args>(names: NamesWithPage<Args>): (...args: Listed<Args>) => Promise<Page<Result>>;
/** Declares a select that fills a page. Its SQL needs no LIMIT and no count. */
export function selectPage<Result, Params = void>(): (
  page: Page,
  ...args: StatementArguments<Params>
) => Promise<Page<Result>>;
export function selectPage(names?: Names): unknown {
  if (names === undefined)
    return selectField(
      'selectPage',
      names,
      [1, 0],
      (operations, statement) => (page, params) => operations.selectPage(statement, page as Page, params),
    );
  return selectField('selectPage', names, [0, 0], (operations, statement) => (params) => {
    const page = Object.values(params as object).find((value) => value instanceof Page);
    if (page) return operations.selectPage(statement, page, params);
    return Promise.reject(
      statement.locate(invalidParameter('One of the arguments must be a Page.'), 'INVALID_PARAMETER'),
    );
  });
}

/** Declares a select of the results after a given one. The named arguments follow the request. */
export function selectKeyset<Result, Args>(
  names: ArgumentNames<Args>,
): (request: KeysetRequest, ...args: Listed<Args>) => Promise<KeysetPage<Result>>;
/** Declares a select that gives the results after a given one. */
export function selectKeyset<Result, Params = void>(): (
  request: KeysetRequest,
  ...args: StatementArguments<Params>
) => Promise<KeysetPage<Result>>;
export function selectKeyset(names?: Names): unknown {
  return selectField(
    'selectKeyset',
    names,
    [1, 0],
    (operations, statement) => (request, params) => operations.selectKeyset(statement, request, params),
  );
}

function writeField(name: string, command: Command, names: Names | undefined): never {
  const named = names === undefined ? undefined : namerFor(name, names);
  const bind: Bind = (operations, statement, _, writeFilled) => {
    if (!names || !named) return (params) => operations.write(statement, params);
    const send: NamedWrite['send'] = (inner, args) => inner.write(statement, named(args));
    return async (...args) => writeFilled({ operations, statement, names, args, send });
  };
  return statementField({ name, command, names, leading: 0, takes: names?.length ?? 1, bind });
}

/** Declares an insert with named arguments. Entities among them get their ids and fills. */
export function insert<Args>(names: ArgumentNames<Args>): (...args: Listed<Args>) => Promise<number>;
/** Declares an insert. The call gives the number of rows written, and sets generated keys on its parameter. */
export function insert<Params = void>(): (...args: StatementArguments<Params>) => Promise<number>;
export function insert(names?: Names): unknown {
  return writeField('insert', 'insert', names);
}

/** Declares an update with named arguments. Entities among them get their fills. */
export function update<Args>(names: ArgumentNames<Args>): (...args: Listed<Args>) => Promise<number>;
/** Declares an update. The call gives the number of rows matched. */
export function update<Params = void>(): (...args: StatementArguments<Params>) => Promise<number>;
export function update(names?: Names): unknown {
  return writeField('update', 'update', names);
}

/** Declares a delete with named arguments. */
export function remove<Args>(names: ArgumentNames<Args>): (...args: Listed<Args>) => Promise<number>;
/** Declares a delete (`delete` is a reserved word). The call gives the number of rows deleted. */
export function remove<Params = void>(): (...args: StatementArguments<Params>) => Promise<number>;
export function remove(names?: Names): unknown {
  return writeField('remove', 'delete', names);
}
