import { countValueMarks } from '../../sql/marks.js';
import { nameKey, withoutQuotes, words } from '../../sql/names.js';
import type { ColumnUse, Join, ListItem, Query, Source, Span } from '../../sql/reader/model.js';
import { readStructure, tokensIn } from '../../sql/reader/read-structure.js';
import { exposedName, type NamedSource } from '../../sql/reader/scope.js';
import { isParenthesised, outermost, scanCode, type Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { outlineOf } from './query-outline.js';

/** A name in the query, without quotes and in lower case. `*` stands for every column. */
export interface ColumnName {
  /** The index of the source that qualifies it. */
  readonly source: number | undefined;
  readonly column: string;
}

/** One side of an equality: a column, a bound value by its index, or a literal. */
export type Operand = ColumnName | { readonly valueIndex: number } | { readonly literal: string | number };

/** A table or a subquery in FROM. Its span is what goes if its join is dropped. */
export interface JoinedSource extends Span {
  /** The SQL name of a stored table or a view. */
  readonly table: string | undefined;
  /** The SQL that qualifies its columns. */
  readonly qualifier: string | undefined;
  readonly isLeftJoin: boolean;
  /** What its ON or USING requires of every match. Each comes in both directions. */
  readonly equalities: readonly (readonly [Operand, Operand])[];
}

/** An item of the select list, or a term of ORDER BY. */
export interface Entry extends Span {
  /** Set if it is one column or a star. */
  readonly name: ColumnName | undefined;
}

/** A single select over a chain of inner and left joins. Offsets are those of its `QueryOutline`. */
export interface JoinOutline {
  readonly sources: readonly JoinedSource[];
  /** Everything that could refer to a source. Keywords and names in subqueries are among them. */
  readonly mentions: readonly (ColumnName & { readonly at: number })[];
  readonly items: readonly Entry[];
  readonly terms: readonly Entry[];
  readonly list: Span;
  readonly where: { readonly condition: Span | undefined; readonly at: number };
  /** Whether each joined row that meets the WHERE is one row of the result, whatever the other rows are. */
  readonly isRowByRow: boolean;
}

/** Functions that give one value for each row. Any other may aggregate or multiply rows. */
const SCALAR_FUNCTIONS = words(
  `ABS CAST CHAR_LENGTH COALESCE CONCAT CONCAT_WS CONVERT DATE DATE_FORMAT EXISTS FIELD GREATEST IF IFNULL LEAST LEFT
   LENGTH LOWER NULLIF REPLACE RIGHT ROUND STRFTIME SUBSTR SUBSTRING TO_CHAR TRIM UPPER`,
);

/** Undefined for any other query. */
export function joinOutlineOf(text: SqlText): JoinOutline | undefined {
  const { marked, start, end, isClosed, isCompound } = text.derive(outlineOf);
  const tokens = tokensIn(scanCode(marked, text.syntax), { start, end });
  const { statements, problem } = readStructure(tokens, text.syntax, marked);
  const query = statements.find((statement): statement is Query => statement.kind === 'query');
  const select = query?.operands[0];
  if (problem || !query || isCompound || select?.kind !== 'select' || !select.from) return undefined;
  const chain = chainOf(select.from);
  if (!chain) return undefined;
  const aliases = chain.map(({ source }) => exposedName(source)?.key);
  // Some databases tell aliases apart by case or by schema.
  if (new Set(aliases).size < aliases.length) return undefined;

  const nameOf = (use: ColumnUse | undefined): ColumnName | undefined => {
    const source = use?.qualifiers.length ? aliases.indexOf(use.qualifiers.at(-1)!.key) : undefined;
    return use && source !== -1 ? { source, column: use.column.key } : undefined;
  };
  const operandOf = (side: readonly Token[]): Operand | undefined => {
    const [first, dot, last] = side;
    if (
      side.length === 3 &&
      dot!.text === '.' &&
      isName(first) &&
      isName(last) &&
      aliases.includes(nameKey(first.text))
    )
      return { source: aliases.indexOf(nameKey(first.text)), column: nameKey(last.text) };
    if (!first || dot) return undefined;
    if (first.kind === 'value') return { valueIndex: countValueMarks(marked.slice(0, first.start)) };
    if (first.text.startsWith("'")) return { literal: withoutQuotes(first.text) };
    if (/^(?:\d+|TRUE|FALSE)$/.test(first.text)) return { literal: Number(first.text) || 0 };
    return isName(first) ? { source: undefined, column: nameKey(first.text) } : undefined;
  };
  const equalitiesOf = (join: Join | undefined, source: number): [Operand, Operand][] => [
    ...(join?.using?.columns ?? []).map(({ key: column }): [Operand, Operand] => [
      { source, column },
      { source: undefined, column },
    ]),
    ...(join?.on ? conjunctsOf(tokensIn(tokens, join.on)) : []).flatMap((conjunct): [Operand, Operand][] => {
      const at = conjunct.findIndex((token) => token.text === '=');
      const [a, b] = at === -1 ? [] : [conjunct.slice(0, at), conjunct.slice(at + 1)].map(operandOf);
      return a && b
        ? [
            [a, b],
            [b, a],
          ]
        : [];
    }),
  ];

  const entryOf = (item: ListItem): Entry => ({ start: item.start, end: item.end, name: nameOf(item.column) });
  const terms = query.orderBy?.terms ?? [];
  const items = select.items.map(entryOf);
  // MySQL's variables carry values from row to row.
  const isScalar = (item: ListItem): boolean =>
    item.calls.every(
      ({ name, qualifiers }) => qualifiers.length === 0 && SCALAR_FUNCTIONS.has(name.key.toUpperCase()),
    ) && !tokensIn(tokens, item).some((token) => token.text === '@');
  const { condition } = select.where;
  const isGrouped = select.isDistinct || select.groupBy || select.having || select.window;
  return {
    sources: chain.map(({ source, join }, index) => ({
      start: join?.left.end ?? source.start,
      end: (join ?? source).end,
      table: source.kind === 'table' && !source.commonTable && !source.renamesColumns ? source.path.text : undefined,
      qualifier: exposedName(source)?.text,
      isLeftJoin: join?.type === 'left',
      equalities: equalitiesOf(join, index),
    })),
    mentions: [
      ...items.flatMap(({ name, start: at }) => (name?.column === '*' ? { at, ...name } : [])),
      ...mentionsIn(tokensIn(tokens, { start: select.start, end }), aliases),
    ],
    items,
    terms: terms.map(entryOf),
    list: { start: select.items[0]?.start ?? select.from.start, end: select.items.at(-1)?.end ?? select.from.start },
    where: { condition: condition && { start: condition.start, end: condition.end }, at: select.where.at },
    isRowByRow: !isGrouped && !isClosed && [...select.items, ...terms].every(isScalar),
  };
}

function chainOf(from: Source): { source: NamedSource; join?: Join }[] | undefined {
  if (from.kind === 'group') return undefined;
  if (from.kind !== 'join') return [{ source: from }];
  const { left, right, type, isNatural } = from;
  if (isNatural || type === 'right' || type === 'full' || right.kind === 'join' || right.kind === 'group')
    return undefined;
  return chainOf(left)?.concat({ source: right, join: from });
}

function isName(token: Token | undefined): token is Token {
  return token?.kind === 'quoted-name' || (token?.kind === 'word' && !/^\d/.test(token.text));
}

/** Goes by the tokens, so that no form of reference is missed. PostgreSQL takes a bare alias for the whole row. */
function mentionsIn(tokens: readonly Token[], aliases: readonly (string | undefined)[]): JoinOutline['mentions'] {
  return tokens.flatMap((token, at) => {
    if (token.kind === 'symbol' || token.kind === 'value') return [];
    const name = nameKey(token.text);
    const isQualifier = tokens[at + 1]?.text === '.';
    const found = aliases.includes(name) ? [{ source: aliases.indexOf(name), column: '*', at: token.start }] : [];
    const isBare = token.kind !== 'string' && !isQualifier && tokens[at - 1]?.text !== '.';
    return isBare ? [...found, { source: undefined, column: name, at: token.start }] : found;
  });
}

/** The parts of a condition that must all hold. `||` is OR in MySQL, and BETWEEN and CASE may hold an AND of their own. */
function conjunctsOf(tokens: readonly Token[]): (readonly Token[])[] {
  if (isParenthesised(tokens)) return conjunctsOf(tokens.slice(1, -1));
  const outer = outermost(tokens);
  if (outer.some(({ text }) => /^(?:OR|XOR|BETWEEN|CASE|[|:[{])$/.test(text))) return [];
  const ands = outer.filter(({ text }) => text === 'AND').map((and) => tokens.indexOf(and));
  if (ands.length === 0) return [tokens];
  return [-1, ...ands].flatMap((and, at) => conjunctsOf(tokens.slice(and + 1, ands[at])));
}
