import type { ColumnOrigin } from '../../dialect/description.js';
import { words } from '../../sql/names.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { nameOf, type RowSource, rowSources, type Unit, unitsOf, wordOf } from './row-sources.js';

export type { ColumnOrigin };

interface Outline {
  /** The item of the select list for each column, as far as `*` lets us tell. */
  readonly items: readonly (readonly Unit[] | undefined)[];
  /** Those from the first `*` to the last. */
  readonly unplaced: readonly (readonly Unit[])[];
  readonly sources: readonly RowSource[] | undefined;
}

const SET_OPERATORS = words('UNION INTERSECT EXCEPT');
const AFTER_FROM = words('WHERE GROUP HAVING WINDOW ORDER LIMIT OFFSET FETCH FOR');
const AGGREGATES = words(
  'COUNT SUM AVG MIN MAX TOTAL GROUP_CONCAT STRING_AGG JSON_GROUP_ARRAY JSON_GROUP_OBJECT JSON_ARRAYAGG JSON_OBJECTAGG',
);

/**
 * Which result columns may be NULL. PostgreSQL and SQLite tell where a column comes from,
 * but not that an outer join, a subquery or a UNION stands on the way.
 */
export function nullableColumns(
  text: SqlText,
  origins: readonly (ColumnOrigin | undefined)[],
  isView: (name: string) => boolean,
): boolean[] {
  const tokens = text.scan();
  const outline = outlineOf(tokens, origins.length);
  if (!outline) return origins.map(() => true);
  const { items, unplaced, sources } = outline;
  const hasNullRows = mayAddNullRows(tokens);
  const innerNames = new Set(tokens.filter((_, at) => opensNamedQuery(tokens, at)).map(nameOf));
  const isIndirect = ({ table }: RowSource): boolean => table === undefined || innerNames.has(table) || isView(table);
  const hidesNulls = subqueriesHideNulls(tokens, isView);

  return origins.map((origin, at) => {
    const item = items[at];
    if (item && isNeverNull(item)) return false;
    if (!origin?.isNotNull || hasNullRows) return true;
    const references = (item ? [item] : unplaced).map(qualifierOf);
    if (references.includes(undefined)) return true;
    // RETURNING has no outer joins.
    if (!sources) return tokens.some((token) => token.text === 'JOIN');
    const candidates = sources.filter(
      (source) =>
        (references.includes('') || references.includes(source.alias)) &&
        (source.table === origin.table.toUpperCase() || isIndirect(source)),
    );
    return (
      candidates.length === 0 ||
      candidates.some((one) => one.isOptional || (isIndirect(one) && (hidesNulls || isView(one.table ?? ''))))
    );
  });
}

/** Which result columns are a bare COUNT(…). */
export function countColumns(text: SqlText, columns: number): boolean[] {
  const items = outlineOf(text.scan(), columns)?.items ?? [];
  return Array.from({ length: columns }, (_, at) => isCall(items[at] ?? [], 'COUNT'));
}

/** A total row has NULL in its grouping columns. So have the other columns of an aggregate over no rows. */
export function mayAddNullRows(tokens: readonly Token[]): boolean {
  if (tokens.some(({ text }) => text === 'ROLLUP' || text === 'CUBE' || text === 'GROUPING')) return true;
  const units = unitsOf(tokens);
  const list = listOf(units)?.items ?? [];
  const aggregates = (item: readonly Unit[]): boolean => {
    const flat = item.flat();
    const isOwn = !flat.some(({ text }) => text === 'OVER' || text === 'SELECT');
    return isOwn && qualifierOf(item) === undefined && flat.some(({ text }) => AGGREGATES.has(text));
  };
  const hasColumns = list.some((item) => qualifierOf(item) !== undefined);
  return hasColumns && list.some(aggregates) && !units.some((unit) => wordOf(unit) === 'GROUP');
}

