import { nameKey } from '../../sql/names.js';
import type { Query, Select, SelectItem, Span, Structure } from '../../sql/reader/model.js';
import { readStructure, tokensIn } from '../../sql/reader/read-structure.js';
import { isParenthesised, scanCode, type Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';

/** One item of a select list. Names are without quotes and in lower case. */
export interface ResultItem {
  /** `*` for a star. An expression with no alias has none: `0 - amount` is not called `amount`. */
  readonly label: string | undefined;
  /** The label as written, where it is in quotes. */
  readonly quotedLabel: string | undefined;
  /** The column that the item gives unchanged, with its qualifiers. */
  readonly column: string | undefined;
  /** That column as it is written. */
  readonly source: string | undefined;
}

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
  /** Its ORDER BY calls a function, which may aggregate or multiply rows. So the rows are counted with that clause. */
  readonly sortsByCall: boolean;
  /** A UNION or the like, which can be sorted only by the labels of its result. */
  readonly isCompound: boolean;
  /** Empty where there is no list to read. */
  readonly items: readonly ResultItem[];
  /** The select list, if COUNT(*) in its place gives the number of rows. */
  readonly replaceableList: Span | undefined;
  /** A derived table refuses or renames two columns of one name. */
  readonly mayRepeatLabels: boolean;
}

export function outlineOf(text: SqlText): QueryOutline {
  const { syntax } = text;
  const marked = withoutOutermostOptions(text);
  const { tokens, start } = singleQuery(scanCode(marked, syntax));
  const structure = readStructure(tokens, syntax, marked, 'tolerant');
  const query = structure.statements.find((statement): statement is Query => statement.kind === 'query');
  const { operands = [], orderBy, limit } = query ?? {};
  const select = operands[0]?.kind === 'select' ? operands[0] : undefined;
  const lock = query?.lock && query.lock.start > operands.at(-1)!.start ? query.lock : undefined;
  // Ends are those of tokens, so that no piece ends inside a comment.
  const endBefore = (...clauses: (Span | undefined)[]): number => {
    const end = Math.min(...clauses.map((clause) => clause?.start ?? Infinity));
    return tokens.findLast((token) => token.start < end)?.end ?? start;
  };
  const bodyEnd = endBefore(orderBy, limit, lock);
  const isCompound = operands.length > 1;
  const mergesClauses = syntax.grammar.clausesEnterParentheses === true && !select && !isCompound;
  const isClosed = limit !== undefined || select?.distinctOn !== undefined || mergesClauses;
  const sortsByCall = orderBy !== undefined && tokensIn(tokens, orderBy).some((token) => token.text === '(');
  const isPlain = select && !isClosed && !isCompound && !sortsByCall;
  return {
    marked,
    start,
    bodyEnd,
    orderStart: orderBy ? endBefore(orderBy.terms[0]) : bodyEnd,
    orderEnd: endBefore(limit, lock),
    // PostgreSQL also takes the LIMIT after the locking clause.
    limitEnd: endBefore(lock && limit && lock.start < limit.start ? undefined : lock),
    end: endBefore(),
    isClosed,
    sortsByCall,
    isCompound,
    items: select?.items.map((item) => resultItem(item, syntax.nameQuotes)) ?? [],
    replaceableList: isPlain ? plainList(select, structure, tokens, bodyEnd) : undefined,
    mayRepeatLabels: !select || mayRepeatLabels(select, tokens),
  };
}

function resultItem({ column: use, alias }: SelectItem, nameQuotes: string): ResultItem {
  const name = alias ?? use?.column;
  const path = use && use.column.text !== '*' ? [...use.qualifiers, use.column] : undefined;
  return {
    label: name?.key,
    quotedLabel: name && nameQuotes.includes(name.text[0]!) ? name.text : undefined,
    column: path?.map(({ key }) => key).join('.'),
    source: path?.map(({ text }) => text).join('.'),
  };
}

/** A function may aggregate or multiply rows, and SQLite lets WHERE use an alias. */
function plainList(
  select: Select,
  { problem, columns }: Structure,
  tokens: readonly Token[],
  end: number,
): Span | undefined {
  const { from, items } = select;
  if (problem || !from || select.isDistinct || select.groupBy || select.having || select.window) return undefined;
  const head = tokensIn(tokens, { start: select.start, end: from.start });
  const aliases = new Set(items.map(({ alias }) => alias?.key));
  const usesAlias = columns.some(
    ({ column, qualifiers }) =>
      qualifiers.length === 0 && column.start > from.start && column.end <= end && aliases.has(column.key),
  );
  return usesAlias || head.some(({ text }) => text === '(')
    ? undefined
    : { start: head[0]!.end, end: head.at(-1)!.start };
}

/** Two expressions that end alike count as one label, which errs on the safe side. */
function mayRepeatLabels({ items, from }: Select, tokens: readonly Token[]): boolean {
  const star = items.find(({ column }) => column?.column.text === '*')?.column;
  if (star) return items.length > 1 || (star.qualifiers.length === 0 && from?.kind !== 'table');
  return new Set(items.map((item) => nameKey(tokensIn(tokens, item).at(-1)?.text ?? ''))).size < items.length;
}

/** They change no rows. */
function withoutOutermostOptions(text: SqlText): string {
  const { outermostOptions } = text.syntax.grammar;
  if (!outermostOptions) return text.marked;
  const options = text
    .scan()
    .filter((token, at, all) => outermostOptions.includes(token.text) && all[at - 1]?.text !== '.');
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
  throw invalidMapper('Only a single query can be paged.');
}
