import { unquoted, words } from '../../../sql/names.js';
import type { Token } from '../../../sql/scan.js';
import type { SqlText } from '../../../sql/sql-text.js';
import { unitsOf } from '../../describe/row-sources.js';
import type { KnownTables } from '../known-tables.js';
import type { QueryShape } from '../../describe/query-shape.js';
import { columnIn, type ColumnName, type TableMention } from '../sql-names.js';
import type { ColumnValues } from '../value-types.js';
import type { ResultColumn, ResultColumns } from './result-columns.js';

/** One item of a select list. */
export interface ListedItem {
  readonly expression: readonly Token[];
  /** The token that gives its label. */
  readonly name: Token | undefined;
  readonly column: ColumnName | undefined;
  readonly isStar: boolean;
}

/** A word after one of these is an operand, and no alias. */
const OPERATOR_WORDS = words('AND OR NOT IS LIKE IN BETWEEN COLLATE DIV MOD INTERVAL BINARY OVER ZONE FOR');
const LAST_WORDS = words('END NULL TRUE FALSE PRECISION VARYING ZONE');
const TEXT_FUNCTIONS = words('LOWER UPPER TRIM LTRIM RTRIM DATE_FORMAT STRFTIME TO_CHAR');
const COUNT: ColumnValues = { kind: 'bigint', shape: { kind: 'bigint' }, isSmall: true };
const TEXT: ColumnValues = { kind: 'plain', shape: { kind: 'string' } };

export function listedItem(item: readonly Token[]): ListedItem {
  const [before, last] = [item.at(-2), item.at(-1)];
  const endsOperand = before?.kind === 'symbol' ? /^[)\]]$/.test(before.text) : !OPERATOR_WORDS.has(before?.text ?? '');
  const isName = last?.kind !== 'symbol' && last?.kind !== 'value' && !/^\[?\d/.test(last?.text ?? '');
  const isInterval = item.at(-3)?.text === 'INTERVAL';
  const hasAlias =
    before?.text === 'AS' || (before && endsOperand && isName && !isInterval && !LAST_WORDS.has(last!.text));
  const expression = hasAlias ? item.slice(0, before.text === 'AS' ? -2 : -1) : item;
  const column = columnIn(expression);
  return { expression, name: hasAlias || column ? last : undefined, column, isStar: last?.text === '*' };
}

/** The columns that a select list shows, with no database to ask. `foldsNames` is for PostgreSQL. */
export function listedColumns(
  shape: QueryShape,
  text: SqlText,
  tables: KnownTables,
  foldsNames: boolean,
): ResultColumns {
  const items = shape.items.map(listedItem);
  const mentions = storedTables(shape);
  const columns = items.map((item): ResultColumn[] => {
    const { expression, name, isStar } = item;
    if (isStar) {
      const [only, more] = shape.sources.length === mentions.length ? mentions : [];
      return (only && !more ? tables.columnsOf(only.name) : []).map(({ name: label, values, isDoubtful }) => ({
        label,
        values: [values],
        isNullable: undefined,
        starred: isDoubtful ? 'perhaps' : 'surely',
      }));
    }
    const written = text.marked.slice((name ?? expression[0])?.start, (name ?? expression.at(-1))?.end ?? 0);
    const label = name?.kind === 'string' ? written.slice(1, -1) : (unquoted(written) ?? written);
    const isFolded = foldsNames && name?.kind === 'word';
    const { values, isNullable } = shape.isCompound ? {} : expressionValues(item, mentions, tables);
    return [
      {
        label: isFolded ? label.toLowerCase() : label,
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

/** In upper case, and without quotes. */
export function labelOf({ name }: ListedItem): string | undefined {
  return name?.text.replace(/^["`['](.*).$/s, '$1').toUpperCase();
}

/** The sources that are tables. */
export function storedTables({ sources, hasNamedQueries }: QueryShape): TableMention[] {
  if (hasNamedQueries) return [];
  return sources.flatMap(({ table, alias }) => (table ? [{ schema: undefined, name: table, alias: alias! }] : []));
}

/** What an expression gives on every database. */
export function expressionValues(
  { expression, column }: ListedItem,
  mentions: readonly TableMention[],
  tables: KnownTables,
): { values?: ColumnValues | undefined; isNullable?: false | undefined } {
  if (column) return { values: tables.resolve(column, mentions)?.values };
  const [first] = expression;
  if (expression.length === 1 && first?.kind === 'string') return { values: TEXT, isNullable: false };
  if (expression.length === 1 && /^\d{1,9}$/.test(first!.text))
    return { values: { kind: 'plain', shape: { kind: 'number' } }, isNullable: false };
  const [, args, more] = unitsOf(expression);
  if (!Array.isArray(args) || more) return {};
  if (first!.text === 'COUNT') return { values: COUNT, isNullable: false };
  return TEXT_FUNCTIONS.has(first!.text) ? { values: TEXT } : {};
}
