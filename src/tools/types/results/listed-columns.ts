import { storedName, withoutQuotes, words } from '../../../sql/names.js';
import type { SqlText } from '../../../sql/sql-text.js';
import { type ListedItem, type QueryShape, wholeCall } from '../../describe/query-shape.js';
import type { KnownTables } from '../known-tables.js';
import type { TableMention } from '../sql-names.js';
import type { ColumnValues } from '../value-types.js';
import type { ResultColumn, ResultColumns } from './result-columns.js';

const TEXT_FUNCTIONS = words('LOWER UPPER TRIM LTRIM RTRIM DATE_FORMAT STRFTIME TO_CHAR');
const COUNT: ColumnValues = { kind: 'bigint', shape: { kind: 'bigint' }, isSmall: true };
const TEXT: ColumnValues = { kind: 'plain', shape: { kind: 'string' } };

/** The columns that a select list shows, with no database to ask. */
export function listedColumns(shape: QueryShape, text: SqlText, tables: KnownTables): ResultColumns {
  const { items } = shape;
  const mentions = storedTables(shape);
  const columns = items.map((item): ResultColumn[] => {
    const { name, column, qualifier, isStar } = item;
    if (isStar) {
      const [only, more] = shape.sources.length === mentions.length ? mentions : [];
      return (only && !more ? tables.columnsOf(only.name) : []).map(({ name: label, values, isDoubtful }) => ({
        label,
        values: [values],
        isNullable: undefined,
        starred: isDoubtful ? 'perhaps' : 'surely',
      }));
    }
    const written = name?.text ?? text.marked.slice(item.start, item.end);
    const label = name ? withoutQuotes(written) : written;
    const isFolded = text.syntax.names.foldTo !== undefined && name?.text === label;
    const stored = column === undefined ? undefined : tables.resolve({ qualifier, name: column }, mentions);
    const { values, isNullable } = shape.isCompound ? {} : { values: stored?.values, ...expressionValues(item) };
    return [
      {
        label: isFolded ? storedName(label, text.syntax) : label,
        writtenAs: isFolded && /\p{Ll}.*\p{Lu}/u.test(label) ? label : undefined,
        values: [values],
        isNullable,
        isUnnamed: !name,
      },
    ];
  });
  return {
    all: columns.flat(),
    firsts: [items[0]?.isStar ? undefined : columns[0]?.[0]],
    others: items.some(({ isStar }) => isStar) ? 'assumed' : 'none',
  };
}

/** The sources of a query that are surely tables. */
export function storedTables({ sources, hasNamedQueries, isWrite }: QueryShape): TableMention[] {
  if (hasNamedQueries || isWrite) return [];
  return sources.flatMap(({ table, alias }) => (table ? [{ schema: undefined, name: table, alias: alias! }] : []));
}

/** What a literal or a call gives on every database. */
export function expressionValues(item: Pick<ListedItem, 'expression' | 'calls'>): {
  values?: ColumnValues;
  isNullable?: false;
} {
  const [first, second] = item.expression;
  if (!second && first?.kind === 'string') return { values: TEXT, isNullable: false };
  if (!second && /^\d{1,9}$/.test(first?.text ?? ''))
    return { values: { kind: 'plain', shape: { kind: 'number' } }, isNullable: false };
  if (!wholeCall(item)) return {};
  if (first!.text === 'COUNT') return { values: COUNT, isNullable: false };
  return TEXT_FUNCTIONS.has(first!.text) ? { values: TEXT } : {};
}
