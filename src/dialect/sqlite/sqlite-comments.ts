import { scan } from '../../sql/scan.js';
import { sqliteSyntax } from './sqlite-syntax.js';

export interface TableComments {
  readonly table: string | undefined;
  /** By the position of the column, from 0. */
  readonly columns: readonly (string | undefined)[];
}

/**
 * SQLite has no COMMENT, but keeps the text of CREATE TABLE. A comment belongs to the column on whose line it starts,
 * or else to the next one. Up to the end of the line that opens the list, it belongs to the table.
 */
export function commentsIn(createTable: string): TableComments {
  const table: string[] = [];
  const columns: string[][] = [[]];
  let lineOwner: string[] = table;
  let depth = 0;
  let lastEnd = 0;
  for (const { kind, text, start, end } of scan(createTable, sqliteSyntax)) {
    if (depth > 0 && createTable.slice(lastEnd, start).includes('\n')) lineOwner = columns.at(-1)!;
    lastEnd = end;
    if (kind === 'comment') {
      lineOwner.push(text.replace(/^--+|^\/\*+|\*+\/$/g, '').trim());
      lastEnd = start + text.trimEnd().length;
    } else if (text === ',' && depth === 1) columns.push([]);
    else if (text === '(') depth++;
    else if (text === ')') depth--;
    else if (depth > 0) lineOwner = columns.at(-1)!;
  }
  const joined = (lines: readonly string[]): string | undefined => lines.join('\n') || undefined;
  return { table: joined(table), columns: columns.map(joined) };
}
