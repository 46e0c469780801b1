import { type SelectItem, selectItems } from '../../paging/select-list.js';
import { countValueMarks } from '../../../sql/marks.js';
import { words } from '../../../sql/names.js';
import { nesting, outermost, splitAtCommas, type Token } from '../../../sql/scan.js';
import type { SqlText } from '../../../sql/sql-text.js';
import { type Equality, equalitiesIn, isColumn, isName, isQuery, nameOf } from './equalities.js';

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
export interface KeyCondition {
  /** As written. */
  readonly column: string;
  readonly valueIndex: number;
  readonly start: number;
  readonly end: number;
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

/** Each is tried against all the values of all the selects. */
const MAX_KEY_CONDITIONS = 32;

const OTHER_SHAPES = words(
  `DISTINCT DISTINCTROW GROUP HAVING WINDOW OVER LIMIT OFFSET FETCH UNION INTERSECT EXCEPT MINUS
   FOR LOCK INTO PROCEDURE TABLESAMPLE`,
);

/** What may stand before a parenthesis. Any other function might aggregate rows or multiply them. */
const ROW_WISE = words(
  `SELECT AND OR NOT IN EXISTS ANY ALL CASE WHEN THEN ELSE BETWEEN LIKE AS CAST CONVERT CHAR VARCHAR DECIMAL NUMERIC
   COALESCE IFNULL ISNULL NULLIF IF IIF GREATEST LEAST FIELD ABS ROUND FLOOR CEIL CEILING MOD
   CONCAT CONCAT_WS LOWER UPPER TRIM LTRIM RTRIM LEFT RIGHT SUBSTR SUBSTRING REPLACE LENGTH CHAR_LENGTH LPAD RPAD HEX
   DATE YEAR MONTH DAY EXTRACT DATE_FORMAT DATE_TRUNC TO_CHAR STRFTIME UNIX_TIMESTAMP FROM_UNIXTIME
   JSON_EXTRACT JSON_UNQUOTE`,
);

/** Undefined for any query that we cannot be sure of. */
export function lookupOf(text: SqlText): Lookup | undefined {
  const { marked, syntax } = text;
  const tokens = text.scan();
  const outer = outermost(tokens).filter((_, at, all) => all[at - 1]?.text !== '.');
  if (tokens[0]?.text !== 'SELECT' || outer.some(({ text: word }) => OTHER_SHAPES.has(word))) return undefined;
  if (tokens.some(({ text: word }) => word === 'ROWNUM' || word.startsWith('/*'))) return undefined;
  const [from, where, order] = ['FROM', 'WHERE', 'ORDER'].map((keyword) => {
    const found = outer.find(({ text: word }) => word === keyword);
    return found ? tokens.indexOf(found) : tokens.length;
  }) as [number, number, number];
  const list = tokens.slice(1, from);
  if (!(from < where && where < order) || list.length === 0 || !isRowWise(list)) return undefined;

  const written = (run: readonly Token[]): string => marked.slice(run[0]!.start, run.at(-1)!.end);
  const items = selectItems(list, marked);
  const terms = splitAtCommas(tokens.slice(order + 2)).map((term) => sortTerm(term, items, written));
  if (!terms.every((term) => term !== undefined)) return undefined;
  const condition = tokens.slice(where + 1, order);
  const equalities = equalitiesIn(condition, syntax.name === 'mysql');
  const keys = equalities
    .filter(({ column, constant }) => constant.kind === 'value' && !usesAlias(column, items))
    .slice(0, MAX_KEY_CONDITIONS)
    .map(({ column, constant, start, end }) => {
      return { column: written(column), valueIndex: countValueMarks(marked.slice(0, constant.start)), start, end };
    });
  const scan = tableScan(tokens.slice(from + 1, where), condition, equalities, written);
  return keys.length === 0 ? undefined : { keys, listEnd: list.at(-1)!.end, order: terms, scan };
}

type Written = (run: readonly Token[]) => string;

/** A subquery gives one value, whatever it calls. */
function isRowWise(tokens: readonly Token[]): boolean {
  let subqueryDepth = 0;
  return tokens.every((token, at) => {
    if (subqueryDepth > 0) subqueryDepth += nesting(token);
    else if (token.text === '(') {
      const before = tokens[at - 1];
      if (before && isName(before) && (!ROW_WISE.has(before.text) || tokens[at - 2]?.text === '.')) return false;
      if (isQuery(tokens[at + 1])) subqueryDepth = 1;
    }
    return true;
  });
}

function sortTerm(tokens: readonly Token[], items: readonly SelectItem[], written: Written): SortTerm | undefined {
  let term = tokens.at(-2)?.text === 'NULLS' ? tokens.slice(0, -2) : tokens;
  if (/^(?:ASC|DESC)$/.test(term.at(-1)?.text ?? '')) term = term.slice(0, -1);
  if (term.length === 0 || term.some(({ kind, text }) => kind === 'value' || text === 'USING')) return undefined;
  if (term.length === 1) {
    const label = nameOf(term[0]!);
    if (/^\d+$/.test(term[0]!.text)) return { index: Number(label) - 1 };
    // A bare name means a column of the result, if there is one, and could be ambiguous among the tables.
    const mayBeSelected = items.some((item) => item.label === '*' || (item.isNamed && item.label === label));
    if (mayBeSelected && isName(term[0]!)) return { label };
  }
  // PostgreSQL names `lower(name)` after its function, and lets that be sorted by.
  const mayBeLabel = term.length === 1 && ROW_WISE.has(term[0]!.text) && items.some(({ isNamed }) => !isNamed);
  return isRowWise(term) && !usesAlias(term, items) && !mayBeLabel ? { sql: written(term) } : undefined;
}

/** What names an item of the select list cannot itself be added to that list. */
function usesAlias(tokens: readonly Token[], items: readonly SelectItem[]): boolean {
  const aliases = items.filter(({ isNamed, column, label }) => isNamed && column?.split('.').at(-1) !== label);
  return tokens.some(
    (token, at) =>
      tokens[at - 1]?.text !== '.' &&
      tokens[at + 1]?.text !== '.' &&
      aliases.some(({ label }) => label === nameOf(token)),
  );
}

function tableScan(
  source: readonly Token[],
  condition: readonly Token[],
  equalities: readonly Equality[],
  written: Written,
): TableScan | undefined {
  const name = source.slice(0, source[1]?.text === '.' ? 3 : 1);
  const alias = source.slice(name.length + Number(source[name.length]?.text === 'AS'));
  // A database may turn a subquery into a join.
  if (!isColumn(name) || alias.length > 1 || name[0]!.text === 'ONLY' || condition.some(isQuery)) return undefined;
  return {
    name: name.filter(isName).map((part) => written([part])),
    source: written(source),
    mentioned: new Set(condition.filter(isName).map(nameOf)),
    pinned: new Set(equalities.map(({ column }) => nameOf(column.at(-1)!))),
  };
}
