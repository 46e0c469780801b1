import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Column } from '../../sql/column.js';
import { sqlName, unquoted } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { outlineOf } from './query-outline.js';
import type { SelectItem } from './select-list.js';

/**
 * How the query's own ORDER BY can name a column. The select list decides which `name` of a join is meant, and
 * whether PostgreSQL needs `"userName"` in quotes.
 */
export function innerName(text: SqlText, column: string): string {
  const { items, isCompound } = text.derive(outlineOf);
  if (isCompound) return resultLabel(text, column);
  const item = items.find(({ label, isNamed }) => isNamed && label === plainName(column));
  return (item?.column?.includes('.') ? item.source : item?.quotedLabel) ?? column;
}

/** The SQL name that a column has in the query's result, where table aliases are gone and `AS` has applied. */
export function resultLabel(text: SqlText, column: string): string {
  const { items } = text.derive(outlineOf);
  const item = items[itemIndex(items, column)];
  if (!item) return partsOf(column).at(-1)!;
  return item.quotedLabel ?? sqlName(item.label.toLowerCase(), text.syntax);
}

/** The place of a column in the query's result, also where labels repeat. */
export function resultIndex(text: SqlText, column: string, columns: readonly Column[]): number {
  const { items } = text.derive(outlineOf);
  const at = itemIndex(items, column);
  if (at !== -1 && !items.slice(0, at).some(isStar)) return at;
  if (at !== -1 && !items.slice(at).some(isStar)) return columns.length - (items.length - at);
  const label = items[at]?.label ?? plainName(partsOf(column).at(-1)!);
  const matches = [...columns.keys()].filter((index) => columns[index]!.label.toUpperCase() === label);
  // As in a result map, a label that repeats means the first column.
  if (matches.length === 1 || (matches.length > 1 && partsOf(column).length === 1)) return matches[0]!;
  const reason = matches.length === 0 ? 'is not in its select list' : 'needs a label of its own in its select list';
  throw new TybatisError(
    'INVALID_PARAMETER',
    `This query is sorted from outside, so the sort item ${column} ${reason}.`,
  );
}

/** As in ORDER BY, a label wins over a column of the same name. */
function itemIndex(items: readonly SelectItem[], column: string): number {
  const name = partsOf(column).map(plainName).join('.');
  const byLabel = items.findIndex(({ label, isNamed }) => isNamed && label === name);
  if (byLabel !== -1) return byLabel;
  return items.findIndex((item) => item.column === name || item.column?.endsWith(`.${name}`));
}

function isStar({ label }: SelectItem): boolean {
  return label === '*';
}

function partsOf(column: string): string[] {
  return column.match(/"(?:[^"]|"")+"|`(?:[^`]|``)+`|[^.]+/g)!;
}

function plainName(part: string): string {
  return (unquoted(part) ?? part).toUpperCase();
}
