import { AsyncResource } from 'node:async_hooks';
import type { Query } from '../../dialect/driver/query.js';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { ResultSet, Row } from '../../sql/column.js';
import type { Call } from './call.js';
import { type RowBatch, rowBatches } from './cursor-rows.js';
import { type Executor, failure } from './pipeline.js';
import type { Origin } from '../transaction/leak-watch.js';
import { withoutReplica } from '../transaction/limited-unit.js';
import { deliveryOf, isWrite } from './delivery.js';
import { readWithFailover } from '../routing/replica-read.js';
import type { Lease } from '../transaction/unit-of-work.js';

/** Results that arrive as they are read. Leaving a `for await` loop, or calling `return()`, frees the connection. */
export type Cursor<Result> = AsyncGenerator<Result, void, undefined>;

export interface CursorCall extends Call {
  readonly bounds: RowBounds | undefined;
  readonly defaultFetchSize: number;
  readonly origin: Origin | undefined;
}

export function openCursor(executor: Executor, call: CursorCall): Cursor<unknown> {
  const batches = located(executor, call, renderedNow(executor, call));
  // Plugins must see the tenant that the cursor was opened for, whoever reads from it.
  if (!executor.parts.plugins.isEmpty) batches.next = AsyncResource.bind(batches.next.bind(batches));
  return objectsOf(batches, call.bounds);
}

/** The values are fixed when the cursor is opened. A fault shows at the first read, as any other does. */
function renderedNow(executor: Executor, call: CursorCall): () => BoundSql {
  try {
    const sql = executor.render(call).fixed();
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
async function* located(executor: Executor, call: CursorCall, rendered: () => BoundSql): AsyncGenerator<unknown[]> {
  try {
    const whole = await executor.rewrite(call, rendered());
    const { parts } = whole.text.derive(deliveryOf);
    // Only a single query can be streamed.
    if (isWrite(call.statement, whole) || (parts && parts.length !== 1))
      yield await executor.select(call, undefined, rendered());
    else yield* objectBatches(executor, call, parts ? whole.rebuilt(parts[0]!.text, parts[0]!.valueIndexes) : whole);
  } catch (error) {
    throw failure(call.statement, error);
  }
}

/** The rows of an object that may go on in the next batch are held back, and mapped with that batch. */
async function* objectBatches(executor: Executor, call: CursorCall, query: Query): AsyncGenerator<unknown[]> {
  const { statement } = call;
  const { results } = executor.parts;
  const mapRows = (resultSet: ResultSet, lease?: Lease): Promise<unknown[]> =>
    executor.mapWith(call, (run) => results.mapInOrder(statement, query.text, resultSet, run), lease);
  let held: { columns: ResultSet['columns']; rows: Row[] } | undefined;
  for await (const { columns, rows: fresh, lease } of await firstBatchOnwards(executor, call, query)) {
    // All held rows are of one object, so the last stands for them, however many there are.
    const lead = held?.rows.slice(-1) ?? [];
    const complete = results.completeRows(statement, query.text, { columns, rows: lead.concat(fresh) });
    if (held && complete === 0) {
      for (const row of fresh) held.rows.push(row);
      continue;
    }
    const rows = (held?.rows ?? []).concat(fresh.slice(0, complete - lead.length));
    held = { columns, rows: fresh.slice(complete - lead.length) };
    yield await mapRows({ columns, rows }, lease);
  }
  if (held) yield await mapRows(held);
}

/** Until it has given rows, a cursor can still move from a replica to the primary. */
function firstBatchOnwards(executor: Executor, call: CursorCall, query: Query): Promise<AsyncIterable<RowBatch>> {
  const isPlainRead = query.text.derive(deliveryOf).effect === 'read';
  return readWithFailover(isPlainRead ? call.unit : withoutReplica(call.unit), async (unit, onSend) => {
    const batches = rowBatches(executor, { ...call, unit }, query, onSend);
    return prepended(await batches.next(), batches);
  });
}

async function* prepended<Item>(first: IteratorResult<Item>, rest: AsyncGenerator<Item>): AsyncGenerator<Item> {
  try {
    if (!first.done) yield first.value;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}
