import { withoutQuotes } from '../../sql/names.js';
import type { ErrorTexts } from '../driver/hide-values.js';
import { withoutNumbers, withoutQuoted, withoutQuotedUnlessIn } from '../driver/quoted-data.js';

/** A message comes in the session's language. So its number says what it holds, and its punctuation says where. */
export interface MysqlError {
  readonly errno?: number;
  readonly sqlState?: string;
  readonly message?: string;
  readonly fatal?: boolean;
}

const SYNTAX = 1064;
/** The server cuts a message at 511 bytes, or at the character before. */
const CUT_BYTES = 508;
/** Each quotes a key's value, and then its name. */
const DUPLICATES = new Set<unknown>([1062, 1569, 1586, 1761]);
/** Each quotes a value, and in one of its forms goes on to a column and the number of a row. */
const WRONG_VALUES = new Set<unknown>([1292, 1366]);
/** Those outside SQLSTATE class 22 that hold data. */
const WITH_DATA = new Set<unknown>([
  1105, 1139, 1231, 1300, 1366, 1411, 1525, 1526, 1741, 1762, 1772, 1774, 1977, 3148, 3854, 3976, 3980,
]);
/** Those of that class that hold none, and SIGNAL, whose words are its author's. */
const WITH_NAMES_ONLY = new Set<unknown>([1263, 1264, 1406, 1644, 3140, 3141, 3155, 3156, 3752, 3903, 3904, 3907]);

/** No language puts a Latin letter before the opener, so that is a quote within the name. */
const LAST_NAME = /(?<![\w'])'([^']+)'([^']*)$/;
/** InnoDB writes this part itself, in no language, and quotes as the session does. */
const FOREIGN_KEY = /, CONSTRAINT (`(?:[^`]|``)+`|"(?:[^"]|"")+"|[^\s`"]+) /;
const BACKTICKED = /`(?:[^`]|``)+`/g;

export function constraintOf({ errno, message = '' }: MysqlError, isMariaDb: boolean): string | undefined {
  if (errno === 1451 || errno === 1452) {
    const written = FOREIGN_KEY.exec(message)?.[1];
    return written && withoutQuotes(written);
  }
  if (errno === 4025) {
    // The check of a column is reported as `table.column`, and the catalog knows it by the column alone.
    const [name, , table] = (message.match(BACKTICKED) ?? []).map(withoutQuotes);
    return name?.startsWith(`${table}.`) ? name.slice(`${table}.`.length) : name;
  }
  if (errno === 3819 || errno === 1859) return /'(.+)'/.exec(message)?.[1];
  const name = DUPLICATES.has(errno) ? afterData(message)?.[1] : undefined;
  if (isMariaDb || errno === 1761) return name;
  // MySQL puts the table first. With a second dot, nothing tells where that ends.
  return name && /^(?:[^.]*\.)?([^.]+)$/.exec(name)?.[1];
}

export function mysqlTexts(error: MysqlError, sql: string): ErrorTexts {
  const message = withoutData(error, sql);
  return { message, sqlMessage: message };
}

function withoutData({ errno, sqlState, message = '' }: MysqlError, sql: string): string {
  if (errno === SYNTAX) return withoutQuotedUnlessIn(sql, message);
  const isDataClass = sqlState?.startsWith('22') && !WITH_NAMES_ONLY.has(errno);
  if (!isDataClass && !WITH_DATA.has(errno) && !DUPLICATES.has(errno)) return message;
  if (!message.includes("'")) return withoutNumbers(message);
  if (isCut(message)) return withoutQuoted(`${message}'`);
  const last = afterData(message);
  const endsInName = last && (DUPLICATES.has(errno) || (WRONG_VALUES.has(errno) && /^[^`]*\d[^`]*$/.test(last[2]!)));
  return endsInName ? withoutQuoted(message.slice(0, last.index)) + last[0] : withoutQuoted(message);
}

/** The last quoted part, unless it is the only one. */
function afterData(message: string): RegExpExecArray | undefined {
  const last = LAST_NAME.exec(message);
  return last && message.indexOf("'") < last.index && !isCut(message) ? last : undefined;
}

/** Its last quote may then be one within the data. */
function isCut(message: string): boolean {
  return Buffer.byteLength(message) >= CUT_BYTES;
}
