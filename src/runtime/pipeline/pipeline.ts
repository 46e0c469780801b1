import type { Dialect } from '../../dialect/dialect.js';
import type { Connection, KeyRequest } from '../../dialect/driver/driver.js';
import { Query } from '../../dialect/driver/query.js';
import type { MappingRun, NestedSelects } from '../../mapping/result/environment.js';
import type { ResultMapper, RowBounds } from '../../mapping/result/result-mapper.js';
import type { ValueWriter } from '../../mapping/type-handler/value-writer.js';
import type { SqlTexts } from '../../sql/sql-text.js';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Aliases } from '../../statement/template/template.js';
import type { Awaitable } from '../../support/awaitable.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting } from '../../support/errors/unknown-outcome.js';
import { CallSelects } from '../nested/nested-selects.js';
import { BoundSql } from '../plugin/bound-sql.js';
import type { Activity } from '../transaction/activity.js';
import { withoutReplica } from '../transaction/limited-unit.js';
import type { Lease, UnitOfWork } from '../transaction/unit-of-work.js';
import { COUNT_UNKNOWN, type PreparedWrite } from './batch.js';
import type { Call } from './call.js';
import { fixedAroundKey } from './fixed-parameter.js';
import type { PluginChain } from './plugin-chain.js';
import type { Runner } from './cache-stage.js';
import { deliveryOf, isWrite, type Sender, type SendResult, turnOf } from './delivery.js';
import { refuseUnfiltered } from './unfiltered.js';
import type { WriteBack } from './write-back.js';

export interface ExecutorParts {
  readonly catalog: Catalog;
  readonly texts: SqlTexts;
  readonly dialect: Dialect;
  readonly values: ValueWriter;
  readonly plugins: PluginChain;
  readonly sender: Sender;
  readonly results: ResultMapper;
  readonly writeBack: WriteBack;
  readonly runner: Runner;
  readonly activity: Activity;
  readonly useGeneratedKeys: boolean;
  readonly tellsBigintApart: boolean;
  readonly batchesNestedSelects: boolean;
  /** Where a lazy property loads, given where its object was read. */
  readonly laterUnit: (unit: UnitOfWork) => UnitOfWork;
  /** Makes the mappers that a plugin calls join the unit's session, whose connection may be the pool's last. */
  readonly inSessionOf: <Result>(unit: UnitOfWork, work: () => Promise<Result>) => Promise<Result>;
}

const NO_ROWS: SendResult['resultSets'] = [];

/** The path of every call: render, rewrite, cache, send, map. */
export class Executor {
  readonly parts: ExecutorParts;

  constructor(parts: ExecutorParts) {
    this.parts = parts;
  }

  render(call: Call): BoundSql {
    const { plugins, texts } = this.parts;
    const parameter = plugins.parameterOf(call);
    const aliases = parameter === call.parameter ? call.aliases : aliasesFor(parameter, call);
    const { marked, values } = call.statement.render(parameter, aliases);
    const text = texts.of(marked);
    // Before the rewrites, since a row filter adds a WHERE.
    refuseUnfiltered(text, parameter);
    return new BoundSql(text, values, texts, this.parts.dialect);
  }

  rewrite(call: Call, rendered: BoundSql): Awaitable<Query> {
    const sql = this.parts.plugins.rewrite(rendered, call);
    return sql instanceof Promise ? sql.then((late) => this.queryOf(late)) : this.queryOf(sql);
  }

  prepare(call: Call): Awaitable<Query> {
    return this.rewrite(call, this.render(call));
  }

  /** @internal */
  queryOf({ source, given }: Pick<BoundSql, 'source' | 'given'>): Query {
    return new Query(source, this.parts.values.write(given), given);
  }

  async select(call: Call, bounds?: RowBounds, early?: BoundSql): Promise<unknown[]> {
    const { statement } = call;
    const { activity, plugins } = this.parts;
    activity.enter();
    try {
      const rendered = early ?? this.render(call);
      const rewritten = this.rewrite(call, rendered);
      const query = rewritten instanceof Promise ? await rewritten : rewritten;
      // Nested selects must see what their statement wrote.
      if (call.unit.replica && query.text.derive(deliveryOf).effect !== 'read') call.unit = withoutReplica(call.unit);
      const result = await this.fetch(call.unit, statement, query);
      if (!call.unit.isTransactional && isWrite(statement, query)) call.hasCommitted = true;
      const selects = new CallSelects(this, call);
      const map = (): unknown[] => this.map(call, query, result, selects, bounds);
      let list = map();
      if (selects.hasWork) list = await selects.complete(list, map, bounds ? undefined : rendered);
      dropRows(result);
      return plugins.seesResults ? await this.#afterMapping(list, call) : list;
    } catch (error) {
      throw failureOf(call, error);
    } finally {
      activity.leave();
    }
  }

  /** Gives the number of rows matched. */
  async write(call: Call): Promise<number> {
    const { unit, statement } = call;
    try {
      unit.checkOpen();
      const { batch } = unit;
      const { selectKey, definition } = statement;
      // Rendering now fixes the values, even if the caller changes its object while we wait for a connection.
      const prepared = selectKey?.definition.before ? undefined : this.prepare(call);
      const parameter = prepared ? call.parameter : fixedAroundKey(call.parameter, selectKey!.definition.keyProperty);
      const query = prepared instanceof Promise ? await prepared : prepared;
      if (call.after) await call.after;
      // BaseMapper acts on its counts, and a selected key is wanted at once.
      if (batch && !selectKey && !definition.injected) {
        batch.add({ query: query!, ...call });
        return COUNT_UNKNOWN;
      }
      if (batch?.isPending) await batch.flush();
      if (!selectKey) return await this.send(unit, { query: query!, ...call });
      const work = (inner: UnitOfWork): Promise<number> =>
        this.#writeWithKey({ ...call, parameter, unit: inner, aliases: { ...call.aliases } }, query);
      return await (unit.isTransactional
        ? work(unit)
        : unit.cache.whileChanging(() => unit.atomically(work, turnOf(statement))));
    } catch (error) {
      throw failure(statement, error);
    }
  }

