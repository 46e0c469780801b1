import { VALUE_MARK } from '../../sql/marks.js';
import { scanCode } from '../../sql/scan.js';
import { bareValue } from '../../sql/typed-value.js';
import { invalidMapper, invalidParameter } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import type { Query } from '../driver/query.js';
import { PLACE, placesOf } from './value-places.js';

// A quote is doubled, which every sql_mode reads alike, and in no character set is it a part of another character.
// Only a backslash, and text beyond ASCII, depend on the session.

/** How the server reads the session's SQL, as the server itself has told. */
export interface LexicalState {
  readonly sqlMode: string;
  readonly charset: string;
}

export interface LiteralContext {
  readonly isMariaDb: boolean;
  /** The name in Node or iconv of the encoding in which mysql2 writes. */
  readonly encoding: string;
  /** It may be absent unless `needsLexicalState`. */
  readonly state?: LexicalState | undefined;
}

const DECIMAL_TEXT = /^-?\d+(?:\.\d+)?$/;
const TIMESTAMP = /^[12]\d{3}-\d\d-\d\d \d\d:\d\d:\d\d(?:\.\d{1,6})?$/;
const BEYOND_ASCII = /[^\0-\x7f]/;
const BEYOND_UTF8MB3 = /[\ud800-\udfff]/;
/** In these, the second byte of a character may be that of a backslash. */
const HIDES_BACKSLASH = /big5|gbk|gb18030|sjis|cp932/;
const MAX_SCALE = 30;

/** Whether the value is text that its type makes an exact number. */
export function isExactNumber(query: Query, index: number): boolean {
  const jdbcType = query.jdbcTypeAt(index);
  const text = query.values[index] as string;
  const isExact = jdbcType === 'DECIMAL' || jdbcType === 'NUMERIC' || jdbcType === 'BIGINT';
  return isExact && DECIMAL_TEXT.test(text) && !/^-?0\d/.test(text);
}

export function needsLexicalState({ text, values }: Query, encoding: string): boolean {
  const depends = (value: unknown): boolean =>
    typeof value === 'string' && (value.includes('\\') || (encoding !== 'utf8' && BEYOND_ASCII.test(value)));
  return text.derive(placesOf).dependsOnMode || values.some(depends);
}

/** Whether the connection's character set is sure to hold the text. */
export function fitsEncoding(text: string, encoding: string): boolean {
  return encoding === 'utf8' || !(encoding === 'cesu8' ? BEYOND_UTF8MB3 : BEYOND_ASCII).test(text);
}

/** The statement with what `write` gives for each value. */
export function fillTemplate({ text }: Pick<Query, 'text'>, write: (index: number, place: number) => string): string {
  const { template, places } = text.derive(placesOf);
  let [sql, from] = ['', 0];
  for (let index = 0; index < places.length; index++) {
    const at = template.indexOf(VALUE_MARK, from);
    sql += template.slice(from, at) + write(index, places[index]!);
    from = at + 1;
  }
  return sql + template.slice(from);
}

/** Inside quotes, a literal's own would end them, and its text would become SQL. */
export function refuseQuotedPlaceholders({ text }: Query, { sqlMode }: LexicalState): void {
  const ansiQuotes = sqlMode.includes('ANSI_QUOTES') ? '"' : '';
  const tokens = scanCode(text.marked, {
    ...text.syntax,
    backslashEscapes: !sqlMode.includes('NO_BACKSLASH_ESCAPES'),
    stringQuotes: ansiQuotes ? `'` : `'"`,
    nameQuotes: `\`${ansiQuotes}${sqlMode.includes('MSSQL') ? '[' : ''}`,
  });
  if (tokens.filter(({ kind }) => kind === 'value').length === text.derive(placesOf).places.length) return;
  throw invalidMapper(
    `A placeholder stands inside quotes or a comment under the session's sql_mode, '${sqlMode}'. ` +
      `Write a quote inside a string as '', which every mode reads alike.`,
  );
}

