import type { PreparedColumn } from '../../dialect/description.js';
import type { SchemaTable } from '../../dialect/schema.js';
import type { Table } from '../../sql/reader/model.js';
import { isAggregateCall } from './aggregates.js';
import {
  type ListedItem,
  optionalSources,
  type QueryShape,
  type RowSource,
  shapeWithin,
  upperName,
  wholeCall,
} from './query-shape.js';

/** What each name of a table in a text stands for. */
export type StoredTables = ReadonlyMap<Table, SchemaTable | undefined>;

/** The search for one result column. */
interface ColumnSearch {
  /** What it is copied from. Undefined if it may be any table. */
  readonly origin: PreparedColumn['origin'];
  readonly tables: StoredTables;
}

/**
 * Whether a result column may be NULL. It comes from one of the `items`. Most servers tell which table it is copied
 * from, but not that an outer join, a subquery or a UNION stands on the way.
 */
export function mayBeNull(
  { label, origin, nullable }: PreparedColumn,
  items: readonly ListedItem[],
  shape: QueryShape | undefined,
  tables: StoredTables,
): boolean {
  if (!shape || nullable) return nullable ?? true;
  if (nullable === false && !mayMissOuterJoin(shape, tables)) return mayAddNullRows(shape);
  if (shape.isCompound || shape.structure.problem !== undefined) return true;
  if (!origin && nullable === undefined) return true;
  const search = { origin: nullable === undefined ? origin : undefined, tables };
  // Beside a star, the label tells which item it is. A lone item needs none.
  const name = items.length === 1 && !items[0]!.isStar ? upperName(items[0]!.name) : label.toUpperCase();
  return isAnyNull(nullsAmong(items, name, shape, search));
}

/** A total row has NULL in its grouping columns. So have the other columns of an aggregate over no rows. */
export function mayAddNullRows({ tokens, items, isGrouped }: QueryShape): boolean {
  if (tokens.some(({ text }) => text === 'ROLLUP' || text === 'CUBE' || text === 'GROUPING')) return true;
  const aggregates = items.some(({ calls }) => calls.some(isAggregateCall));
  return aggregates && !isGrouped && items.some(({ column, isStar }) => isStar || column !== undefined);
}

/** MariaDB merges a subquery or a view into the query around it, and may then forget that rows of it can be missing. */
function mayMissOuterJoin(shape: QueryShape, tables: StoredTables): boolean {
  const hasView = [...tables.values()].some((table) => table?.isView);
  return hasView || optionalSources(shape).some(({ source }) => source.kind !== 'table' || !tables.has(source));
}

/** A column whose way cannot be found may be NULL too. */
function isAnyNull(ways: readonly boolean[]): boolean {
  return ways.length === 0 || ways.includes(true);
}

/** For each way in which some items could give a column of that name, whether it may bring NULL. */
function nullsAmong(
  items: readonly ListedItem[],
  name: string | undefined,
  shape: QueryShape,
  search: ColumnSearch,
): boolean[] {
  const ways = items.flatMap((item) => {
    const { isStar, column, qualifier } = item;
    const inSources = (wanted: string | undefined): boolean[] =>
      shape.sources
        .filter(({ alias }) => qualifier === undefined || alias === qualifier)
        .flatMap((source) => nullsIn(source, wanted, shape, search).map((isNull) => isNull || source.isOptional));
    if (isStar) return inSources(name);
    // With no alias, `(a)` is labelled like its column.
    if (!item.name) return wholeCall(item) ? [] : [true];
    return upperName(item.name) === name ? [column === undefined || isAnyNull(inSources(column))] : [];
  });
  return mayAddNullRows(shape) ? ways.map(() => true) : ways;
}

function nullsIn(row: RowSource, name: string | undefined, shape: QueryShape, search: ColumnSearch): boolean[] {
  const { source } = row;
  // No server traces a column through a function.
  if (source.kind === 'derived' && !source.query) return [];
  const table = source.kind === 'table' && !source.renamesColumns ? search.tables.get(source) : undefined;
  if (table) {
    const { origin } = search;
    // Some servers trace a column through a view. Only the view's own column tells of the joins inside it.
    if (!table.isView && table.name !== (origin?.table ?? table.name)) return [];
    const listed = table.columns.filter((one) => one.name.toUpperCase() === name);
    if (listed.length > 0 || table.isView || !origin) return listed.map((one) => !one.rejectsNull);
    // A row id or a system column, which no schema lists.
    return shape.sources.length === 1 || !table.columns.some((one) => one.name === origin.column) ? [false] : [];
  }
  const inner = shapeWithin(row, shape);
  if (!inner) return [true];
  if (!inner.isCompound) return nullsAmong(inner.items, name, inner, search);
  return inner.items.some((item) => !item.name || upperName(item.name) === name) ? [true] : [];
}
