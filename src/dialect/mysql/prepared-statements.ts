import type { FieldPacket, Connection as NativeConnection } from 'mysql2';
import { getOrCreate } from '../../support/objects.js';
import { errnoOf, errorCodeOf, ROW_OPTIONS } from './mysql-types.js';

/** A server allows 16,382 for all its clients together. Twenty pools with this many each leave it half of them. */
const STATEMENTS_PER_POOL = 400;
const STATEMENTS_PER_CONNECTION = { least: 8, most: 250 };
/** About the bytes that one connection's statements may take. mysql2 keeps a description of every parameter. */
const MAX_WEIGHT = 4 * 2 ** 20;
const WEIGHT_OF_VALUE = 350;
const INTERRUPTED = 1317;

interface Prepared {
  readonly weight: number;
  /** Of its text, which has to become hot again once the statement is closed. */
  readonly usage: { calls: number };
  usedAt: number;
}

const installed = new WeakMap<NativeConnection, PreparedStatements>();

/** Bounds the statements that mysql2 keeps prepared for us on one connection, in number and in memory. */
export class PreparedStatements {
  readonly #native: NativeConnection;
  readonly #limit: number;
  readonly #statements = new Map<string, Prepared>();
  #weight = 0;
  #clock = 0;

  /** One for each connection, since factories on one pool share its prepared statements. */
  static of(native: NativeConnection, poolSize: number): PreparedStatements {
    return getOrCreate(installed, native, () => new PreparedStatements(native, poolSize));
  }

  private constructor(native: NativeConnection, poolSize: number) {
    const { least, most } = STATEMENTS_PER_CONNECTION;
    this.#native = native;
    this.#limit = Math.min(Math.max(Math.floor(STATEMENTS_PER_POOL / poolSize), least), most);
  }

  /** Call before a statement is executed. Makes room for it. */
  admit(sql: string, valueCount: number, usage: Prepared['usage']): void {
    let prepared = this.#statements.get(sql);
    if (!prepared) {
      // The user's own code may have prepared it, and on MySQL it would keep the types of that code's values.
      this.close(sql);
      prepared = { weight: sql.length + valueCount * WEIGHT_OF_VALUE, usage, usedAt: 0 };
      this.#shrinkTo(this.#limit - 1, MAX_WEIGHT - Math.min(prepared.weight, MAX_WEIGHT));
      this.#statements.set(sql, prepared);
      this.#weight += prepared.weight;
    }
    prepared.usedAt = ++this.#clock;
  }

  /** A statement that passes the limit by itself stays only until now, for a batch that repeats it. */
  trim(): void {
    this.#shrinkTo(this.#limit, MAX_WEIGHT);
  }

  clear(): void {
    this.#shrinkTo(0, 0);
  }

  #shrinkTo(count: number, weight: number): void {
    while (this.#statements.size > count || this.#weight > weight) {
      const [oldest, { usage }] = [...this.#statements].reduce((a, b) => (b[1].usedAt < a[1].usedAt ? b : a));
      usage.calls = Math.min(usage.calls, 0);
      this.close(oldest);
    }
  }

  close(sql: string): void {
    this.#weight -= this.#statements.get(sql)?.weight ?? 0;
    this.#statements.delete(sql);
    // mysql2 keeps one statement for calls with row options, and one for those without.
    for (const key of [sql, { sql, ...ROW_OPTIONS }]) this.#native.unprepare(key as string);
  }
}

export interface Description {
  readonly columns: readonly FieldPacket[];
  readonly parameters: readonly unknown[];
}

/** Prepares a statement without running it. */
export function prepareOnly(native: NativeConnection, sql: string): Promise<Description> {
  return new Promise((resolve, reject) => {
    native.prepare(sql, (error, statement) => {
      if (error) return reject(error);
      // Some versions of mysql2 keep it for later calls, and those must not find it closed.
      if (!native.unprepare(sql)) statement.close();
      resolve(statement as unknown as Description);
    });
  });
}

/** Whether the server has found fault with a statement, and has not been stopped or lost. */
export function isRefusal(error: unknown): boolean {
  return errorCodeOf(error) === 'QUERY_FAILED' && errnoOf(error) !== INTERRUPTED;
}
