import { isDeepStrictEqual } from 'node:util';
import type { Column, Row } from '../../../sql/column.js';

// MySQL sorts by no more than the first 1,024 bytes of a value.
const SORTED_LENGTH = 100;
// Some of MySQL's collations take these for other characters than Unicode's rules do.
const UNSURE_CHARACTER = /[ß\u{10000}-\u{10ffff}]/u;

let loosestCollation: Intl.Collator | undefined;

/**
 * Whether sorting by the columns at `sortedBy` can give these rows in this order alone.
 * Rows that tie may come in any order, unless they are the same in the first `width` columns, which are all that is mapped.
 */
export function haveOneOrder(
  rows: readonly Row[],
  columns: readonly Column[],
  sortedBy: readonly number[],
  width: number,
): boolean {
  return rows.every((row, at) => {
    const before = rows[at - 1];
    return (
      !before ||
      sortedBy.some((index) => surelyDiffer(before[index], row[index], columns[index]!)) ||
      isDeepStrictEqual(before.slice(0, width), row.slice(0, width))
    );
  });
}

/** False wherever some database or collation could take the two for equal. */
function surelyDiffer(a: unknown, b: unknown, { kind }: Column): boolean {
  if (a === b || Object.is(a, b)) return false;
  if (a === null || b === null) return true;
  if (kind === 'json' || kind === 'array' || typeof a === 'object' || typeof b === 'object') return false;
  if (kind === 'decimal') return Number(a) !== Number(b);
  if (typeof a !== 'string' || typeof b !== 'string' || kind === 'bigint') return true;
  if (UNSURE_CHARACTER.test(a) || UNSURE_CHARACTER.test(b)) return false;
  loosestCollation ??= new Intl.Collator('en', { sensitivity: 'base', ignorePunctuation: true, numeric: true });
  return loosestCollation.compare(a.slice(0, SORTED_LENGTH), b.slice(0, SORTED_LENGTH)) !== 0;
}
