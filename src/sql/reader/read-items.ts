import { words } from '../names.js';
import type { ColumnUse, Expression, ListItem, SelectItem, Span } from './model.js';
import { OPERATOR_WORDS, readExpression } from './read-expression.js';
import type { Reader } from './reader.js';

const LITERAL = /^(?:NULL|TRUE|FALSE)$|^\d+(?:E\d*)?$|^0[XB]/i;
const BEFORE_LITERAL = words('DATE TIME TIMESTAMP');
const TIME_UNIT = /^(?:YEAR|QUARTER|MONTH|WEEK|DAY|HOUR|MINUTE|SECOND|MICROSECOND)(?:_|$)/;
/** Two last words, of which the second is no alias. */
const ENDING = / (?:ISNULL|NOTNULL)$|^(?:DOUBLE PRECISION|(?:CHAR|CHARACTER|BIT) VARYING|TIME ZONE)$/;

export function readSelectItem(reader: Reader): SelectItem {
  const item = readItem(reader, () => readExpression(reader, 'item'), aliasLength);
  return Object.assign(item, { alias: item.expression.end < item.end ? reader.nameAt(-1) : undefined });
}

export function readOrderTerm(reader: Reader, read: () => Expression): ListItem {
  return readItem(reader, read, directionLength);
}

/** Reads the whole item as an expression, and then looks back for the tokens of its alias or direction. */
function readItem(reader: Reader, read: () => Expression, suffixLength: typeof aliasLength): ListItem {
  const [at, firstColumn, firstCall] = [reader.at, reader.columns.length, reader.scope.calls.length];
  let expression = read();
  const { start, end, role, valueIndex } = expression;
  const length = reader.at - at;
  const suffix = length < 2 ? 0 : suffixLength(reader, length);
  if (suffix > 0) {
    reader.expressions.pop();
    expression = reader.foundExpression(role, at, reader.at - suffix);
  }
  const isBareStar = length === 1 && reader.key(-1) === '*';
  const column = isBareStar
    ? { column: reader.nameAt(-1), qualifiers: [], source: undefined, nearby: reader.scope.sources }
    : soleColumn(reader.columns[firstColumn]?.use, expression);
  return { start, end, role, valueIndex, expression, column, calls: reader.scope.calls.slice(firstCall) };
}

function soleColumn(use: ColumnUse | undefined, { start, end }: Span): ColumnUse | undefined {
  const first = use?.qualifiers[0] ?? use?.column;
  return first?.start === start && use!.column.end === end && !LITERAL.test(first.text) ? use : undefined;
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
  // Many operators are also good names, as which they can come first.
  const isInfix =
    OPERATOR_WORDS.has(word) || word === 'MOD' || word === 'MATCH' || (word === 'ZONE' && reader.key(-4) === 'AT');
  const isOperator = word === 'NOT' || word === 'BINARY' || (length > 2 && isInfix);
  if (before.kind === 'symbol' ? !')]}'.includes(before.text) : isOperator) return 0;
  if (last.kind === 'string') {
    const isPrefixed =
      before.kind === 'word' && (before.end === last.start || BEFORE_LITERAL.has(word) || word[0] === '_');
    return Number(reader.syntax.strings.asNames !== undefined && before.kind !== 'string' && !isPrefixed);
  }
  if (!reader.seesName(-1) || LITERAL.test(key) || ENDING.test(`${word} ${key}`)) return 0;
  const opener = key === 'END' ? 'CASE' : TIME_UNIT.test(key) && !TIME_UNIT.test(word) ? 'INTERVAL' : undefined;
  for (let at = -length; opener && at < 0; at = reader.key(at) === '(' ? reader.pastParentheses(at) : at + 1)
    if (reader.key(at) === opener) return 0;
  return 1;
}
