import { isJoined } from '../../mapping/result/site.js';
import { tokensIn } from '../../sql/reader/read-structure.js';
import { outermost, type Token } from '../../sql/scan.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { isAggregateCall } from '../describe/aggregates.js';
import { type ListedItem, type QueryShape, type RowSource, upperName } from '../describe/query-shape.js';
import type { KnownTables } from './known-tables.js';
import { columnIn } from './sql-names.js';
import type { Survey } from './survey.js';
import { isUniqueLookup } from './unique-lookup.js';

const ONE_ROW = /\b(?:LIMIT (?:1(?: OFFSET .*)?|\S+ , 1)|FETCH (?:FIRST|NEXT) (?:1 )?ROWS? ONLY)$/;
const MAKES_ROWS = /UNNEST|GENERATE_|_ELEMENTS|_EACH|_TO_TABLE|_KEYS/;
const NAMED_MANY = /(?:^(?:list|all|page)|List|All|Page|_list|_all|_page)(?![a-z])/;
const NAMED_ONE = /^(?:select|find|get|load|query|fetch)?_?(?:[oO]ne(?![a-z])|[bB]y_?(?:Id|id|PrimaryKey)$)/;

/** Whether a select gives one result at most. The unique keys of `tables` count, where those are given. */
export function givesOne(
  name: string,
  surveys: readonly Survey[],
  map: ResultMap | undefined,
  tables: KnownTables | undefined,
): boolean {
  const [shapes, texts] = [surveys.flatMap((survey) => survey.shapes), surveys.flatMap((survey) => survey.texts)];
  const foldsRows = (shape: QueryShape): boolean => map?.mappings.some(isJoined) === true && isOfFirstTable(shape, map);
  const isUnique = (shape: QueryShape, at: number): boolean =>
    tables !== undefined && !makesRows(shape) && isUniqueLookup(texts[at]!, tables, foldsRows(shape));
  if (NAMED_MANY.test(name) && !shapes.every((shape) => shape && isAggregate(shape))) return false;
  if (NAMED_ONE.test(name)) return true;
  return shapes.every(
    (shape, at) =>
      shape &&
      !shape.isCompound &&
      (hasOneRow(shape) || isAggregate(shape) || isByKey(shape, map) || isUnique(shape, at)),
  );
}

/** PostgreSQL has functions that give many rows. */
function makesRows({ items }: QueryShape): boolean {
  return items.some(({ expression }) => expression.some(({ text }) => MAKES_ROWS.test(text)));
}

/** Whether the map's ids come from the first table. Only then do the rows that are joined to one row give one object. */
function isOfFirstTable({ items, sources }: QueryShape, { mappings }: ResultMap): boolean {
  const ids = mappings.filter(({ isId }) => isId).map(({ column = '' }) => column.toUpperCase());
  const itemOf = (label: string) => items.find(({ name, isStar }) => isStar || upperName(name) === label);
  return (
    ids.length > 0 &&
    ids.map(itemOf).every((item) => item && (item.qualifier ?? sources[0]?.alias) === sources[0]?.alias)
  );
}

function hasOneRow(shape: QueryShape): boolean {
  const { limit, sources, tokens, isWrite } = shape;
  const textOf = (part: readonly Token[]): string => part.map(({ text }) => text).join(' ');
  if (ONE_ROW.test(textOf(limit))) return true;
  const isDual = ({ source }: RowSource): boolean => textOf(tokensIn(tokens, source)) === 'DUAL';
  return !isWrite && !makesRows(shape) && sources.every(isDual);
}

function isAggregate({ items, isGrouped, isCompound }: QueryShape): boolean {
  const aggregates = ({ expression, calls }: ListedItem): boolean =>
    !expression.some(({ text }) => text === 'OVER' || text === 'SELECT') && calls.some(isAggregateCall);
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
