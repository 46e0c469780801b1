import { performance } from 'node:perf_hooks';
import type { Statement } from '../../statement/catalog/statement.js';
import type { CallResult, Connection, KeyedResult, KeyRequest, QueryResult } from '../../dialect/driver/driver.js';
import { stepOf } from '../../dialect/pool/pooled-connection.js';
import type { Query } from '../../dialect/driver/query.js';
import type { Log } from '../../support/errors/log.js';
import { messageOf, type TybatisError } from '../../support/errors/tybatis-error.js';
import { type ProcedureCall, procedureCallOf } from '../../sql/procedure-call.js';
import { partsOf, type SqlPart, type SqlText } from '../../sql/sql-text.js';
import { type Effect, effectOf } from '../../sql/statement-facts.js';
import { bareValue } from '../../sql/typed-value.js';
import { CHANNELS } from '../../support/channels.js';
import type { Turn, UnitOfWork } from '../transaction/unit-of-work.js';

/** One mapped statement that was sent to the database. */
export interface QueryEvent {
  readonly statementId: string;
  /** The name of the data source or replica. */
  readonly dataSource: string;
  /** With `?` in place of each value. */
  readonly sql: string;
  /** As given, before type handlers. They may be secret: log them with care. */
  readonly values: readonly unknown[];
  readonly durationMs: number;
  /** The rows returned or matched. Absent for a failure and for a cursor. */
  readonly rowCount?: number;
  readonly error?: TybatisError;
}

export type SendResult = QueryResult & Partial<KeyedResult & CallResult>;

/** Stands between a single statement that writes and its connection. */
export type AroundWrite = (query: Query, send: (query: Query) => Promise<SendResult>) => Promise<SendResult>;

/** How a text has to be sent. */
export interface Delivery {
  readonly effect: Effect;
  readonly parts: readonly SqlPart[] | undefined;
  readonly call: ProcedureCall | undefined;
}

export function deliveryOf(text: SqlText): Delivery {
  const parts = text.derive(partsOf);
  return { effect: text.derive(effectOf), parts, call: procedureCallOf(parts?.length === 1 ? parts[0]!.text : text) };
}

/** A select may write through a function, and says so with `affectData`. */
export function isWrite({ definition }: Statement, { text }: Query): boolean {
  return definition.affectData === true || text.derive(deliveryOf).effect === 'write';
}

export function turnOf({ definition: { timeout } }: Statement): Turn | undefined {
  return timeout === undefined ? undefined : { seconds: timeout };
}

/** Gives all that is sent for one statement a single timeout. */
export function timed<Result>(
  connection: Connection,
  { definition }: Statement,
  { text }: Query,
  send: () => Promise<Result>,
): Promise<Result> {
  const step = definition.affectData ? { kind: 'write' as const, sql: text.sql } : text.derive(stepOf);
  return connection.within(step, definition.timeout, send);
}

/** Sends one mapped statement down a connection, within its time limit, and reports it. */
export class Sender {
  readonly #onQuery: ((event: QueryEvent) => unknown) | undefined;
  readonly #log: Log;

  constructor(onQuery: ((event: QueryEvent) => unknown) | undefined, log: Log) {
    this.#onQuery = onQuery;
    this.#log = log;
  }

  send(
    unit: UnitOfWork,
    connection: Connection,
    statement: Statement,
    query: Query,
    keys?: KeyRequest,
    aroundWrite?: AroundWrite,
  ): Promise<SendResult> {
    const send = (): Promise<SendResult> =>
      timed(connection, statement, query, () => deliver(connection, query, keys, aroundWrite));
    const isObserved = this.#onQuery !== undefined || this.#log.hasLogger || CHANNELS.query.hasSubscribers;
    return isObserved ? this.observed(unit, statement, query, send) : send();
  }

  async observed<Result extends object>(
    unit: UnitOfWork,
    statement: Statement,
    query: Query,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const start = performance.now();
    const report = (outcome: Partial<QueryEvent>): void => {
      const durationMs = performance.now() - start;
      const dataSource = unit.source.name;
      this.#report({ statementId: statement.id, dataSource, sql: query.text.sql, durationMs, ...outcome }, query);
    };
    try {
      const result = await work();
      report('rowCount' in result ? { rowCount: result.rowCount as number } : {});
      return result;
    } catch (cause) {
      const error = statement.locate(cause, 'QUERY_FAILED');
      report({ error });
      throw error;
    }
  }

  /** A listener that throws must not make a committed write look failed. */
  #report(event: Omit<QueryEvent, 'values'>, { given }: Query): void {
    const threw = (error: unknown): undefined => this.#log.warn(`onQuery threw: ${messageOf(error)}`);
    const { error: failure, ...facts } = event;
    CHANNELS.query.publish(event);
    // A driver's error may hold values, and a logger would print all of it.
    this.#log.write('debug', event.statementId, failure ? { ...facts, errorCode: failure.code } : facts);
    try {
      const returned = this.#onQuery?.({ values: given.map(bareValue), ...event });
      if (returned instanceof Promise) returned.catch(threw);
    } catch (error) {
      threw(error);
    }
  }
}

export function deliver(
  connection: Connection,
  query: Query,
  keys: KeyRequest | undefined,
  aroundWrite?: AroundWrite,
): Promise<SendResult> {
  const { parts, call, effect } = query.text.derive(deliveryOf);
  if (parts && !call) return deliverParts(connection, query, parts, keys, aroundWrite);
  const single = parts ? query.rebuilt(parts[0]!.text, parts[0]!.valueIndexes) : query;
  if (aroundWrite && effect === 'write') return aroundWrite(single, (sent) => deliver(connection, sent, keys));
  if (call) return connection.call(single, call);
  return keys ? connection.executeForKeys(query, keys) : connection.execute(query);
}

/** Statements joined by semicolons go one by one, since servers bind values to only one at a time. */
async function deliverParts(
  connection: Connection,
  query: Query,
  parts: readonly SqlPart[],
  keys: KeyRequest | undefined,
  aroundWrite: AroundWrite | undefined,
): Promise<SendResult> {
  const write = (part: Query): Promise<SendResult> =>
    keys ? connection.executeForKeys(part, keys) : connection.execute(part);
  const results: SendResult[] = [];
  for (const { text, valueIndexes } of parts) {
    const part = query.rebuilt(text, valueIndexes);
    if (text.derive(effectOf) !== 'write') results.push(await connection.execute(part));
    else results.push(await (aroundWrite ? aroundWrite(part, write) : write(part)));
  }
  const keySets = results.flatMap((result) => (result.keys?.rows.length ? [result.keys] : []));
  return {
    resultSets: results.flatMap((result) => result.resultSets),
    // As JDBC does, report the count of the first statement.
    rowCount: results[0]?.rowCount ?? 0,
    keys: keySets[0] && { columns: keySets[0].columns, rows: keySets.flatMap((set) => set.rows) },
    keysAreCounted: results.some((result) => result.keysAreCounted),
  };
}
