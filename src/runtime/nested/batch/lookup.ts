import { TermReader } from '../../../sql/conditions/read-term.js';
import { type ColumnTerm, columnsIn, enclosed, operandsOf, type Term, termsIn } from '../../../sql/conditions/term.js';
import { words } from '../../../sql/names.js';
import type { ListItem, Name, Query, Select, SelectItem, Span, Table } from '../../../sql/reader/model.js';
import type { Token } from '../../../sql/scan.js';
import type { SqlText } from '../../../sql/sql-text.js';

/** A query in which each row of the result depends on no other, so that it can be asked for several keys at once. */
export interface Lookup {
  /** The conditions that may be the one on the key. */
  readonly keys: readonly KeyCondition[];
  /** The offset at which more columns can be selected. */
  readonly listEnd: number;
  /** Empty without an ORDER BY. */
  readonly order: readonly SortTerm[];
  /** Absent if it reads anything but one table. */
  readonly scan: TableScan | undefined;
}

/** `column = ?` */
export interface KeyCondition extends Span {
  /** As written. */
  readonly column: string;
  readonly valueIndex: number;
}

/** A column of the result, by its index or its label in upper case, or else an expression that has to be selected too. */
export type SortTerm = { readonly index: number } | { readonly label: string } | { readonly sql: string };

export interface TableScan {
  /** The parts of the table's name, as written. */
  readonly name: readonly string[];
  /** The FROM clause without its keyword. */
  readonly source: string;
  /** The names in the WHERE clause, in upper case. */
  readonly mentioned: ReadonlySet<string>;
  /** Those that it holds to one value. */
  readonly pinned: ReadonlySet<string>;
}

/** `column = constant`, which every row of the result satisfies. */
interface Equality extends Span {
  readonly column: ColumnTerm;
  /** Undefined for a literal. */
  readonly valueIndex: number | undefined;
}

/** Each is tried against all the values of all the selects. */
const MAX_KEY_CONDITIONS = 32;

/** Any other function might aggregate rows or multiply them. */
const ROW_WISE = words(
  `EXISTS CAST CONVERT CHAR VARCHAR DECIMAL NUMERIC
   COALESCE IFNULL ISNULL NULLIF IF IIF GREATEST LEAST FIELD ABS ROUND FLOOR CEIL CEILING MOD
   CONCAT CONCAT_WS LOWER UPPER TRIM LTRIM RTRIM LEFT RIGHT SUBSTR SUBSTRING REPLACE LENGTH CHAR_LENGTH LPAD RPAD HEX
   DATE YEAR MONTH DAY EXTRACT DATE_FORMAT DATE_TRUNC TO_CHAR STRFTIME UNIX_TIMESTAMP FROM_UNIXTIME
   JSON_EXTRACT JSON_UNQUOTE`,
);

/** Undefined for any query that we cannot be sure of. */
export function lookupOf(text: SqlText): Lookup | undefined {
  const reader = new TermReader(text);
  const [query] = reader.structure.statements;
  const select = query?.kind === 'query' && plainSelectOf(query);
  if (!select || !select.from || !select.where.condition || reader.tokens.some(isHiddenShape)) return undefined;

  const { items, from } = select;
  const written = ({ start, end }: Span): string => text.marked.slice(start, end);
  const order = (query.orderBy?.terms ?? []).map((one) => sortTerm(one, reader.read(one.expression), items, written));
  const condition = reader.read(select.where.condition);
  // A column called `end` closes a CASE early, and the rest of that would pass for conditions.
  const equalities = bareNamesIn(condition).some(({ text: name }) => /^end$/i.test(name))
    ? []
    : equalitiesIn(condition);
  const keys = equalities
    .filter(({ column, valueIndex }) => valueIndex !== undefined && !usesAlias(column, items))
    .slice(0, MAX_KEY_CONDITIONS)
    .map(({ column, valueIndex, start, end }) => ({ column: written(column), valueIndex: valueIndex!, start, end }));
  if (keys.length === 0 || !order.every((term) => term !== undefined)) return undefined;
  // A database may turn a subquery into a join.
  const isJoined = from.kind !== 'table' || termsIn(condition).some(({ kind }) => kind === 'subquery');
  const scan = isJoined ? undefined : tableScan(from, written(from), condition, equalities);
  return { keys, listEnd: items.at(-1)!.end, order, scan };
}

