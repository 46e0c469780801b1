import type { PoolConnection } from 'mysql2';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { getOrCreate } from '../../support/objects.js';
import { ROW_OPTIONS } from './mysql-types.js';

// MySQL 8 gives a prepared statement's parameters the types of one call, and casts the values of later calls to them.
// After `token = ?` has had a number, it compares text as numbers too, and so finds 'abc' equal to 'xyz'.

const REMEMBERED_STATEMENTS = 500;

/** NULL has none, and fits any. */
type Kind = string | number | undefined;

const installed = new WeakMap<PoolConnection, ParameterKinds>();

/** The kinds of values that each prepared statement of one connection has had. */
export class ParameterKinds {
  readonly #native: PoolConnection;
  readonly #statements = new BoundedMemo<Kind[]>(REMEMBERED_STATEMENTS);

  /** One for each connection, since factories on one pool share its prepared statements. */
  static of(native: PoolConnection): ParameterKinds {
    return getOrCreate(installed, native, () => new ParameterKinds(native));
  }

  private constructor(native: PoolConnection) {
    this.#native = native;
  }

  /** Closes the prepared statement, unless it is known to have had only values of these kinds. */
  admit(sql: string, values: readonly unknown[]): void {
    if (values.length === 0) return;
    const kinds = this.#statements.get(sql, () => []);
    if (kinds.length === 0 || values.some((value, at) => conflicts(kinds[at], kindOf(value)))) {
      // mysql2 keeps one statement for calls with row options, and one for those without.
      for (const key of [sql, { sql, ...ROW_OPTIONS }]) this.#native.unprepare(key as string);
      kinds.length = 0;
    }
    values.forEach((value, at) => (kinds[at] ??= kindOf(value)));
  }
}

function conflicts(earlier: Kind, now: Kind): boolean {
  return earlier !== undefined && now !== undefined && earlier !== now;
}

function kindOf(value: unknown): Kind {
  if (value === null) return undefined;
  if (Number.isSafeInteger(value)) return 'integer';
  // Of objects, mysql2's typed parameters have a type, and bytes have none.
  return typeof value === 'object' ? ((value as { type?: number }).type ?? 'bytes') : typeof value;
}
