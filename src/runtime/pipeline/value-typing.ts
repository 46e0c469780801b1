import { performance } from 'node:perf_hooks';
import { readCatalog } from '../../dialect/catalog-queries.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import type { SchemaColumn, SendQuery } from '../../dialect/schema.js';
import { type Slot, slotOf, type Slots, slotsOf } from '../../mapping/type-handler/slot.js';
import type { ValueFitter } from '../../mapping/type-handler/value-fitter.js';
import { type Meeting, type Meetings, meetingsOf } from '../../sql/usage/meetings.js';
import type { ColumnPath } from '../../sql/usage/origins.js';
import type { Awaitable } from '../../support/awaitable.js';
import { getOrCreate } from '../../support/objects.js';

/** The longest that another program's ALTER TABLE goes unnoticed. */
const REMEMBERED_MS = 30_000;
/** For what would do harm if it were out of date: that a table is missing, or that its column cannot hold a value. */
const RECENT_MS = 1000;
const MAX_TABLES = 5000;

interface KnownTable {
  /** Empty if there is no such table, or the catalog does not tell. */
  readonly columns: readonly SchemaColumn[];
  readonly readAt: number;
  until: number;
}

interface KnownSlots extends Slots {
  /** Those of its oldest table. */
  readonly readAt: number;
  readonly until: number;
}

/** What is known on the connections that see the same tables. */
class Memory {
  readonly tables = new Map<string, KnownTable>();
  readonly slots = new WeakMap<Meetings, KnownSlots>();
}

/** Gives each value the type of the column that it meets, just before it is sent. It reads each table when it first matters. */
export class ValueTyping {
  readonly #dialect: Dialect;
  readonly #fitter: ValueFitter;
  readonly #memories = new WeakMap<object, Memory>();

  constructor(dialect: Dialect, fitter: ValueFitter) {
    this.#dialect = dialect;
    this.#fitter = fitter;
  }

  /** Takes a single statement. It reads on the caller's connection and waits for nobody else, so a pool of one is enough. */
  typed(connection: Connection, query: Query): Awaitable<Query> {
    if (!this.#fitter.mayChange(query)) return query;
    const meetings = query.text.derive(meetingsOf);
    const memory = getOrCreate(this.#memories, connection.names.key, newMemory);
    const known = memory.slots.get(meetings);
    const now = performance.now();
    if (!known || known.until <= now) return this.#learn(connection, query, memory, -Infinity);
    const fitted = this.#fitter.fit(query, known, known.readAt > now - RECENT_MS);
    if (fitted instanceof Error) return Promise.reject(unsent(fitted));
    return fitted ?? this.#learn(connection, query, memory, now - RECENT_MS);
  }

  /** Reads the tables that are unknown, have expired, or were read before `since`. */
  async #learn(connection: Connection, query: Query, memory: Memory, since: number): Promise<Query> {
    const meetings = query.text.derive(meetingsOf);
    const distinct = [...new Set(meetings.byValue)].filter((meeting) => meeting !== undefined);
    const now = performance.now();
    const tables = new Map<string, KnownTable>();
    for (const name of new Set(distinct.flatMap(({ columns }) => columns.map(({ table }) => table)))) {
      const known = memory.tables.get(name);
      const isCurrent = known && known.until > now && known.readAt >= since;
      if (isCurrent || meetings.looksBack) tables.set(name, known ?? { columns: [], readAt: now, until: now });
      else tables.set(name, await this.#read(connection, name, memory));
    }
    const columnsOf = ({ columns }: Meeting): SchemaColumn[] =>
      columns.flatMap(({ table, column }) => this.#find(tables.get(table)!.columns, column) ?? []);
    const byMeeting = new Map<Meeting | undefined, Slot>(distinct.map((one) => [one, slotOf(one, columnsOf(one))]));
    const { byValue, columns } = slotsOf(meetings.byValue.map((meeting) => byMeeting.get(meeting)));
    const slots = {
      byValue,
      columns,
      readAt: Math.min(...Array.from(tables.values(), ({ readAt }) => readAt)),
      until: Math.min(...Array.from(tables.values(), ({ until }) => until)),
    };
    memory.slots.set(meetings, slots);
    const fitted = this.#fitter.fit(query, slots, since !== -Infinity || slots.readAt > now - RECENT_MS);
    if (fitted instanceof Error) throw unsent(fitted);
    return fitted ?? this.#learn(connection, query, memory, now - RECENT_MS);
  }

  async #read(connection: Connection, name: string, { tables }: Memory): Promise<KnownTable> {
    const dialect = this.#dialect;
    const readAt = performance.now();
    const old = tables.get(name);
    // Other callers go on with the old answer meanwhile.
    if (old?.columns.length) old.until = Math.max(old.until, readAt + RECENT_MS);
    const read = async (send: SendQuery): Promise<readonly SchemaColumn[] | undefined> =>
      (await dialect.schema.columns?.(send, name)) ?? (await dialect.schema.table(send, name))?.columns ?? [];
    const found = await readCatalog(connection, dialect, read, () => undefined);
    // Under LOCK TABLES a refusal says nothing about other connections.
    const missingFor = connection.holdsTableLocks ? 0 : found ? RECENT_MS : REMEMBERED_MS;
    const columns = found ?? [];
    const known = { columns, readAt, until: readAt + (columns.length > 0 ? REMEMBERED_MS : missingFor) };
    if (tables.size >= MAX_TABLES) tables.clear();
    tables.set(name, known);
    return known;
  }

  #find(columns: readonly SchemaColumn[], column: ColumnPath['column']): SchemaColumn | undefined {
    if (typeof column === 'string') return columns.find(({ name }) => name.toLowerCase() === column);
    const given = columns.length === column.width ? columns : columns.filter(({ isGenerated }) => !isGenerated);
    // A short row leaves out either the last columns or invisible ones. Only a list, which needs its column, takes that chance.
    return given.length === column.width || this.#dialect.capabilities.arrays ? given[column.at] : undefined;
  }
}

const refusals = new WeakSet<Error>();

/** Whether the error refused a value, so that its statement never reached the database. */
export function isRefusedValue(error: unknown): boolean {
  return refusals.has(error as Error);
}

function unsent(refusal: Error): Error {
  refusals.add(refusal);
  return refusal;
}

function newMemory(): Memory {
  return new Memory();
}
