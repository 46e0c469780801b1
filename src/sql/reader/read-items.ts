import { words } from '../names.js';
import type { ColumnUse, Expression, ListItem, OrderTerm, SelectItem } from './model.js';
import { OPERATOR_WORDS, readExpression } from './read-expression.js';
import type { Reader } from './reader.js';

const LITERALS = words('NULL TRUE FALSE');
const BEFORE_LITERAL = words('DATE TIME TIMESTAMP');
const TIME_UNIT = /^(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MICROSECOND)(?:_|$)/;
/** Two last words, of which the second is no alias. */
const ENDING = / (?:ISNULL|NOTNULL)$|^(?:DOUBLE PRECISION|(?:CHAR|CHARACTER|BIT) VARYING|TIME ZONE)$|^(?:BINARY|MOD) /;

export function readSelectItem(reader: Reader): SelectItem {
  const { item, suffix } = readItem(reader, () => readExpression(reader, 'item'), aliasLength);
  return { ...item, alias: suffix === 0 ? undefined : reader.nameAt(-1) };
}

export function readOrderTerm(reader: Reader, read: () => Expression): OrderTerm {
  const { item, suffix } = readItem(reader, read, directionLength);
  return { ...item, isDescending: suffix > 0 && reader.key(-suffix) === 'DESC' };
}

/** Reads the whole item as an expression, and then looks back for the tokens of its alias or direction. */
function readItem(
  reader: Reader,
  read: () => Expression,
  suffixLength: (reader: Reader, length: number) => number,
): { item: ListItem; suffix: number } {
  const [at, firstColumn, firstCall] = [reader.at, reader.columns.length, reader.scope.calls.length];
  const whole = read();
  const length = reader.at - at;
  const suffix = length < 2 ? 0 : suffixLength(reader, length);
  const isOneToken = length - suffix === 1;
  const { start } = whole;
  const end = suffix === 0 ? whole.end : reader.token(-suffix - 1)!.end;
  const expression = { ...whole, end, valueIndex: isOneToken ? reader.valueIndex(-length) : undefined };
  if (length > 0) reader.expressions.splice(-1, 1, expression);
  const key = isOneToken ? reader.key(-length) : '';
  let column: ColumnUse | undefined = reader.columns[firstColumn]?.use;
  if (key === '*')
    column = { column: reader.nameAt(-length), qualifiers: [], source: undefined, nearby: reader.scope.sources };
  else if (LITERALS.has(key) || /^\d/.test(key)) column = undefined;
  else if (column?.column.end !== end || (column.qualifiers[0] ?? column.column).start !== start) column = undefined;
  return { item: { ...whole, expression, column, calls: reader.scope.calls.slice(firstCall) }, suffix };
}

function directionLength(reader: Reader, length: number): number {
  const nulls = length > 2 && reader.key(-2) === 'NULLS' ? 2 : 0;
  return nulls + Number(length > nulls + 1 && /^(?:ASC|DESC)$/.test(reader.key(-nulls - 1)));
}

/** An alias with no AS is a name that follows a whole operand. */
function aliasLength(reader: Reader, length: number): number {
  if (reader.key(-2) === 'AS') return length > 2 ? 2 : 0;
  const [before, last, key] = [reader.token(-2)!, reader.token(-1)!, reader.key(-1)];
  const word = reader.key(-3) === '.' ? '' : before.text;
  if (before.kind === 'symbol' ? !')]}'.includes(before.text) : OPERATOR_WORDS.has(word)) return 0;
  if (last.kind === 'string') {
    const isPrefixed =
      before.kind === 'word' && (before.end === last.start || BEFORE_LITERAL.has(word) || word[0] === '_');
    return Number(reader.syntax.strings.asNames !== undefined && before.kind !== 'string' && !isPrefixed);
  }
  if (!reader.seesName(-1) || LITERALS.has(key) || ENDING.test(`${word} ${key}`)) return 0;
  const opener = key === 'END' ? 'CASE' : TIME_UNIT.test(key) && !TIME_UNIT.test(word) ? 'INTERVAL' : undefined;
  for (let at = -length; opener && at < 0; at = reader.key(at) === '(' ? reader.pastParentheses(at) : at + 1)
    if (reader.key(at) === opener) return 0;
  return 1;
}
