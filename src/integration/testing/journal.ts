import { isDeepStrictEqual } from 'node:util';
import type { CallResult, Connection, KeyedResult, QueryResult } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import type { ResultSet } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, takesLocks } from '../../sql/statement-facts.js';
import { tableUseOf } from '../../sql/table-use.js';
import { refusedOverlap } from './refusals.js';

export type Answer = QueryResult & Partial<KeyedResult & CallResult>;

/** A statement of the application that has run. */
export interface Sent {
  readonly query: Query;
  readonly answer: Answer;
  /** Whether its rows get the same generated keys each time. */
  readonly keepsKeys: boolean;
  /** Runs it again. */
  repeat(): Promise<Answer>;
  /** What of an answer must be the same each time. */
  essence(answer: Answer): unknown;
  readonly resetSettings: (() => Promise<void>) | undefined;
}

interface Savepoint {
  readonly action: 'create' | 'release';
  readonly name: string;
}

const ROW_LOCK = /\b(?:FOR|KEY|IN)\s+(?:UPDATE|SHARE)\b/i;
const LAST_WRITE = /\b(?:last_insert_(?:row)?id|lastval|row_count|changes)\s*\(\s*\)|\bcurrval\s*\(|@@identity\b/i;
/** Stands for every lock that the application names. */
const NAMED_LOCKS = '';

/** What an open transaction has done, so that it can be taken off the connection and put back later. */
export class Journal {
  readonly #entries: (Sent | Savepoint)[] = [];
  /** Reads that a replay has shown to be repeatable. From then on, others' commits may change their rows. */
  readonly #rehearsed = new WeakSet<Sent>();

  get statements(): Sent[] {
    return this.#entries.filter((entry) => 'query' in entry);
  }

  /** Whether it has read back what it wrote, and so may hold values that a replay would not give again. */
  get needsRehearsal(): boolean {
    return this.#readsBack().length > 0;
  }

  add(entry: Sent | Savepoint): void {
    this.#entries.push(entry);
  }

  undo(name: string): void {
    this.#entries.splice(
      this.#entries.findLastIndex((at) => 'name' in at && at.name === name && at.action === 'create'),
    );
  }

  /** The rows that the same read got, unless a write has come since. */
  earlierAnswer({ text, values }: Query): Answer | undefined {
    const isSame = (query: Query): boolean =>
      query.text.marked === text.marked && isDeepStrictEqual(query.values, values);
    const latest = this.statements.findLast(({ query }) => isSame(query) || writes(query.text));
    return latest && isSame(latest.query) ? latest.answer : undefined;
  }

  /** Runs it all again, and throws unless each write and row lock gives what it gave. A rehearsal checks the reads too. */
  async replay(connection: Connection, isRehearsal: boolean): Promise<void> {
    const reads = new Set(isRehearsal ? this.#readsBack() : []);
    let keepsKeys = true;
    for (const entry of this.#entries) {
      if ('action' in entry) {
        await connection.savepoint(entry.action, entry.name);
        continue;
      }
      const { text } = entry.query;
      const answer = await entry.repeat().catch((cause: unknown) => Promise.reject(notRepeatable(text, cause)));
      if (writes(text)) ({ keepsKeys } = entry);
      const mustMatch =
        reads.has(entry) || (!keepsKeys && text.derive(asksAboutLastWrite)) || writes(text) || text.derive(locksRows);
      if (mustMatch && !isDeepStrictEqual(entry.essence(answer), entry.essence(entry.answer)))
        throw notRepeatable(text);
    }
    for (const read of reads) this.#rehearsed.add(read);
  }

  #readsBack(): Sent[] {
    const { statements } = this;
    const first = statements.findIndex(({ query }) => writes(query.text));
    const later = first === -1 ? [] : statements.slice(first);
    return later.filter((sent) => sent.query.text.derive(effectOf) === 'read' && !this.#rehearsed.has(sent));
  }
}

export function writes(text: SqlText): boolean {
  return text.derive(effectOf) === 'write';
}

export function asksAboutLastWrite({ sql }: SqlText): boolean {
  return LAST_WRITE.test(sql);
}

/** The tables in which a statement locks rows that others can see. */
export function lockedBy(text: SqlText): string[] {
  const use = text.derive(tableUseOf);
  if (text.derive(locksRows)) return [...use.reads, ...use.writes].map(({ name }) => name);
  if (text.derive(takesLocks)) return [NAMED_LOCKS];
  return use.onlyInserts ? [] : use.writes.map(({ name }) => name);
}

/** Less the times, since a column's default may be the time of the statement. */
export function comparableRows({ columns, rows }: ResultSet): unknown {
  return rows.map((row) => row.filter((_, at) => !/time|date/.test(columns[at]!.kind ?? '')));
}

function locksRows(text: SqlText): boolean {
  return text.derive(takesLocks) && ROW_LOCK.test(text.sql);
}

function notRepeatable(text: SqlText, cause?: unknown): Error {
  const reason =
    'this transaction was set aside while another call ran, and one of its statements then gave another result. ' +
    'The two may touch the same rows, or it depends on a generated value.';
  return refusedOverlap(reason, text, cause);
}