  /** Sends a write that has been rendered, and puts what comes back into its parameter. */
  async send(unit: UnitOfWork, write: PreparedWrite): Promise<number> {
    const { statement, query } = write;
    try {
      const keys = this.#keyRequest(statement);
      const result = await this.parts.runner.write(unit, statement, query, keys);
      write.hasCommitted = !unit.isTransactional;
      // BaseMapper notes its own keys.
      const undoLog = statement.definition.injected ? undefined : unit.undoLog;
      if (keys) this.parts.writeBack.generatedKeys(statement, result, write, undoLog);
      if (result.outputs?.size) {
        const call = { ...write, unit };
        await this.mapWith(call, ({ selects }) => this.map(call, query, { ...result, resultSets: [] }, selects));
      }
      return result.rowCount;
    } catch (error) {
      throw statement.locate(write.hasCommitted ? afterCommitting(error) : error, 'QUERY_FAILED');
    }
  }

  /** Answers a query from a cache, or from the database. */
  fetch(unit: UnitOfWork, statement: Statement, query: Query): Awaitable<SendResult> {
    return this.parts.runner.fetch(unit, statement, query);
  }

  /** Runs `map`, and then the nested selects that it asked for. */
  async mapWith(call: Call, map: (run: MappingRun) => unknown[], cursor?: Lease): Promise<unknown[]> {
    const selects = new CallSelects(this, call);
    const attempt = (): unknown[] => {
      try {
        return map({ selects });
      } catch (error) {
        throw call.statement.locate(error, 'MAPPING_FAILED');
      }
    };
    const first = attempt();
    const { seesResults } = this.parts.plugins;
    if (!selects.hasWork && !seesResults) return first;
    const complete = async (): Promise<unknown[]> => {
      const list = selects.hasWork ? await selects.complete(first, attempt, undefined) : first;
      return seesResults ? this.#afterMapping(list, call) : list;
    };
    return cursor?.serving ? cursor.serving(complete) : complete();
  }

  #afterMapping(list: unknown[], call: Call): Promise<unknown[]> {
    return this.parts.inSessionOf(call.unit, () => this.parts.plugins.afterMapping(list, call));
  }

  map(
    { statement, parameter }: Call,
    query: Query,
    result: SendResult,
    selects: NestedSelects,
    bounds?: RowBounds,
  ): unknown[] {
    const { results, writeBack, catalog } = this.parts;
    try {
      const run = { selects };
      if (result.outputs) {
        const { namespace } = statement.definition;
        writeBack.outputs(query, result, parameter, (resultMap, rows) =>
          results.mapOne(catalog.resultMaps.get(resultMap, namespace), rows, run),
        );
      }
      return results.map(statement, query.text, result.resultSets, run, bounds);
    } catch (error) {
      throw statement.locate(error, 'MAPPING_FAILED');
    }
  }

  /** In one turn on the connection, so that no other insert comes between the statement and its key. */
  #writeWithKey(call: Call, rendered: Query | undefined): Promise<number> {
    const { unit, statement, parameter, aliases } = call;
    const { runner, writeBack } = this.parts;
    const key = statement.selectKey!;
    const selectKey = async (connection: Connection): Promise<void> => {
      try {
        const query = await this.prepare({ unit, statement: key.statement, parameter, aliases, parent: call });
        const { resultSets } = await runner.sendOn(unit, connection, key.statement, query);
        writeBack.selectedKey(key, resultSets, call, unit.undoLog);
      } catch (error) {
        throw key.statement.locate(error, 'MAPPING_FAILED');
      }
    };
    const work = async (connection: Connection): Promise<number> => {
      if (!rendered) await selectKey(connection);
      const { rowCount } = await runner.sendOn(unit, connection, statement, rendered ?? (await this.prepare(call)));
      if (rendered) await selectKey(connection);
      return rowCount;
    };
    return unit.cache.whileChanging(() => unit.run(work, turnOf(statement)));
  }

  #keyRequest({ definition }: Statement): KeyRequest | undefined {
    const { command, keyProperty: properties = [], keyColumn: columns = [] } = definition;
    const wanted = definition.useGeneratedKeys ?? (command === 'insert' && this.parts.useGeneratedKeys);
    return wanted && properties.length > 0
      ? { columns, properties, needsType: this.parts.tellsBigintApart }
      : undefined;
  }
}

/** A call that waited for a connection has aged in the heap, and its promises would hold the rows until a full collection. */
function dropRows(result: { resultSets: unknown }): void {
  result.resultSets = NO_ROWS;
}

/** A name such as `et`, which stands for the parameter, follows it when a plugin replaces it. */
function aliasesFor(replacement: unknown, { parameter, aliases = {} }: Call): Aliases {
  return Object.fromEntries(
    Object.entries(aliases).map(([name, value]) => [name, value === parameter ? replacement : value]),
  );
}

export function failureOf({ statement, hasCommitted }: Call, cause: unknown): TybatisError {
  return failure(statement, hasCommitted ? afterCommitting(cause) : cause);
}

export function failure(statement: Statement, cause: unknown): TybatisError {
  // A driver's error is made in a socket callback. From here the stack leads to the caller.
  if (cause instanceof DatabaseError) Error.captureStackTrace(cause, failure);
  return statement.locate(cause, 'QUERY_FAILED');
}
