import { performance } from 'node:perf_hooks';
import type { Query } from '../../dialect/driver/query.js';
import { bareValue } from '../../sql/typed-value.js';
import { CHANNELS } from '../../support/channels.js';
import type { Log } from '../../support/errors/log.js';
import { messageOf, type TybatisError } from '../../support/errors/tybatis-error.js';
import type { Call } from './call.js';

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

/** Tells `onQuery`, the logger and the diagnostics channel of each statement that is sent. */
export class QueryReporter {
  readonly #onQuery: ((event: QueryEvent) => unknown) | undefined;
  readonly #log: Log;

  constructor(onQuery: ((event: QueryEvent) => unknown) | undefined, log: Log) {
    this.#onQuery = onQuery;
    this.#log = log;
  }

  get isHeard(): boolean {
    return this.#onQuery !== undefined || this.#log.hasLogger || CHANNELS.query.hasSubscribers;
  }

  async observe<Result extends object>(call: Call, query: Query, work: () => Promise<Result>): Promise<Result> {
    const { statement, source } = call;
    const start = performance.now();
    const report = (outcome: Partial<QueryEvent>): void => {
      const durationMs = performance.now() - start;
      const dataSource = source.name;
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
