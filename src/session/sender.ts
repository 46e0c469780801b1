import { performance } from 'node:perf_hooks';
import type { Statement } from '../catalog/statement.js';
import type { CallResult, Connection, KeyedResult, KeyRequest, QueryResult } from '../driver/driver.js';
import type { Query } from '../driver/query.js';
import { messageOf, type TybatisError } from '../errors/tybatis-error.js';
import { warn } from '../errors/warn.js';
import { type ProcedureCall, procedureCallOf } from '../sql/procedure-call.js';
import { partsOf, type SqlPart, type SqlText } from '../sql/sql-text.js';
import { type Effect, effectOf } from '../sql/statement-facts.js';
import { bareValue } from '../sql/typed-value.js';
import { cancellable, Deadline } from './abort.js';

/** One mapped statement that was sent to the database. */
export interface QueryEvent {
  readonly statementId: string;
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

/** Sends one mapped statement down a connection, within its time limit, and reports it. */
export class Sender {
  readonly #onQuery: ((event: QueryEvent) => unknown) | undefined;
  readonly #defaultTimeout: number | undefined;

  constructor(onQuery: ((event: QueryEvent) => unknown) | undefined, defaultTimeout: number | undefined) {
    this.#onQuery = onQuery;
    this.#defaultTimeout = defaultTimeout;
  }

  send(
    connection: Connection,
    statement: Statement,
    query: Query,
    signal: AbortSignal | undefined,
    keys?: KeyRequest,
  ): Promise<SendResult> {
    const send = (): Promise<SendResult> =>
      this.timed(connection, statement, query, signal, () => deliver(connection, query, keys));
    return this.#onQuery ? this.observed(statement, query, send) : send();
  }

  async observed<Result extends object>(
    statement: Statement,
    query: Query,
    work: () => Promise<Result>,
  ): Promise<Result> {
    const start = performance.now();
    try {
      const result = await work();
      this.#report(statement, query, start, 'rowCount' in result ? { rowCount: result.rowCount as number } : {});
      return result;
    } catch (cause) {
      const error = statement.locate(cause, 'QUERY_FAILED');
      this.#report(statement, query, start, { error });
      throw error;
    }
  }

  timed<Result>(
    connection: Connection,
    { definition }: Statement,
    { text }: Query,
    signal: AbortSignal | undefined,
    send: () => Promise<Result>,
  ): Promise<Result> {
    const seconds = definition.timeout ?? this.#defaultTimeout;
    if (!seconds && !signal) return send();
    return cancellable(
      connection,
      new Deadline('statement', seconds, [signal]),
      { sql: text.sql, isWrite: text.derive(effectOf) === 'write' },
      send,
    );
  }

  /** A listener that throws must not make a committed write look failed. */
  #report(statement: Statement, { text, given }: Query, start: number, outcome: Partial<QueryEvent>): void {
    const threw = (error: unknown): undefined => warn(`onQuery threw: ${messageOf(error)}`);
    try {
      const event = {
        statementId: statement.id,
        sql: text.sql,
        values: given.map(bareValue),
        durationMs: performance.now() - start,
      };
      const returned = this.#onQuery?.({ ...event, ...outcome });
      if (returned instanceof Promise) returned.catch(threw);
    } catch (error) {
      threw(error);
    }
  }
}

export function deliver(connection: Connection, query: Query, keys: KeyRequest | undefined): Promise<SendResult> {
  const { parts, call } = query.text.derive(deliveryOf);
  if (call) return connection.call(parts ? query.rebuilt(parts[0]!.text, parts[0]!.valueIndexes) : query, call);
  if (parts) return deliverParts(connection, query, parts, keys);
  return keys ? connection.executeForKeys(query, keys) : connection.execute(query);
}

/** Statements joined by semicolons go one by one, since servers bind values to only one at a time. */
async function deliverParts(
  connection: Connection,
  query: Query,
  parts: readonly SqlPart[],
  keys: KeyRequest | undefined,
): Promise<SendResult> {
  const results: SendResult[] = [];
  for (const { text, valueIndexes } of parts) {
    const part = query.rebuilt(text, valueIndexes);
    results.push(
      await (keys && text.derive(effectOf) === 'write'
        ? connection.executeForKeys(part, keys)
        : connection.execute(part)),
    );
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
