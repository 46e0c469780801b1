import { SqlText } from '../../sql/sql-text.js';
import type { DriverValue, Query } from '../driver/query.js';

/** That of Node's libraries. sqlite-jdbc is built with a far higher one. */
const MAX_VALUES = 32_766;

/** Where there are too many values to bind, writes those that stand in lists into the SQL. */
export function withinValueLimit(query: Query): Query {
  if (query.values.length <= MAX_VALUES) return query;
  const { marked, syntax } = query.text;
  const tokens = query.text.scan();
  const bound: number[] = [];
  let [sql, copied, index] = ['', 0, 0];
  for (const [at, { kind, start, end }] of tokens.entries()) {
    if (kind !== 'value') continue;
    const isListed = /^[(,][,)]$/.test(`${tokens[at - 1]?.text}${tokens[at + 1]?.text}`);
    const literal = isListed ? literalOf(query.values[index]!) : undefined;
    if (literal === undefined) bound.push(index);
    else [sql, copied] = [sql + marked.slice(copied, start) + literal, end];
    index++;
  }
  return query.rebuilt(new SqlText(sql + marked.slice(copied), syntax), bound);
}

/** Undefined where a literal might not be the same value: SQLite may round a fraction, and a NUL ends the SQL. */
function literalOf(value: DriverValue): string | undefined {
  if (value === null) return 'NULL';
  if (typeof value === 'string') return value.includes('\0') ? undefined : `'${value.replaceAll("'", "''")}'`;
  if (Buffer.isBuffer(value)) return `X'${value.toString('hex')}'`;
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? String(value) : undefined;
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? String(Number(value)) : undefined;
}
