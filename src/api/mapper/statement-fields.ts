import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { KeysetPage, KeysetRequest } from '../../runtime/paging/keyset.js';
import type { Page } from '../../runtime/paging/page.js';
import type { Cursor } from '../../runtime/pipeline/cursor.js';
import type { Command } from '../../statement/catalog/definitions.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { invalidConfig, invalidMapper } from '../../support/errors/tybatis-error.js';
import type { Operations } from '../operations.js';

/** The parameter may be left out when it is `void`, or has no required property. */
export type StatementArguments<Params, Rest extends unknown[] = []> = [Params] extends [void]
  ? [params?: undefined, ...Rest]
  : Record<never, never> extends Params
    ? [params?: Params, ...Rest]
    : [params: Params, ...Rest];

type Bounded<Params> = StatementArguments<Params, [bounds?: RowBounds]>;

type Bind = (operations: Operations, statement: Statement, mapKey: string | undefined) => (...args: never[]) => unknown;

/** How a field of a mapper class calls its statement. */
export interface FieldKind {
  readonly name: string;
  readonly command: Command;
  readonly bind: Bind;
}

const kinds = new WeakMap<object, FieldKind>();

export function fieldKindOf(value: unknown): FieldKind | undefined {
  return typeof value === 'function' ? kinds.get(value) : undefined;
}

/** A stand-in that `getMapper` replaces. Its type is that of the real call. */
function statementField(kind: FieldKind): never {
  const unbound = (): never => {
    throw invalidConfig('This mapper was made with "new". Get it from getMapper() instead.');
  };
  kinds.set(unbound, kind);
  return unbound as never;
}

function selectField(name: string, bind: Bind): never {
  return statementField({ name, command: 'select', bind });
}

/** Declares a select that gives one result or null. More than one is an error. */
export function selectOne<Result, Params = void>(): (...args: StatementArguments<Params>) => Promise<Result | null> {
  return selectField('selectOne', (operations, statement) => (params) => operations.selectOne(statement, params));
}

/** Declares a select that gives a list. */
export function selectList<Result, Params = void>(): (...args: Bounded<Params>) => Promise<Result[]> {
  return selectField(
    'selectList',
    (operations, statement) => (params, bounds) => operations.selectList(statement, params, bounds),
  );
}

/** Declares a select that gives its results by one of their properties, named here or with `@MapKey`. */
export function selectMap<Key, Result, Params = void>(
  key?: keyof Result & string,
): (...args: Bounded<Params>) => Promise<Map<Key, Result>> {
  return selectField('selectMap', (operations, statement, mapKey = key) => {
    if (mapKey === undefined)
      throw invalidMapper('selectMap() needs a key: pass one, or add @MapKey.', { statementId: statement.id });
    return (params, bounds) => operations.selectMap(statement, params, mapKey, bounds);
  });
}

/** Declares a select whose results are streamed. */
export function selectCursor<Result, Params = void>(): (...args: Bounded<Params>) => Cursor<Result> {
  return selectField(
    'selectCursor',
    (operations, statement) => (params, bounds) => operations.selectCursor(statement, params, bounds),
  );
}

/** Declares a select that fills a page. Its SQL needs no LIMIT and no count. */
export function selectPage<Result, Params = void>(): (
  page: Page,
  ...args: StatementArguments<Params>
) => Promise<Page<Result>> {
  return selectField(
    'selectPage',
    (operations, statement) => (page, params) => operations.selectPage(statement, page, params),
  );
}

/** Declares a select that gives the results after a given one. */
export function selectKeyset<Result, Params = void>(): (
  request: KeysetRequest,
  ...args: StatementArguments<Params>
) => Promise<KeysetPage<Result>> {
  return selectField(
    'selectKeyset',
    (operations, statement) => (request, params) => operations.selectKeyset(statement, request, params),
  );
}

function writeField(name: string, command: Command): never {
  const bind: Bind = (operations, statement) => (params) => operations.write(statement, params);
  return statementField({ name, command, bind });
}

/** Declares an insert. The call gives the number of rows written, and sets generated keys on its parameter. */
export function insert<Params = void>(): (...args: StatementArguments<Params>) => Promise<number> {
  return writeField('insert', 'insert');
}

/** Declares an update. The call gives the number of rows matched. */
export function update<Params = void>(): (...args: StatementArguments<Params>) => Promise<number> {
  return writeField('update', 'update');
}

/** Declares a delete (`delete` is a reserved word). The call gives the number of rows deleted. */
export function remove<Params = void>(): (...args: StatementArguments<Params>) => Promise<number> {
  return writeField('remove', 'delete');
}
