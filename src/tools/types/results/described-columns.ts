import type { SqlText } from '../../../sql/sql-text.js';
import type { DescribedType } from '../../../dialect/description.js';
import { mayAddNullRows } from '../../describe/nullability.js';
import type { DescribedColumn } from '../../describe/statement-describer.js';
import type { ValueShape } from '../../../dialect/schema.js';
import { STAND_IN_LABEL } from '../../describe/variants/stand-ins.js';
import type { KnownTables } from '../known-tables.js';
import type { QueryShape } from '../../describe/query-shape.js';
import { nameOf } from '../sql-names.js';
import type { ColumnValues } from '../value-types.js';
import { computedKind } from './computed-kind.js';
import { expressionValues, listedItem, type ListedItem, storedTables } from './listed-columns.js';
import type { ResultColumn, ResultColumns } from './result-columns.js';

export function shapeOf({ kind, items = 'plain', valueType, values: members }: DescribedType): ValueShape {
  if (kind === 'array') {
    const item = items === 'number' ? { kind: items } : shapeOf({ kind: items, valueType: 'string', databaseType: '' });
    return { ...item, dimensions: 1 };
  }
  if (kind === 'float') return { kind: 'number' };
  return kind === 'plain' ? { kind: members ? 'string' : (valueType ?? 'untyped'), members } : { kind };
}

/** The columns that a database has told of, with what its schema and the select list add. */
export function describedColumns(
  described: readonly DescribedColumn[],
  shape: QueryShape | undefined,
  text: SqlText,
  tables: KnownTables,
): ResultColumns {
  const plain = shape?.isCompound ? undefined : shape;
  const items = itemsByColumn(plain?.items.map(listedItem) ?? [], described.length);
  const mentions = plain && !mayAddNullRows(text.scan()) ? storedTables(plain) : [];
  const columns = described.map((column, at): ResultColumn | undefined => {
    const { label, writtenAs, kind, nullable, origin } = column;
    if (label.toLowerCase() === STAND_IN_LABEL) return undefined;
    const item = items[at];
    const stored =
      plain && origin && !hasSchema(origin.table, plain) ? tables.column(origin.table, origin.column) : undefined;
    const listed = item && !item.column ? expressionValues(item, [], tables) : {};
    let values: ColumnValues = { kind, shape: shapeOf(column), isSmall: listed.values?.isSmall };
    if (stored?.values?.kind === kind && stored.values.shape.kind !== 'untyped') values = stored.values;
    else if (kind === 'untyped' && item)
      values = { kind, shape: { kind: computedKind(item.expression, storedTables(plain!), tables) } };
    const qualifier = item?.column?.qualifier ?? (item?.isStar ? item.expression.at(-3)?.text : undefined);
    const [owner, twin] = mentions.filter(
      ({ name, alias }) => name === origin?.table.toUpperCase() && (qualifier ?? alias) === alias,
    );
    const isDirect = owner && !twin && (item?.column !== undefined || item?.isStar !== false);
    const source = stored && isDirect ? { table: owner.alias, isNullable: stored.isNullable! } : undefined;
    return { label, writtenAs, values: [values], isNullable: nullable, source };
  });
  return { all: columns.filter((column) => column !== undefined), firsts: [columns[0]], others: 'none' };
}

/** The database does not say which schema a column's table is in. */
function hasSchema(table: string, { clauses }: QueryShape): boolean {
  const from = clauses.get('FROM') ?? [];
  return from.some((token, at) => from[at - 1]?.text === '.' && nameOf(token) === table.toUpperCase());
}

/** Where there are several stars, the columns from the first to the last have no item. */
function itemsByColumn(items: readonly ListedItem[], count: number): (ListedItem | undefined)[] {
  const [first, last] = [items.findIndex(({ isStar }) => isStar), items.findLastIndex(({ isStar }) => isStar)];
  if (first === -1) return items.length === count ? [...items] : [];
  const starred = Array.from({ length: Math.max(0, count - first - (items.length - 1 - last)) });
  return [
    ...items.slice(0, first),
    ...starred.map(() => (first === last ? items[first] : undefined)),
    ...items.slice(last + 1),
  ];
}