export function literalOf(query: Query, index: number, place: number, context: LiteralContext): string {
  const value = query.values[index] ?? null;
  if (value === null) return place === PLACE.collated ? 'CAST(NULL AS CHAR)' : 'NULL';
  // MariaDB's JSON is text, which a number would match by coercion. MySQL tells `true` from 1.
  if (typeof value !== 'string' && typeof value !== 'object' && query.foundTypeAt(index) === 'JSON')
    return context.isMariaDb ? `'${value}'` : String(value);
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'bigint') return String(value);
  // Elsewhere this DOUBLE would make a sum inexact.
  if (Object.is(value, -0) && /^(?:float|double)/.test(query.columnAt(index)?.sqlType ?? '')) return '-0e0';
  if (typeof value === 'number') return numberLiteral(value, place);
  // Without the introducer, MySQL reads the bytes as a number where they meet one.
  if (typeof value !== 'string') return (place === PLACE.literal ? '' : '_binary ') + hexLiteral(value as Buffer);
  if (place === PLACE.count ? /^\d+$/.test(value) : place !== PLACE.literal && isExactNumber(query, index))
    return value;
  const literal = stringLiteral(value, place, context);
  // Beside text, as in `coalesce(at, ?)`, the dates of a result column would become text too.
  if (!context.isMariaDb && place === PLACE.expression && isSelectedDate(query, index)) return `TIMESTAMP ${literal}`;
  // MySQL compares a document with text as with a JSON string.
  const isDocument =
    !context.isMariaDb &&
    place === PLACE.operand &&
    query.columnAt(index)?.kind === 'json' &&
    isObject(bareValue(query.given[index]));
  return isDocument && /^[[{]/.test(value) ? `CAST(${literal} AS JSON)` : literal;
}

function isSelectedDate(query: Query, index: number): boolean {
  const isDate = query.jdbcTypeAt(index) === 'TIMESTAMP' && isTimestamp(query.values[index] as string);
  return isDate && query.text.derive(placesOf).computed.includes(index);
}

/** An impossible date, such as February 30, fails in another way once it has a type. */
export function isTimestamp(text: string): boolean {
  return TIMESTAMP.test(text) && new Date(`${text.replace(' ', 'T')}Z`).getUTCDate() === Number(text.slice(8, 10));
}

/** A fraction is a DECIMAL, so that arithmetic is exact. A number that is only handed back stays a number. */
function numberLiteral(value: number, place: number): string {
  if (Number.isSafeInteger(value)) return String(value);
  if (place === PLACE.result) return value.toExponential();
  const [, sign, first, rest = '', zeros] = /^(-?)(\d)(?:\.(\d+))?e-(\d+)$/.exec(String(value)) ?? [];
  if (!zeros || rest.length + Number(zeros) > MAX_SCALE) return String(value);
  return `${sign}0.${'0'.repeat(Number(zeros) - 1)}${first}${rest}`;
}

function stringLiteral(text: string, place: number, { encoding, state }: LiteralContext): string {
  const hasBackslash = text.includes('\\');
  // The server may cut the bytes into other characters than mysql2 wrote, and so find other backslashes.
  const isMisread =
    state !== undefined &&
    state.charset !== encoding &&
    HIDES_BACKSLASH.test(state.charset + encoding) &&
    BEYOND_ASCII.test(text);
  const endsComment = place === PLACE.comment && /[*/]/.test(text);
  // Hex is the last resort, since it has the default collation of utf8mb4 and not the connection's.
  if (place !== PLACE.literal && (isMisread || endsComment || !fitsEncoding(text, encoding)))
    return `_utf8mb4 ${hexLiteral(Buffer.from(text))}`;
  if (isMisread)
    throw invalidParameter(
      `mysql2 writes ${encoding} and the session reads ${state.charset}, so only ASCII can be sent.`,
    );
  const escaped =
    hasBackslash && !state!.sqlMode.includes('NO_BACKSLASH_ESCAPES') ? text.replaceAll('\\', '\\\\') : text;
  return `'${escaped.includes("'") ? escaped.replaceAll("'", "''") : escaped}'`;
}

function hexLiteral(bytes: Buffer): string {
  return `X'${bytes.toString('hex')}'`;
}

/** mysql2 puts the text that it sent into its error, and a syntax error quotes 80 characters of that text. */
export function forgetLiterals(
  error: Error & { sql?: string; sqlMessage?: string },
  query: Query,
  sent: Written,
): void {
  error.sql &&= query.text.sql;
  const near = (error as { errno?: number }).errno === 1064 && /'([^]+)'[^']*$/.exec(error.message)?.[1];
  if (!near || sent.lengths.length === 0) return;
  const found = sent.sql.endsWith(near) ? sent.sql.length - near.length : sent.sql.indexOf(near.replace(/\.{3}$/, ''));
  if (found === -1) return;
  const { template } = query.text.derive(placesOf);
  let offset = found;
  for (let index = 0, at = -1; (at = template.indexOf(VALUE_MARK, at + 1)) !== -1 && at < offset; index++)
    offset = Math.max(at, offset - (sent.lengths[index]! - 1));
  const placeholders = template.slice(offset, offset + 80).replaceAll(VALUE_MARK, '?');
  for (const field of ['stack', 'message', 'sqlMessage'] as const)
    error[field] &&= error[field].replace(near, () => placeholders);
}

/** A filled template, and the length of what stands for each value. */
export interface Written {
  readonly sql: string;
  readonly lengths: readonly number[];
}
