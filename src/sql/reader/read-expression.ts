import { words } from '../names.js';
import { parenthesesAhead, seesClause } from './lookahead.js';
import type { Clause, Expression, Name, Query, Span, Write } from './model.js';
import type { Reader } from './reader.js';

/** Each would bring in a table that nothing has seen. */
const NEVER_INSIDE = words('SELECT TABLE JOIN ;');
/** Words that an operand follows. */
export const OPERATOR_WORDS: ReadonlySet<string> = words(
  `AND OR XOR NOT IS IN BETWEEN LIKE ILIKE RLIKE REGEXP GLOB ESCAPE TO DIV ANY ALL SOME CASE WHEN THEN ELSE DISTINCT
   COLLATE INTERVAL OVER FILTER AGAINST AS BY FOR FROM WHERE HAVING GROUP LIMIT OFFSET`,
);
const FRAMES_OF_SUBQUERY = 20;

/** Reads to the next comma or clause. It looks only for subqueries and names, so any operator passes. */
export function readExpression(reader: Reader, role: Expression['role'] = 'other', endsAt?: string): Expression {
  const { at } = reader;
  for (let cases = 0; !((cases === 0 || !reader.sees('WHEN')) && seesClause(reader));) {
    const key = reader.key();
    if (cases === 0 && key === endsAt) break;
    if (key === 'CASE') cases++;
    else if (key === 'END' && cases > 0) cases--;
    skipOperand(reader);
  }
  if (reader.at === at) reader.tolerate();
  return reader.foundExpression(role, at);
}

export function readClause(reader: Reader, keyword: string, endsAt?: string): Clause {
  const at = reader.end;
  if (!reader.take(keyword)) return { at, condition: undefined };
  if (reader.sees('CURRENT', 'OF')) reader.tolerate('it has WHERE CURRENT OF');
  return { at, condition: readExpression(reader, 'condition', endsAt) };
}

/** One token or name, or brackets, as an expression. */
export function readOperand(reader: Reader, role: Expression['role'] = 'other'): void {
  const { at } = reader;
  skipOperand(reader);
  reader.foundExpression(role, at);
}

/** Passes one token or name, or brackets with all that they hold. */
export function skipOperand(reader: Reader): void {
  let depth = 0;
  do {
    const key = reader.key();
    if (key === ';' || (key === ')' && depth === 0)) reader.fail();
    if (NEVER_INSIDE.has(key)) reader.tolerate();
    if (key === '(') {
      const count = parenthesesAhead(reader);
      if (count === 0) readSubquery(reader);
      depth += count;
      reader.at += count;
    } else if (key === 'IN' && reader.syntax.grammar.inTable && reader.seesName(1)) readTableAfterIn(reader);
    else if (reader.seesName()) readColumnOrCall(reader);
    else {
      if (key === '[' || key === '{') depth++;
      else if (key === ')' || key === ']' || key === '}') depth--;
      if (depth < 0) reader.tolerate();
      reader.at++;
    }
  } while (depth > 0);
}

export function readSubquery(reader: Reader): Query {
  return readEnclosed(reader, () => readQuery(reader));
}

export function readQuery(reader: Reader): Query {
  const statement = reader.recursion.queryOrWrite(reader);
  return statement.kind === 'query' ? statement : reader.fail('a write stands where a query is due');
}

/** A statement in parentheses. One that a tolerant reading gives up on becomes a query with no terms. */
export function readEnclosed<Body extends Query | Write>(reader: Reader, read: () => Body): Body | Query {
  const { start } = reader;
  return reader.attempt<Body | Query>(
    () => {
      reader.expect('(');
      const body = reader.descend(FRAMES_OF_SUBQUERY, read);
      reader.expect(')');
      return body;
    },
    () => {
      reader.at += reader.pastParentheses();
      const clauses = { with: undefined, orderBy: undefined, limit: undefined, lock: undefined, into: undefined };
      return { kind: 'query', ...reader.since(start), operands: [], operators: [], terms: [], ...clauses };
    },
  );
}

function readTableAfterIn(reader: Reader): void {
  reader.expect('IN');
  const table = reader.descend(FRAMES_OF_SUBQUERY, () => reader.recursion.table(reader, 'bare'));
  if (table.kind === 'table') reader.found({ kind: 'whole-table', start: table.start, end: table.end, table });
}

function readColumnOrCall(reader: Reader): void {
  const isString = reader.token()!.kind === 'string';
  const isOperator = OPERATOR_WORDS.has(reader.key());
  const qualifiers: Name[] = [];
  let name = reader.nameAt(0);
  // A keyword after the dot is left for the caller to see.
  for (reader.at++; reader.sees('.') && ((reader.seesName(1) && reader.key(1) === '') || reader.key(1) === '*');) {
    qualifiers.push(name);
    name = reader.nameAt(1);
    reader.at += 2;
  }
  if (!reader.sees('(')) {
    if (!isString || qualifiers.length > 0) reader.foundColumn(qualifiers, name);
  } else if (qualifiers.length > 0 || !(isString || isOperator)) noteCall(reader, qualifiers, name);
}

/** Looks at the parentheses ahead, and leaves them to be read. */
export function noteCall(reader: Reader, qualifiers: readonly Name[], name: Name): void {
  const past = reader.pastParentheses();
  const spans: Span[] = [];
  for (let from = 1, at = 1; at < past; at = reader.key(at) === '(' ? reader.pastParentheses(at) : at + 1) {
    if (at < past - 1 && reader.key(at) !== ',') continue;
    if (at > from) spans.push({ start: reader.token(from)!.start, end: reader.token(at - 1)!.end });
    from = at + 1;
  }
  const next = reader.key(past) === 'FILTER' && reader.key(past + 1) === '(' ? reader.pastParentheses(past + 1) : past;
  const [{ start }, { end }] = [qualifiers[0] ?? name, reader.token(past - 1)!];
  const call = { start, end, name, qualifiers, arguments: spans, isWindow: reader.key(next) === 'OVER' };
  reader.calls.push(call);
  reader.scope.calls.push(call);
}
