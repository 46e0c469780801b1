import { VALUE_MARK } from '../../sql/marks.js';
import type { Query } from '../driver/query.js';

const DECIMAL_TEXT = /^-?\d+(?:\.\d+)?$/;
/** Printable ASCII without the backslash, which reads the same in every character set and under every sql_mode. */
const PLAIN_TEXT = /^[\x20-\x5b\x5d-\x7e]*$/;

/** Whether the value is text that its jdbcType makes an exact number. */
export function isExactNumber(query: Query, index: number): boolean {
  const jdbcType = query.specAt(index)?.jdbcType;
  const text = query.values[index] as string;
  const isExact = jdbcType === 'DECIMAL' || jdbcType === 'NUMERIC' || jdbcType === 'BIGINT';
  return isExact && DECIMAL_TEXT.test(text) && !/^-?0\d/.test(text);
}

/** The statement with its values written in, for a server that will prepare no more statements. */
export function withLiterals(query: Query): string {
  let index = 0;
  return query.text.marked.replaceAll(VALUE_MARK, () => ` ${literalOf(query, index++)} `);
}

/** Each has the type that the bound value would have. */
function literalOf(query: Query, index: number): string {
  const value = query.values[index]!;
  if (value === null) return 'NULL';
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return Number.isSafeInteger(value) ? String(value) : value.toExponential();
  if (typeof value !== 'string') return `_binary X'${(value as Buffer).toString('hex')}'`;
  if (isExactNumber(query, index)) return value;
  return PLAIN_TEXT.test(value)
    ? `'${value.replaceAll("'", "''")}'`
    : `_utf8mb4 X'${Buffer.from(value).toString('hex')}'`;
}

/** mysql2 puts the text that it sent into its error. */
export function forgetLiterals(error: Error & { sql?: string }): void {
  delete error.sql;
}
