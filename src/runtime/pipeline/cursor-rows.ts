import type { Connection, RowStream } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { abortError } from '../../dialect/pool/time-limit.js';
import type { ResultSet } from '../../sql/column.js';
import { takesLocks } from '../../sql/statement-facts.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { onAbort } from '../../support/waiting.js';
import type { Outcome } from '../plugin/plugin.js';
import { Deadline } from '../transaction/deadline.js';
import type { Origin } from '../transaction/leak-watch.js';
import type { Lease } from '../transaction/unit-of-work.js';
import type { Call } from './call.js';
import type { CursorParts } from './cursor.js';
import { timed } from './delivery.js';

export interface RowBatch extends ResultSet {
  /** The cursor's hold on its connection. */
  readonly lease: Lease;
}

/** Reads a query's rows a batch at a time, on a connection that it holds until it ends or its signal fires. */
export async function* rowBatches(
  { send, defaultFetchSize }: Pick<CursorParts, 'send' | 'defaultFetchSize'>,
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
      (stream ??= await connection.stream(query, batchSize)).next(),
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
