import type { TableOutline } from '../dialect/schema.js';
import type { RowBounds } from '../mapping/result/result-mapper.js';
import { valueAt } from '../mapping/result/setter.js';
import type { KeysetPage } from '../runtime/paging/keyset.js';
import { hasBlock, outsideBlock, refuseWaitingPage, takePage } from '../runtime/paging/page-blocks.js';
import { requestIn } from '../runtime/paging/page-request.js';
import { Page } from '../runtime/paging/page.js';
import { type PagingParts, selectKeyset, selectPage, type SortColumn } from '../runtime/paging/pager.js';
import { Call, failure } from '../runtime/pipeline/call.js';
import { type Cursor, type CursorParts, openCursor } from '../runtime/pipeline/cursor.js';
import type { Pipeline } from '../runtime/pipeline/pipeline.js';
import { recentTable } from '../runtime/table-memo.js';
import type { UndoLog } from '../runtime/transaction/undo-log.js';
import { type UnitOfWork, withoutReplica } from '../runtime/transaction/unit-of-work.js';
import type { Catalog } from '../statement/catalog/catalog.js';
import type { Statement } from '../statement/catalog/statement.js';
import type { Aliases } from '../statement/template/template.js';
import type { Awaitable } from '../support/awaitable.js';
import { refuseUnknownKeys } from '../support/errors/suggest.js';
import { invalidParameter, TybatisError } from '../support/errors/tybatis-error.js';
import { isObject, isPlainObject, kindOf } from '../support/objects.js';

/** What the calls to one catalog run on. A reload gives a new one. */
export interface CallPath {
  readonly catalog: Catalog;
  readonly pipeline: Pipeline;
  readonly paging: PagingParts;
  readonly cursors: CursorParts;
  /** Whether a write may meet a row that it is not allowed to see. */
  readonly filtersRows: boolean;
  readonly tenantColumn: string | undefined;
}

/** The kinds of call that sessions and mappers offer, on whichever unit of work is current. */
export class Operations {
  readonly #path: () => CallPath;
  readonly #unit: () => UnitOfWork;

  constructor(path: () => CallPath, unit: () => UnitOfWork) {
    this.#path = path;
    this.#unit = unit;
  }

  get filtersRows(): boolean {
    return this.#path().filtersRows;
  }

  get tenantColumn(): string | undefined {
    return this.#path().tenantColumn;
  }

  get isTransactional(): boolean {
    return this.#unit().isTransactional;
  }

  get undoLog(): UndoLog | undefined {
    return this.#unit().base.undoLog;
  }

  /** A snowflake worker id that no other process on the current data source has. */
  workerId(): Awaitable<number> {
    const unit = this.#unit();
    const { source } = unit;
    return source.workerId.current ?? unit.run((connection) => source.workerId.claim(connection, source.log));
  }

  /** What the catalog of the current data source says of a table. `name` is SQL. */
  describe(name: string): Promise<TableOutline | undefined> {
    const unit = this.#unit();
    return unit.run((connection) => recentTable(connection, unit.source.dialect, name));
  }

