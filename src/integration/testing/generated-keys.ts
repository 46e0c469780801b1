import type { KeyedResult, QueryResult } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { insertIn } from '../../dialect/driver/returning.js';
import type { SchemaTable } from '../../dialect/schema.js';
import { countValueMarks, VALUE_MARK } from '../../sql/marks.js';
import { quotedName } from '../../sql/names.js';
import type { Span } from '../../sql/reader/model.js';
import { SqlText } from '../../sql/sql-text.js';

/** A number or a UUID, which is safe between quotes. */
const PLAIN_KEY = /^[\da-f-]+$/i;

/** The key that the database chooses for the rows of an INSERT. No rollback gives a sequence's values back. */
export interface GeneratedKey {
  /** As it is written in SQL. */
  readonly column: string;
  /** The same INSERT with the keys that it got written into it, if its result shows them. */
  pinned(result: QueryResult & Partial<KeyedResult>): Query | undefined;
}

/** Undefined unless the query is a plain INSERT … VALUES that leaves the key of each row to the database. */
export function generatedKeyOf(query: Query, table: SchemaTable, overriding = ''): GeneratedKey | undefined {
  const { marked, syntax } = query.text;
  const insert = query.text.derive(insertIn);
  const key = table.columns.find(
    ({ name, isAutoIncrement, defaultSql }) => isAutoIncrement || (table.primaryKey.includes(name) && defaultSql),
  );
  if (!key || !insert?.columns?.names[0] || insert.source.kind !== 'values') return undefined;
  if (insert.ignores || insert.replaces || insert.upserts.length > 0) return undefined;
  const { columns, source } = insert;
  const column = quotedName(key.name, syntax);
  const place = columns.names.findIndex((name) => name.key === key.name.toLowerCase());
  const sqlOf = ({ start, end }: Span): string => marked.slice(start, end).toUpperCase();
  const isLeftOpen = (value: Span | undefined): boolean =>
    value !== undefined &&
    (sqlOf(value) === VALUE_MARK
      ? query.values[countValueMarks(marked.slice(0, value.start))] === null
      : /^(?:DEFAULT|NULL)$/.test(sqlOf(value)));
  if (place !== -1 && !source.rows.every(({ values }) => isLeftOpen(values[place]))) return undefined;

  const edit = (keys: readonly string[]): string => {
    let sql = marked;
    const replace = (start: number, end: number, text: string): void =>
      void (sql = sql.slice(0, start) + text + sql.slice(end));
    for (const [nth, { start, values }] of [...source.rows.entries()].toReversed()) {
      const [value, literal] = [values[place], `'${keys[nth]}'`];
      if (!value) replace(start + 1, start + 1, `${literal}, `);
      else
        replace(value.start, value.end, sqlOf(value) === VALUE_MARK ? `COALESCE(${VALUE_MARK}, ${literal})` : literal);
    }
    replace(columns.end, source.start, ` ${overriding} `);
    if (place === -1) replace(columns.start + 1, columns.start + 1, `${column}, `);
    return sql;
  };
  return {
    column,
    pinned({ resultSets: [returned], keys }) {
      // Where the server returns no rows, it reports only the column that it numbers.
      const at = returned?.columns.findIndex(({ label }) => label === key.name) ?? (key.isAutoIncrement ? 0 : -1);
      const found = at === -1 ? [] : ((returned ?? keys)?.rows ?? []).map((row) => String(row[at]));
      const isComplete = found.length === source.rows.length && found.every((value) => PLAIN_KEY.test(value));
      return isComplete ? query.rebuilt(new SqlText(edit(found), syntax)) : undefined;
    },
  };
}
