import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { isJoined } from '../../mapping/result/site.js';
import { words } from '../../sql/names.js';
import { outermost, type Token } from '../../sql/scan.js';
import type { QueryShape } from '../describe/query-shape.js';
import { labelOf, listedItem } from './results/listed-columns.js';
import { columnIn } from './sql-names.js';

const AGGREGATES = words('COUNT SUM AVG MIN MAX TOTAL GROUP_CONCAT STRING_AGG ARRAY_AGG JSON_AGG BOOL_AND BOOL_OR');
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

function hasOneRow({ clauses, items, isWrite }: QueryShape): boolean {
  const textOf = (clause: string): string => (clauses.get(clause) ?? []).map(({ text }) => text).join(' ');
  if (/^(?:1(?: OFFSET .*)?|\S+ , 1)$/.test(textOf('LIMIT'))) return true;
  if (/^(?:FIRST|NEXT) (?:1 )?ROWS? ONLY$/.test(textOf('FETCH'))) return true;
  // PostgreSQL has functions that give many rows.
  const makesRows = items.flat().some(({ text }) => /UNNEST|GENERATE_|_ELEMENTS|_EACH|_TO_TABLE|_KEYS/.test(text));
  return !isWrite && !makesRows && /^(?:DUAL)?$/.test(textOf('FROM'));
}

function isAggregate({ items, clauses, isCompound }: QueryShape): boolean {
  const aggregates = (item: readonly Token[]): boolean =>
    !item.some(({ text }) => text === 'OVER' || text === 'SELECT') &&
    item.some(({ text }, at) => AGGREGATES.has(text) && item[at + 1]?.text === '(');
  return !isCompound && !clauses.has('GROUP') && items.length > 0 && items.every(aggregates);
}

/** The WHERE fixes the id of the first table, and joined rows, if any, fold into one object. */
function isByKey({ clauses, sources, items, hasNamedQueries }: QueryShape, map: ResultMap | undefined): boolean {
  const [first, second] = sources;
  if (!first?.table || hasNamedQueries || (second && !map?.mappings.some(isJoined))) return false;
  const fixed = conditionsOf(clauses.get('WHERE') ?? []).flatMap((condition) => {
    const isEquation = condition.at(-1)?.kind === 'value' && condition.at(-2)?.text === '=';
    const column = isEquation ? columnIn(condition.slice(0, -2)) : undefined;
    return column && (column.qualifier ?? first.alias) === first.alias ? [column.name] : [];
  });
  const listed = items.map(listedItem);
  const sourceOf = (label: string): string => listed.find((item) => labelOf(item) === label)?.column?.name ?? label;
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
