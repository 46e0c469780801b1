import { isJoined } from '../../mapping/result/site.js';
import { words } from '../../sql/names.js';
import { tokensIn } from '../../sql/reader/read-structure.js';
import { outermost, type Token } from '../../sql/scan.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { type ListedItem, type QueryShape, type RowSource, upperName } from '../describe/query-shape.js';
import { columnIn } from './sql-names.js';

const AGGREGATES = words('COUNT SUM AVG MIN MAX TOTAL GROUP_CONCAT STRING_AGG ARRAY_AGG JSON_AGG BOOL_AND BOOL_OR');
const ONE_ROW = /\b(?:LIMIT (?:1(?: OFFSET .*)?|\S+ , 1)|FETCH (?:FIRST|NEXT) (?:1 )?ROWS? ONLY)$/;
const MAKES_ROWS = /UNNEST|GENERATE_|_ELEMENTS|_EACH|_TO_TABLE|_KEYS/;
const NAMED_MANY = /(?:^(?:list|all|page)|List|All|Page|_list|_all|_page)(?![a-z])/;
const NAMED_ONE = /^(?:select|find|get|load|query|fetch)?_?(?:[oO]ne(?![a-z])|[bB]y_?(?:Id|id|PrimaryKey)$)/;

/** Whether a select gives one result at most. The database is not asked, so that it makes no difference. */
export function givesOne(
  name: string,
  shapes: readonly (QueryShape | undefined)[],
  map: ResultMap | undefined,
): boolean {
  if (NAMED_MANY.test(name) && !shapes.every((shape) => shape && isAggregate(shape))) return false;
  if (NAMED_ONE.test(name)) return true;
  return shapes.every(
    (shape) => shape && !shape.isCompound && (hasOneRow(shape) || isAggregate(shape) || isByKey(shape, map)),
  );
}

function hasOneRow({ limit, items, sources, tokens, isWrite }: QueryShape): boolean {
  const textOf = (part: readonly Token[]): string => part.map(({ text }) => text).join(' ');
  if (ONE_ROW.test(textOf(limit))) return true;
  // PostgreSQL has functions that give many rows.
  const makesRows = items.some(({ expression }) => expression.some(({ text }) => MAKES_ROWS.test(text)));
  const isDual = ({ source }: RowSource): boolean => textOf(tokensIn(tokens, source)) === 'DUAL';
  return !isWrite && !makesRows && sources.every(isDual);
}

function isAggregate({ items, isGrouped, isCompound }: QueryShape): boolean {
  const aggregates = ({ expression, calls }: ListedItem): boolean =>
    !expression.some(({ text }) => text === 'OVER' || text === 'SELECT') &&
    calls.some(({ name }) => AGGREGATES.has(upperName(name)!));
  return !isCompound && !isGrouped && items.length > 0 && items.every(aggregates);
}

/** The WHERE fixes the id of the first table, and joined rows, if any, fold into one object. */
function isByKey({ where, sources, items, hasNamedQueries }: QueryShape, map: ResultMap | undefined): boolean {
  const [first, second] = sources;
  if (!first?.table || hasNamedQueries || (second && !map?.mappings.some(isJoined))) return false;
  const fixed = conditionsOf(where).flatMap((condition) => {
    const isEquation = condition.at(-1)?.kind === 'value' && condition.at(-2)?.text === '=';
    const column = isEquation ? columnIn(condition.slice(0, -2)) : undefined;
    return column && (column.qualifier ?? first.alias) === first.alias ? [column.name] : [];
  });
  const sourceOf = (label: string): string => items.find(({ name }) => upperName(name) === label)?.column ?? label;
  const ids = (map?.mappings ?? []).filter(({ isId }) => isId).map(({ column = '' }) => sourceOf(column.toUpperCase()));
  return (ids.length > 0 ? ids : ['ID']).every((name) => fixed.includes(name));
}

/** The conditions that AND joins. With an OR beside them, none has to hold. */
function conditionsOf(where: readonly Token[]): Token[][] {
  const outer = new Set(outermost(where));
  const conditions: Token[][] = [[]];
  for (const token of where) {
    if (outer.has(token) && token.text === 'OR') return [];
    if (outer.has(token) && token.text === 'AND') conditions.push([]);
    else conditions.at(-1)!.push(token);
  }
  return conditions;
}
