import { TybatisError } from '../../support/errors/tybatis-error.js';
import { isParenthesised, outermost, scanCode, type Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { isPlainList, mayRepeatLabels, type SelectItem, selectItems } from './select-list.js';

/** Where the clauses of a query stand in its text, as offsets. Absent clauses are empty ranges. */
export interface QueryOutline {
  /** The text that the offsets refer to. */
  readonly marked: string;
  /** Past any parentheses around the whole query. */
  readonly start: number;
  /** The end of the query proper, before ORDER BY. */
  readonly bodyEnd: number;
  /** The start of the items after ORDER BY. */
  readonly orderStart: number;
  readonly orderEnd: number;
  /** The end of its own LIMIT, OFFSET or FETCH. What follows is a locking clause. */
  readonly limitEnd: number;
  readonly end: number;
  /** Its own order decides which rows it gives, as under a LIMIT. So it can be sorted and limited only from outside. */
  readonly isClosed: boolean;
  /** A UNION or the like, which can be sorted only by the labels of its result. */
  readonly isCompound: boolean;
  /** Empty where there is no list to read. */
  readonly items: readonly SelectItem[];
  /** The select list, if COUNT(*) in its place gives the number of rows. */
  readonly replaceableList: { readonly start: number; readonly end: number } | undefined;
  /** A derived table refuses or renames two columns of one name. */
  readonly mayRepeatLabels: boolean;
}

const SET_OPERATORS = new Set(['UNION', 'INTERSECT', 'EXCEPT']);
const ROW_CHANGERS = new Set(['DISTINCT', 'DISTINCTROW', 'GROUP', 'HAVING', 'WINDOW']);
const OUTERMOST_OPTIONS = new Set([
  'SQL_CALC_FOUND_ROWS',
  'SQL_CACHE',
  'SQL_NO_CACHE',
  'SQL_BUFFER_RESULT',
  'HIGH_PRIORITY',
]);

export function outlineOf(text: SqlText): QueryOutline {
  const marked = text.syntax.name === 'mysql' ? withoutOptions(text) : text.marked;
  const { tokens, start } = singleQuery(scanCode(marked, text.syntax));
  const outer = new Set(outermost(tokens));
  const wordAt = (at: number): string => tokens[at]?.text ?? '';
  // After a dot or AS, a keyword is only a name.
  const top = [...tokens.keys()].filter((at) => outer.has(tokens[at]!) && !['.', 'AS'].includes(wordAt(at - 1)));
  const lastOperator = top.findLast((at) => SET_OPERATORS.has(wordAt(at))) ?? -1;
  const clause = (starts: (at: number) => boolean): number =>
    top.find((at) => at > lastOperator && starts(at)) ?? tokens.length;

  // MySQL has an index hint FOR ORDER BY.
  const order = clause((at) => wordAt(at) === 'ORDER' && wordAt(at + 1) === 'BY' && wordAt(at - 1) !== 'FOR');
  const limit = clause((at) => startsLimit(wordAt(at), tokens[at + 1]));
  const lock = clause((at) => startsLock(wordAt(at), wordAt(at + 1)));
  const body = Math.min(order, limit, lock);
  // Ends are those of tokens, so that no piece ends inside a comment.
  const endBefore = (at: number): number => tokens[at - 1]?.end ?? start;

  const select = top.find((at) => wordAt(at) === 'SELECT');
  const from = top.find((at) => wordAt(at) === 'FROM' && wordAt(at - 1) !== 'DISTINCT');
  const hasList =
    select !== undefined && from !== undefined && !top.some((at) => at < from && SET_OPERATORS.has(wordAt(at)));
  const list = hasList ? tokens.slice(select + 1, from) : [];
  const rest = hasList ? tokens.slice(from, body) : [];

  const isCompound = lastOperator !== -1;
  // PostgreSQL adds a clause that follows parentheses to the query inside them, which may have its own.
  const mergesClauses = text.syntax.name === 'postgresql' && select === undefined && !isCompound;
  const isClosed = limit < tokens.length || mergesClauses || (list[0]?.text === 'DISTINCT' && list[1]?.text === 'ON');
  const changesRows = isClosed || isCompound || top.some((at) => ROW_CHANGERS.has(wordAt(at)));
  return {
    marked,
    start,
    bodyEnd: endBefore(body),
    orderStart: order < tokens.length ? tokens[order + 1]!.end : endBefore(body),
    orderEnd: endBefore(Math.min(limit, lock)),
    // PostgreSQL also takes the LIMIT after the locking clause.
    limitEnd: endBefore(lock < limit && limit < tokens.length ? tokens.length : lock),
    end: endBefore(tokens.length),
    isClosed,
    isCompound,
    items: selectItems(list, marked),
    replaceableList:
      hasList && !changesRows && isPlainList(list, rest)
        ? { start: tokens[select]!.end, end: tokens[from]!.start }
        : undefined,
    mayRepeatLabels: !hasList || mayRepeatLabels(list, rest),
  };
}

/** MySQL refuses these options in a subquery, and they change no rows. */
function withoutOptions(text: SqlText): string {
  const tokens = text.scan();
  const options = tokens.filter((token, at) => OUTERMOST_OPTIONS.has(token.text) && tokens[at - 1]?.text !== '.');
  return options.reduceRight((sql, { start, end }) => sql.slice(0, start) + sql.slice(end), text.marked);
}

/** The tokens without closing semicolons, and without parentheses around them all. */
function singleQuery(tokens: Token[]): { tokens: Token[]; start: number } {
  while (tokens.at(-1)?.text === ';') tokens.pop();
  let start = 0;
  while (isParenthesised(tokens)) {
    start = tokens.shift()!.end;
    tokens.pop();
  }
  if (tokens.length > 0 && !tokens.some((token) => token.text === ';')) return { tokens, start };
  throw new TybatisError('INVALID_MAPPER', 'Only a single query can be paged.');
}

/** OFFSET is not reserved everywhere, so it may be a column. */
function startsLimit(word: string, next: Token | undefined): boolean {
  if (word === 'FETCH') return next?.text === 'FIRST' || next?.text === 'NEXT';
  return word === 'LIMIT' || (word === 'OFFSET' && (next?.kind === 'value' || /^[\d(]/.test(next?.text ?? '')));
}

function startsLock(word: string, next: string): boolean {
  return (word === 'FOR' && /^(?:UPDATE|SHARE|NO|KEY)$/.test(next)) || (word === 'LOCK' && next === 'IN');
}
