import type { DescribedType } from '../../../dialect/description.js';
import type { ValueShape } from '../../../dialect/schema.js';
import { outermost } from '../../../sql/scan.js';
import { mayAddNullRows } from '../../describe/nullability.js';
import { itemsByColumn, type QueryShape, upperName } from '../../describe/query-shape.js';
import type { DescribedColumn } from '../../describe/statement-describer.js';
import { STAND_IN_LABEL } from '../../describe/variants/stand-ins.js';
import type { KnownTables } from '../known-tables.js';
import type { ColumnValues } from '../value-types.js';
import { expressionValues, storedTables } from './listed-columns.js';
import type { ResultColumn, ResultColumns } from './result-columns.js';

export function shapeOf({ kind, items = 'plain', valueType, values: members, isArrayText }: DescribedType): ValueShape {
  if (kind === 'array') {
    const item = items === 'number' ? { kind: items } : shapeOf({ kind: items, valueType: 'string', databaseType: '' });
    return { ...item, dimensions: 1 };
  }
  if (isArrayText) return { kind: 'string', members, dimensions: 1, isArrayText };
  if (kind === 'float') return { kind: 'number' };
  return kind === 'plain' ? { kind: members ? 'string' : (valueType ?? 'untyped'), members } : { kind };
}

/** The columns that a database has told of, with what its schema and the select list add. */
export function describedColumns(
  described: readonly DescribedColumn[],
  shape: QueryShape | undefined,
  tables: KnownTables,
): ResultColumns {
  const plain = shape?.isCompound ? undefined : shape;
  const items = plain ? itemsByColumn(plain, described.length) : [];
  const mentions = plain && !mayAddNullRows(plain) ? storedTables(plain) : [];
  const columns = described.map((column, at): ResultColumn | undefined => {
    const { label, writtenAs, kind, nullable, origin, facts } = column;
    if (label.toLowerCase() === STAND_IN_LABEL) return undefined;
    const item = items[at]?.length === 1 ? items[at][0] : undefined;
    const stored =
      plain && origin && !hasSchema(origin.table, plain) ? tables.column(origin.table, origin.column) : undefined;
    const listed = item ? expressionValues(item) : {};
    let values: ColumnValues = { kind, shape: shapeOf(column), isSmall: listed.values?.isSmall };
    const copied = (facts.copied ? tables.column(facts.copied.table, facts.copied.column) : stored)?.values;
    if (copied?.kind === kind && (copied.shape.kind !== 'untyped' || copied.override)) values = copied;
    else if (kind === 'untyped') {
      // SQLite gives a computed column no type, so its values come as they are stored.
      const isOperation = item && outermost(item.expression).some((one) => one.kind === 'symbol' && one.text !== '.');
      values = { kind, shape: { kind: facts.kind ?? 'untyped' }, isOperation };
    } else if (values.shape.dimensions)
      values = {
        kind,
        shape: { ...values.shape, dimensions: facts.dimensions ?? 1 },
        hasNullItems: !facts.hasNoNullItems,
      };
    const [owner, twin] = mentions.filter(
      ({ name, alias }) => name === origin?.table.toUpperCase() && (item?.qualifier ?? alias) === alias,
    );
    // Under another name, or from a star that may cover a subquery, it may be from another use of that table.
    const name = item && !item.isStar ? item.column : label.toUpperCase();
    const isPlaced = (item?.column ?? item?.qualifier) !== undefined || mentions.length === plain?.sources.length;
    const isDirect = owner && !twin && isPlaced && name === origin?.column.toUpperCase();
    const source = stored && isDirect ? { table: owner.alias, isNullable: stored.isNullable! } : undefined;
    return { label, writtenAs, values: [values], isNullable: nullable, source };
  });
  return { all: columns.filter((column) => column !== undefined), firsts: [columns[0]], others: 'none' };
}

/** The database does not say which schema a column's table is in. */
function hasSchema(table: string, { structure }: QueryShape): boolean {
  return structure.tables.some(({ schema, name }) => schema && upperName(name) === table.toUpperCase());
}
