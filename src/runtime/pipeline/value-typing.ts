import { performance } from 'node:perf_hooks';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import type { SchemaColumn } from '../../dialect/schema.js';
import { type Slot, slotOf, type Slots, slotsOf } from '../../mapping/type-handler/slot.js';
import type { ValueFitter } from '../../mapping/type-handler/value-fitter.js';
import { type Meeting, type Meetings, meetingsOf } from '../../sql/usage/meetings.js';
import type { ColumnPath } from '../../sql/usage/origins.js';
import type { Awaitable } from '../../support/awaitable.js';
import { getOrCreate } from '../../support/objects.js';
import { knownTable, type KnownTable, RECENT_MS, rememberedTable } from '../table-memo.js';

interface KnownSlots extends Slots {
  /** Those of its oldest table. */
  readonly readAt: number;
  readonly until: number;
}

type Memory = WeakMap<Meetings, KnownSlots>;

/** Gives each value the type of the column that it meets, just before it is sent. It reads each table when it first matters. */
export class ValueTyping {
  readonly #dialect: Dialect;
  readonly #fitter: ValueFitter;
  /** By the key of the connections that see the same tables. */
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
    const known = memory.get(meetings);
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
      const known = meetings.looksBack
        ? rememberedTable(connection, name)
        : await knownTable(connection, this.#dialect, name, since);
      tables.set(name, known ?? { table: undefined, readAt: now, until: now });
    }
    const columnsOf = ({ columns }: Meeting): SchemaColumn[] =>
      columns.flatMap(({ table, column }) => this.#find(tables.get(table)!.table?.columns ?? [], column) ?? []);
    const byMeeting = new Map<Meeting | undefined, Slot>(distinct.map((one) => [one, slotOf(one, columnsOf(one))]));
    const { byValue, columns } = slotsOf(meetings.byValue.map((meeting) => byMeeting.get(meeting)));
    const slots = {
      byValue,
      columns,
      readAt: Math.min(...Array.from(tables.values(), ({ readAt }) => readAt)),
      until: Math.min(...Array.from(tables.values(), ({ until }) => until)),
    };
    memory.set(meetings, slots);
    const fitted = this.#fitter.fit(query, slots, since !== -Infinity || slots.readAt > now - RECENT_MS);
    if (fitted instanceof Error) throw unsent(fitted);
    return fitted ?? this.#learn(connection, query, memory, now - RECENT_MS);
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
  return new WeakMap();
}
