import type { Column } from '../../sql/column.js';
import { nameKey, nameParts, normalizedName, sqlName } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { outlineOf, type ResultItem } from './query-outline.js';

/**
 * How the query's own ORDER BY can name a column. The select list decides which `name` of a join is meant, and
 * whether PostgreSQL needs `"userName"` in quotes.
 */
export function innerName(text: SqlText, column: string): string {
  const { items, isCompound } = text.derive(outlineOf);
  if (isCompound) return resultLabel(text, column);
  const item = items.find(({ label }) => label === nameKey(column));
  return (item?.column?.includes('.') ? item.source : item?.quotedLabel) ?? column;
}

/** The SQL name that a column has in the query's result, where table aliases are gone and `AS` has applied. */
export function resultLabel(text: SqlText, column: string): string {
  const { items } = text.derive(outlineOf);
  const item = items[itemIndex(items, column)];
  if (!item) return nameParts(column).at(-1)!;
  return item.quotedLabel ?? sqlName(item.label!, text.syntax);
}

/** The place of a column in the query's result, also where labels repeat. */
export function resultIndex(text: SqlText, column: string, columns: readonly Column[]): number {
  const { items } = text.derive(outlineOf);
  const at = itemIndex(items, column);
  if (at !== -1 && !items.slice(0, at).some(isStar)) return at;
  if (at !== -1 && !items.slice(at).some(isStar)) return columns.length - (items.length - at);
  const label = items[at]?.label ?? nameKey(nameParts(column).at(-1)!);
  const matches = [...columns.keys()].filter((index) => normalizedName(columns[index]!.label) === label);
  // As in a result map, a label that repeats means the first column.
  if (matches.length === 1 || (matches.length > 1 && nameParts(column).length === 1)) return matches[0]!;
  const reason = matches.length === 0 ? 'is not in its select list' : 'needs a label of its own in its select list';
  throw invalidParameter(`This query is sorted from outside, so the sort item ${column} ${reason}.`);
}

/** As in ORDER BY, a label wins over a column of the same name. */
function itemIndex(items: readonly ResultItem[], column: string): number {
  const name = nameParts(column).map(nameKey).join('.');
  const byLabel = items.findIndex(({ label }) => label === name);
  if (byLabel !== -1) return byLabel;
  return items.findIndex((item) => item.column === name || item.column?.endsWith(`.${name}`));
}

function isStar({ label }: ResultItem): boolean {
  return label === '*';
}
