import type { Statement } from '../statement/catalog/statement.js';
import { refuseUnknownKeys } from '../support/errors/suggest.js';
import { TybatisError } from '../support/errors/tybatis-error.js';
import type { KeysetPage } from '../runtime/paging/keyset.js';
import { Page } from '../runtime/paging/page.js';
import type { RowBounds } from '../mapping/result/result-mapper.js';
import { valueAt } from '../mapping/result/setter.js';
import type { Awaitable } from '../support/awaitable.js';
import { isObject, isPlainObject, kindOf } from '../support/objects.js';
import type { Aliases } from '../statement/template/template.js';
import type { Call } from '../runtime/pipeline/call.js';
import { type Cursor, openCursor } from '../runtime/pipeline/cursor.js';
import { type Executor, failureOf } from '../runtime/pipeline/pipeline.js';
import type { LeakWatch } from '../runtime/transaction/leak-watch.js';
import { withoutReplica } from '../runtime/transaction/limited-unit.js';
import { type PagedCall, type PagingSettings, selectKeyset, selectPage } from '../runtime/paging/pager.js';
import type { UndoLog } from '../runtime/transaction/undo-log.js';
import type { UnitOfWork } from '../runtime/transaction/unit-of-work.js';

export interface CallerSettings {
  readonly defaultFetchSize: number;
  readonly leaks: LeakWatch;
  readonly paging: PagingSettings;
}

type SortColumn = PagedCall['sortColumn'];

/** The kinds of call that sessions and mappers offer, on whichever unit of work is current. */
export class Caller {
  readonly #executor: () => Executor;
  readonly #unit: () => UnitOfWork;
  readonly #settings: CallerSettings;

  constructor(executor: () => Executor, unit: () => UnitOfWork, settings: CallerSettings) {
    this.#executor = executor;
    this.#unit = unit;
    this.#settings = settings;
  }

  get filtersRows(): boolean {
    return this.#executor().parts.plugins.filtersRows;
  }

  get undoLog(): UndoLog | undefined {
    return this.#unit().undoLog;
  }

  /** A snowflake worker id that no other process on the current data source has. */
  workerId(): Awaitable<number> {
    const unit = this.#unit();
    const { source } = unit;
    return source.workerId.current ?? unit.run((connection) => source.workerId.claim(connection, source.log));
  }

  /** A caller that stays with the current unit of work, for a write that takes several steps. */
  pinned(): Caller {
    const unit = withoutReplica(this.#unit());
    return new Caller(this.#executor, () => unit, this.#settings);
  }

  /** Runs `work` in the current transaction, or else in one of its own. */
  atomically<Result>(work: (caller: Caller) => Promise<Result>): Promise<Result> {
    return this.#unit().atomically((unit) => work(new Caller(this.#executor, () => unit, this.#settings)));
  }

  statement(id: string): Statement {
    return this.#executor().parts.catalog.statement(id);
  }

  selectList(statement: Statement, parameter: unknown, bounds?: RowBounds, aliases?: Aliases): Promise<unknown[]> {
    const fault = bounds === undefined ? undefined : faultIn(bounds, statement);
    if (fault) return Promise.reject(fault);
    const page = pageIn(parameter);
    if (page) return this.selectPage(statement, page, parameter, aliases).then(({ records }) => records);
    return this.#executor().select({ unit: this.#unit(), statement, parameter, aliases }, bounds);
  }

  selectPage(
    statement: Statement,
    page: Page,
    parameter: unknown,
    aliases?: Aliases,
    sortColumn?: SortColumn,
  ): Promise<Page> {
    return selectPage(
      this.#executor(),
      this.#settings.paging,
      { unit: this.#unit(), statement, parameter, aliases, sortColumn },
      page,
    );
  }

  selectKeyset(
    statement: Statement,
    request: unknown,
    parameter: unknown,
    aliases?: Aliases,
    sortColumn?: SortColumn,
  ): Promise<KeysetPage<unknown>> {
    return selectKeyset(
      this.#executor(),
      this.#settings.paging,
      { unit: this.#unit(), statement, parameter, aliases, sortColumn },
      request,
    );
  }

  async selectOne(statement: Statement, parameter: unknown, aliases?: Aliases): Promise<unknown> {
    const call: Call = { unit: this.#unit(), statement, parameter, aliases };
    const list = await this.#executor().select(call);
    if (list.length <= 1) return list[0] ?? null;
    const reason = `One result or none was expected, but there are ${list.length}. Use selectList, or narrow the query.`;
    throw failureOf(call, new TybatisError('TOO_MANY_RESULTS', reason));
  }

  /** As in MyBatis, the last of several results with one key wins. */
  async selectMap(
    statement: Statement,
    parameter: unknown,
    mapKey: string,
    bounds?: RowBounds,
  ): Promise<Map<unknown, unknown>> {
    const refuse = (reason: string): TybatisError =>
      statement.locate(new TybatisError('INVALID_PARAMETER', reason), 'INVALID_PARAMETER');
    if (typeof mapKey !== 'string') throw refuse('selectMap needs the name of the property to key by.');
    const list = await this.selectList(statement, parameter, bounds);
    const entries = list.filter((item) => item !== null).map((item) => [valueAt(item, mapKey), item] as const);
    const [first] = entries;
    if (first && entries.every(([key]) => key === undefined)) {
      throw refuse(
        `The results have no property "${mapKey}" to key by. They have: ${Object.keys(isObject(first[1]) ? first[1] : {}).join(', ') || 'none'}.`,
      );
    }
    return new Map(entries);
  }

  selectCursor(statement: Statement, parameter: unknown, bounds?: RowBounds, aliases?: Aliases): Cursor<unknown> {
    const fault = bounds === undefined ? undefined : faultIn(bounds, statement);
    if (fault) throw fault;
    return openCursor(this.#executor(), {
      unit: this.#unit(),
      statement,
      parameter,
      aliases,
      bounds,
      defaultFetchSize: this.#settings.defaultFetchSize,
      origin: this.#settings.leaks.origin('cursor'),
    });
  }

  write(statement: Statement, parameter: unknown, aliases?: Aliases, after?: Promise<unknown>): Promise<number> {
    return this.#executor().write({ unit: this.#unit(), statement, parameter, aliases, after });
  }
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
      throw new TybatisError(
        'INVALID_PARAMETER',
        `After the parameter comes { offset, limit }, not ${kindOf(bounds)}. Pass several values as one object.`,
      );
    }
    refuseUnknownKeys(bounds, ['offset', 'limit'], 'RowBounds', 'INVALID_PARAMETER');
    const bad = Object.entries(bounds).find(
      ([, value]) => value !== undefined && !(Number.isSafeInteger(value) && (value as number) >= 0),
    );
    if (bad)
      throw new TybatisError('INVALID_PARAMETER', `The ${bad[0]} of RowBounds must be a whole number, 0 or more.`);
    return undefined;
  } catch (error) {
    return statement.locate(error, 'INVALID_PARAMETER');
  }
}