  /** Operations that stay with the current unit of work, for a write that takes several steps. */
  pinned(): Operations {
    const unit = withoutReplica(this.#unit());
    return new Operations(this.#path, () => unit);
  }

  /** Runs `work` in the current transaction, or else in one of its own. */
  atomically<Result>(work: (operations: Operations) => Promise<Result>): Promise<Result> {
    return this.#unit().atomically((unit) => work(new Operations(this.#path, () => unit)));
  }

  statement(id: string): Statement {
    return this.#path().catalog.statement(id);
  }

  selectList(statement: Statement, parameter: unknown, bounds?: RowBounds, aliases?: Aliases): Promise<unknown[]> {
    const fault = bounds === undefined ? undefined : faultIn(bounds, statement);
    if (fault) return Promise.reject(fault);
    const page = pageIn(parameter);
    if (page) return this.selectPage(statement, page, parameter, aliases).then(({ records }) => records);
    return this.#select(this.#call(statement, parameter, aliases), bounds);
  }

  selectPage(
    statement: Statement,
    page: Page,
    parameter: unknown,
    aliases?: Aliases,
    sortColumn?: SortColumn,
  ): Promise<Page> {
    const call = this.#call(statement, parameter, aliases);
    return pagedOtherwise(call, () => selectPage(this.#path().paging, call, page, sortColumn));
  }

  selectKeyset(
    statement: Statement,
    request: unknown,
    parameter: unknown,
    aliases?: Aliases,
    sortColumn?: SortColumn,
  ): Promise<KeysetPage<unknown>> {
    const call = this.#call(statement, parameter, aliases);
    return pagedOtherwise(call, () => selectKeyset(this.#path().paging, call, request, sortColumn));
  }

  async selectOne(statement: Statement, parameter: unknown, aliases?: Aliases): Promise<unknown> {
    const call = this.#call(statement, parameter, aliases);
    const list = await this.#select(call);
    if (list.length <= 1) return list[0] ?? null;
    const reason = `One result or none was expected, but there are ${list.length}. Use selectList, or narrow the query.`;
    throw failure(call, new TybatisError('TOO_MANY_RESULTS', reason));
  }

  /** As in MyBatis, the last of several results with one key wins. */
  async selectMap(
    statement: Statement,
    parameter: unknown,
    mapKey: string,
    bounds?: RowBounds,
  ): Promise<Map<unknown, unknown>> {
    const refuse = (reason: string): TybatisError => statement.locate(invalidParameter(reason), 'INVALID_PARAMETER');
    if (typeof mapKey !== 'string') throw refuse('selectMap needs the name of the property to key by.');
    const list = await this.selectList(statement, parameter, bounds);
    const entries = list.filter((item) => item !== null).map((item) => [valueAt(item, mapKey), item] as const);
    const [first] = entries;
    if (first && entries.every(([key]) => key === undefined)) {
      const names = Object.keys(isObject(first[1]) ? first[1] : {});
      throw refuse(`The results have no property "${mapKey}" to key by. They have: ${names.join(', ') || 'none'}.`);
    }
    return new Map(entries);
  }

  selectCursor(statement: Statement, parameter: unknown, bounds?: RowBounds, aliases?: Aliases): Cursor<unknown> {
    const fault = bounds === undefined ? undefined : faultIn(bounds, statement);
    if (fault) throw fault;
    refuseWaitingPage('a cursor');
    return openCursor(this.#path().cursors, this.#call(statement, parameter, aliases), bounds);
  }

  /** It is rendered at once, and sent once `after` has succeeded. */
  write(statement: Statement, parameter: unknown, aliases?: Aliases, after?: Promise<unknown>): Promise<number> {
    const call = this.#call(statement, parameter, aliases);
    return hasBlock() ? writeInBlock(this.#path(), call, after) : this.#path().pipeline.write(call, after);
  }

  #select(call: Call, bounds?: RowBounds): Promise<unknown[]> {
    const path = this.#path();
    const mayPage = hasBlock() || path.paging.defaults.supportMethodsArguments;
    return mayPage ? selectWithPageHelper(path, call, bounds) : path.pipeline.select(call, bounds);
  }

  #call(statement: Statement, parameter: unknown, aliases: Aliases | undefined): Call {
    return new Call(this.#unit(), statement, parameter, aliases);
  }
}

function selectWithPageHelper({ paging, pipeline }: CallPath, call: Call, bounds?: RowBounds): Promise<unknown[]> {
  try {
    const { id, injected } = call.statement.definition;
    // A `!` marks the selects that BaseMapper's writes make.
    const started = injected && id.includes('!') ? undefined : takePage();
    const page =
      started ?? (paging.defaults.supportMethodsArguments && !injected ? requestIn(call.parameter) : undefined);
    if (!page) return outsideBlock(() => pipeline.select(call, bounds));
    const selecting = outsideBlock(() => page.select(paging, call));
    const { offset = 0, limit = Infinity } = bounds ?? {};
    return bounds ? selecting.then((list) => list.slice(offset, offset + limit)) : selecting;
  } catch (error) {
    return Promise.reject(failure(call, error));
  }
}

/** Apart from `write`, whose every call would otherwise allocate for the closure. */
function writeInBlock({ pipeline }: CallPath, call: Call, after: Promise<unknown> | undefined): Promise<number> {
  return outsideBlock(() => pipeline.write(call, after));
}

function pagedOtherwise<Result>(call: Call, select: () => Promise<Result>): Promise<Result> {
  try {
    refuseWaitingPage('a select that has a page of its own');
  } catch (error) {
    return Promise.reject(failure(call, error));
  }
  return outsideBlock(select);
}

/** As in MyBatis-Plus, a Page among the parameters pages the statement. */
function pageIn(parameter: unknown): Page | undefined {
  if (parameter instanceof Page) return parameter;
  if (isPlainObject(parameter))
    for (const name in parameter) if (parameter[name] instanceof Page) return parameter[name];
  return undefined;
}

function faultIn(bounds: unknown, statement: Statement): TybatisError | undefined {
  try {
    if (!isObject(bounds)) {
      throw invalidParameter(
        `After the parameter comes { offset, limit }, not ${kindOf(bounds)}. Pass several values as one object.`,
      );
    }
    refuseUnknownKeys(bounds, ['offset', 'limit'], 'RowBounds', 'INVALID_PARAMETER');
    const bad = Object.entries(bounds).find(
      ([, value]) => value !== undefined && !(Number.isSafeInteger(value) && (value as number) >= 0),
    );
    if (bad) throw invalidParameter(`The ${bad[0]} of RowBounds must be a whole number, 0 or more.`);
    return undefined;
  } catch (error) {
    return statement.locate(error, 'INVALID_PARAMETER');
  }
}
