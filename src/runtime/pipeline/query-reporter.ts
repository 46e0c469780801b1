import { performance } from 'node:perf_hooks';
import type { Query } from '../../dialect/driver/query.js';
import { bareValue } from '../../sql/typed-value.js';
import { CHANNELS } from '../../support/channels.js';
import { messageOf, type TybatisError } from '../../support/errors/tybatis-error.js';
import type { Call } from './call.js';
import { isRefusedValue } from './value-typing.js';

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

export type OnQuery = ((event: QueryEvent) => unknown) | undefined;

export function hasListeners(onQuery: OnQuery, { source }: Call): boolean {
  return onQuery !== undefined || source.log.hasLogger || CHANNELS.query.hasSubscribers;
}

/** Runs `send`, and tells `onQuery`, the logger and the diagnostics channel how it went. */
export async function reported<Result extends object>(
  onQuery: OnQuery,
  { statement, source }: Call,
  { text, given }: Query,
  send: () => Promise<Result>,
): Promise<Result> {
  const start = performance.now();
  const threw = (error: unknown): undefined => source.log.warn(`onQuery threw: ${messageOf(error)}`);
  const report = (end: Pick<QueryEvent, 'rowCount' | 'error'>): void => {
    const durationMs = performance.now() - start;
    const event = { statementId: statement.id, dataSource: source.name, sql: text.sql, durationMs, ...end };
    const { error: failure, ...facts } = event;
    CHANNELS.query.publish(event);
    // A driver's error may hold values, and a logger would print all of it.
    source.log.write('debug', statement.id, failure ? { ...facts, errorCode: failure.code } : facts);
    // A listener that throws must not make a committed write look failed.
    try {
      const returned = onQuery?.({ values: given.map(bareValue), ...event });
      if (returned instanceof Promise) returned.catch(threw);
    } catch (error) {
      threw(error);
    }
  };
  try {
    const result = await send();
    report('rowCount' in result ? { rowCount: result.rowCount as number } : {});
    return result;
  } catch (cause) {
    const error = statement.locate(cause, 'QUERY_FAILED');
    if (!isRefusedValue(cause)) report({ error });
    throw error;
  }
}