type Written = (span: Span) => string;

/** The one SELECT of a query that gives a row for each that it finds. */
function plainSelectOf({ operands: [select, second], with: withClause, limit, lock, into }: Query): Select | false {
  if (select?.kind !== 'select' || second || (withClause ?? limit ?? lock ?? into)) return false;
  const { isDistinct, groupBy, having, window, items } = select;
  return !isDistinct && !(groupBy ?? having ?? window) && items.length > 0 && items.every(isRowWise) && select;
}

/** These number, sample or drop rows, or are executed comments, and the structure does not show them. */
function isHiddenShape({ kind, text }: Token, at: number, tokens: readonly Token[]): boolean {
  return (
    kind !== 'comment' && tokens[at - 1]?.text !== '.' && /^(?:ROWNUM|MINUS|TABLESAMPLE|PROCEDURE)$|^\/\*/.test(text)
  );
}

/** A subquery gives one value, whatever it calls. */
function isRowWise({ calls }: ListItem): boolean {
  return calls.every(({ name, qualifiers }) => qualifiers.length === 0 && ROW_WISE.has(name.text.toUpperCase()));
}

/** The equalities among the conditions that are joined with AND, also inside parentheses. */
function equalitiesIn(term: Term): Equality[] {
  const inner = enclosed(term);
  const conjuncts = inner ? [inner] : operandsOf(term, 'operator', 'AND');
  if (conjuncts) return conjuncts.flatMap(equalitiesIn);
  if (term.kind !== 'operator' || term.name !== '=' || term.isNegated) return [];
  const column = term.operands.find((side) => side.kind === 'column');
  const other = term.operands.find((side) => side !== column);
  const isConstant = other?.kind === 'bound' || (other?.kind === 'literal' && other.value !== null);
  const valueIndex = other?.kind === 'bound' ? other.index : undefined;
  return column && isConstant ? [{ column, valueIndex, start: term.start, end: term.end }] : [];
}

function sortTerm(item: ListItem, term: Term, items: readonly SelectItem[], written: Written): SortTerm | undefined {
  // USING sorts by an operator of its own.
  const hasOperator = /\bUSING\b/i.test(written(item));
  if (hasOperator || termsIn(term).some(({ kind }) => kind === 'bound')) return undefined;
  if (term.kind === 'literal' && /^\d+$/.test(term.text)) return { index: Number(term.text) - 1 };
  if (term.kind === 'column' && term.use.qualifiers.length === 0) {
    const { key } = term.use.column;
    const labels = items.map(({ alias, column }) => (alias ?? column?.column)?.key);
    // A bare name means a column of the result, if there is one, and could be ambiguous among the tables.
    if (labels.includes('*') || labels.includes(key)) return { label: key.toUpperCase() };
    // PostgreSQL names `lower(name)` after its function, and lets that be sorted by.
    if (labels.includes(undefined) && ROW_WISE.has(key.toUpperCase())) return undefined;
  }
  return isRowWise(item) && !usesAlias(term, items) ? { sql: written(term) } : undefined;
}

/** What names an item of the select list cannot itself be added to that list. */
function usesAlias(term: Term, items: readonly SelectItem[]): boolean {
  const aliases = items.flatMap(({ alias, column }) => (alias && alias.key !== column?.column.key ? alias.key : []));
  return bareNamesIn(term).some(({ key }) => aliases.includes(key));
}

function bareNamesIn(term: Term): Name[] {
  return columnsIn(term).flatMap(({ column, qualifiers }) => (qualifiers.length === 0 ? column : []));
}

/** Undefined if anything but an alias stands with the table's name. */
function tableScan(table: Table, source: string, condition: Term, equalities: Equality[]): TableScan | undefined {
  const { start, end, schema, name, alias, aliasAt } = table;
  if (start !== (schema ?? name).start || aliasAt !== name.end || end !== (alias ?? name).end) return undefined;
  return {
    name: schema ? [schema.text, name.text] : [name.text],
    source,
    mentioned: new Set(columnsIn(condition).map(({ column }) => column.key.toUpperCase())),
    pinned: new Set(equalities.map(({ column }) => column.use.column.key.toUpperCase())),
  };
}
