import { AsyncResource } from 'node:async_hooks';
import type { Connection, RowStream } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { abortError } from '../../dialect/pool/time-limit.js';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { ResultSet } from '../../sql/column.js';
import { takesLocks } from '../../sql/statement-facts.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { onAbort } from '../../support/waiting.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { Outcome } from '../plugin/plugin.js';
import { readWithFailover } from '../routing/replica-read.js';
import { Deadline } from '../transaction/deadline.js';
import type { LeakWatch, Origin } from '../transaction/leak-watch.js';
import { withoutReplica } from '../transaction/unit-of-work.js';
import { type Call, failure } from './call.js';
import { deliveryOf, isWrite, soleStatement, timed } from './delivery.js';
import type { RowBatch } from './map-stage.js';
import type { Pipeline, Stages } from './pipeline.js';

/** Results that arrive as they are read. Leaving a `for await` loop, or calling `return()`, frees the connection. */
export type Cursor<Result> = AsyncGenerator<Result, void, undefined>;

export interface CursorParts extends Pick<Stages, 'prepare' | 'send' | 'map'> {
  /** For a statement that cannot be streamed. */
  readonly pipeline: Pipeline;
  readonly leaks: LeakWatch;
  readonly defaultFetchSize: number;
  readonly hasPlugins: boolean;
}

/** A cursor bypasses the cache stage, and goes through the last two once for each batch of rows. */
export function openCursor(parts: CursorParts, call: Call, bounds: RowBounds | undefined): Cursor<unknown> {
  const batches = objectBatches(parts, call, parts.leaks.origin('cursor'), renderedNow(parts, call));
  // Plugins must see the tenant that the cursor was opened for, whoever reads from it.
  if (parts.hasPlugins) batches.next = AsyncResource.bind(batches.next.bind(batches));
  return objectsOf(batches, bounds);
}

/** The values are fixed when the cursor is opened. A fault shows at the first read, as any other does. */
function renderedNow({ prepare }: CursorParts, call: Call): () => BoundSql {
  try {
    const sql = prepare.render(call).fixed();
    return () => sql;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}

async function* objectsOf(batches: AsyncIterable<unknown[]>, bounds: RowBounds | undefined): Cursor<unknown> {
  const { offset = 0, limit = Infinity } = bounds ?? {};
  let seen = 0;
  if (limit === 0) return;
  for await (const batch of batches) {
    for (const object of batch) {
      if (seen++ >= offset) yield object;
      if (seen >= offset + limit) return;
    }
  }
}

/** Kept apart from the loop above, so that an error thrown into the cursor is not taken for the statement's. */
async function* objectBatches(
  parts: CursorParts,
  call: Call,
  origin: Origin | undefined,
  rendered: () => BoundSql,
): AsyncGenerator<unknown[]> {
  try {
    const whole = await parts.prepare.query(call, rendered());
    const query = isWrite(call.statement, whole) ? undefined : soleStatement(whole);
    // Only a single query can be streamed.
    if (!query) return yield await parts.pipeline.select(call, undefined, rendered());
    const isPlainRead = query.text.derive(deliveryOf).effect === 'read';
    // Until it has given rows, a cursor can still move from a replica to the primary.
    const rows = await readWithFailover(isPlainRead ? call.unit : withoutReplica(call.unit), async (unit, onSend) => {
      const batches = rowBatches(parts, call.movedTo(unit), query, origin, onSend);
      return prepended(await batches.next(), batches);
    });
    yield* parts.map.batches(call, query, rows);
  } catch (error) {
    throw failure(call, error);
  }
}

async function* prepended<Item>(first: IteratorResult<Item>, rest: AsyncGenerator<Item>): AsyncGenerator<Item> {
  try {
    if (!first.done) yield first.value;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}

/** Reads a query's rows a batch at a time, on a connection that it holds until it ends or its signal fires. */
async function* rowBatches(
  { send, defaultFetchSize }: CursorParts,
  call: Call,
  query: Query,
  origin: Origin | undefined,
  onSend: () => void,
): AsyncGenerator<RowBatch> {
  const { unit, statement } = call;
  // Integer.MIN_VALUE is how a file asks MySQL's JDBC driver to stream.
  const { fetchSize = 0, timeout } = statement.definition;
  const batchSize = fetchSize > 0 ? fetchSize : defaultFetchSize;
  if (unit.batch?.isPending) await unit.batch.flush();
  unit.checkOpen();
  const deadline = unit.signal && Deadline.outlasting(unit.signal);
  const signal = deadline?.signal;
  const turn = { signal, seconds: timeout };
  let stream: RowStream | undefined;
  let isCutOff = false;
  // A failure to close means that the connection is gone, and the cursor with it.
  const closeStream = async (): Promise<void> => stream?.close().catch(() => undefined);
  const onEnd = (): Promise<void> => {
    isCutOff = true;
    return closeStream();
  };
  const lease = unit.lease({ signal, origin, onEnd });
  const checkOpen = (): void => {
    if (signal?.aborted) throw abortError(signal);
    if (isCutOff) throw new TybatisError('CLOSED', 'The cursor was closed when its transaction ended.');
  };
  const read = async (connection: Connection): Promise<Outcome & { batch: ResultSet | undefined }> => ({
    batch: await timed(connection, statement, query, async () =>
      (stream ??= await send.stream(connection, query, batchSize)).next(),
    ),
  });
  const open: typeof read = (connection) => send.open(connection, call, query, () => read(connection));
  let isReading = false;
  const inTurn = async (step: typeof read): Promise<ResultSet | undefined> => {
    // Before the turn too, or the session would start a new transaction only to refuse.
    checkOpen();
    isReading = true;
    const { batch } = await lease.run((connection) => {
      checkOpen();
      onSend();
      return step(connection);
    }, turn);
    isReading = false;
    if (query.text.derive(takesLocks)) unit.cache.clearFirstLevel();
    return batch;
  };
  const letGo = async (): Promise<void> => {
    // The turn has no signal, since it is needed most when that has fired.
    const close = (connection: Connection): Promise<boolean> => {
      connection.limitTo(turn);
      return closeStream().then(() => true);
    };
    // If the unit is closing or has failed, its own end closes the stream.
    await lease.end(!stream || (!isCutOff && (await lease.run(close).catch(() => false))));
    deadline?.clear();
  };
  let lettingGo: Promise<void> | undefined;
  // A read that is under way fails by itself. A reader that has walked away would hold the connection for good.
  if (signal) onAbort(signal, () => void (isReading || (lettingGo ??= letGo())));
  try {
    for (let batch = await inTurn(open); batch; batch = await inTurn(read)) yield { lease, ...batch };
  } finally {
    lettingGo ??= letGo();
    if (!signal?.aborted) await lettingGo;
  }
}
