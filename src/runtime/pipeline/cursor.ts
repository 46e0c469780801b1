import { AsyncResource } from 'node:async_hooks';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import { readWithFailover } from '../routing/replica-read.js';
import type { LeakWatch, Origin } from '../transaction/leak-watch.js';
import { withoutReplica } from '../transaction/limited-unit.js';
import { type Call, failure } from './call.js';
import { rowBatches } from './cursor-rows.js';
import { deliveryOf, isWrite, soleStatement } from './delivery.js';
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