function outlineOf(tokens: readonly Token[], columns: number): Outline | undefined {
  const units = unitsOf(tokens);
  const list = listOf(units);
  if (!list || units.some((unit) => SET_OPERATORS.has(wordOf(unit)))) return undefined;
  const isStar = (item: readonly Unit[]): boolean => wordOf(item.at(-1)) === '*';
  const [first, last] = [list.items.findIndex(isStar), list.items.findLastIndex(isStar)];
  if (first === -1 && list.items.length !== columns) return undefined;
  const items = Array.from({ length: columns }, (_, at) => {
    const fromEnd = list.items.length - (columns - at);
    if (first === -1 || at < first) return list.items[at];
    return fromEnd > last ? list.items[fromEnd] : undefined;
  });
  const end = list.rest?.findIndex((unit) => AFTER_FROM.has(wordOf(unit)));
  const sources = list.rest && rowSources(list.rest.slice(0, end === -1 ? undefined : end));
  return { items, unplaced: list.items.slice(first, last + 1), sources };
}

/** The select list and what follows its FROM, or a RETURNING list. */
function listOf(units: readonly Unit[]): { items: Unit[][]; rest: Unit[] | undefined } | undefined {
  const find = (word: string, from = 0): number =>
    units.findIndex(
      (unit, at) => at >= from && wordOf(unit) === word && !/^(?:\.|DISTINCT)$/.test(wordOf(units[at - 1])),
    );
  const returning = find('RETURNING');
  let start = (returning === -1 ? find('SELECT') : returning) + 1;
  if (start === 0) return undefined;
  if (/^(?:ALL|DISTINCT)$/.test(wordOf(units[start]))) start += wordOf(units[start + 1]) === 'ON' ? 3 : 1;
  const from = returning === -1 ? find('FROM', start) : -1;
  const items: Unit[][] = [[]];
  for (const unit of units.slice(start, from === -1 ? undefined : from)) {
    if (wordOf(unit) === ',') items.push([]);
    else items.at(-1)!.push(unit);
  }
  return { items, rest: returning === -1 ? units.slice(from === -1 ? units.length : from + 1) : undefined };
}

/** The table name before a column or a `*`, or '' if there is none. Undefined for any other expression. */
function qualifierOf(item: readonly Unit[]): string | undefined {
  let at = 0;
  while (wordOf(item[at + 1]) === '.') at += 2;
  if ((nameOf(item[at]) === undefined && wordOf(item[at]) !== '*') || !isAlias(item.slice(at + 1))) return undefined;
  return at === 0 ? '' : nameOf(item[at - 2]);
}

function isAlias(rest: readonly Unit[]): boolean {
  return (
    rest.length === 0 ||
    (rest.length === 1 ? nameOf(rest[0]) !== undefined : rest.length === 2 && wordOf(rest[0]) === 'AS')
  );
}

function isCall(item: readonly Unit[], name: string): boolean {
  return wordOf(item[0]) === name && Array.isArray(item[1]) && isAlias(item.slice(2));
}

function isNeverNull(item: readonly Unit[]): boolean {
  const isLiteral = (unit: Unit | undefined): boolean => /^['\d]/.test(wordOf(unit));
  if (isCall(item, 'COALESCE') || isCall(item, 'IFNULL')) {
    const args = unitsOf(item[1] as readonly Token[]);
    return isLiteral(args.at(-1)) && wordOf(args.at(-2)) === ',';
  }
  return isCall(item, 'COUNT') || isCall(item, 'EXISTS') || (isLiteral(item[0]) && isAlias(item.slice(1)));
}

/** `name AS (` or `name (columns) AS (`, after WITH or a comma. */
function opensNamedQuery(tokens: readonly Token[], at: number): boolean {
  const follows = /^(?:WITH|RECURSIVE|,)$/.test(tokens[at - 1]?.text ?? '');
  return follows && tokens[0]?.text === 'WITH' && /^(?:AS|\()$/.test(tokens[at + 1]?.text ?? '');
}

/** Whether anything in parentheses could turn a NOT NULL column into NULL. */
function subqueriesHideNulls(tokens: readonly Token[], isView: (name: string) => boolean): boolean {
  const inner = unitsOf(tokens).filter((unit): unit is readonly Token[] => Array.isArray(unit));
  return inner.some((group) =>
    group.some(
      (token, at) =>
        /^(?:LEFT|RIGHT|FULL)$/.test(token.text) ||
        SET_OPERATORS.has(token.text) ||
        (token.text === 'SELECT' && at > 0) ||
        (AGGREGATES.has(token.text) && group[0]?.text === 'SELECT' && mayAddNullRows(group)) ||
        isView(nameOf(token) ?? ''),
    ),
  );
}
