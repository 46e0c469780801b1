import { randomUUID } from 'node:crypto';
import type { DriverValue, SqliteColumn, SqliteStatement } from '../../../dialect.js';

type Prepare = (sql: string) => SqliteStatement;

/** Starts a text that was sent as JSON. */
const MARK = randomUUID();
/** These give no text that a user has stored, and cannot be wrapped. */
const REPORTS = /^(?:\s|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*(?:PRAGMA|EXPLAIN)\b/i;

let cutsTexts: boolean | undefined;

/**
 * Up to Node 24.14, a text is silently cut at its first U+0000 when it is read. There, each statement that gives rows is
 * wrapped so that SQLite sends such a text as JSON.
 */
export function keepingWholeTexts(prepare: Prepare): Prepare {
  return (sql) => {
    cutsTexts ??= prepare('SELECT char(0)').all([])[0]![0] === '';
    let statement = prepare(sql);
    if (!cutsTexts || !statement.givesRows || REPORTS.test(sql)) return statement;
    function* iterate(values: readonly DriverValue[]): Generator<unknown[]> {
      // The wrapper lists the columns, so it has to follow each change of schema. Only a read makes SQLite look for one.
      prepare('SELECT 1 FROM sqlite_schema LIMIT 0').all([]);
      statement = prepare(sql);
      const columns = statement.columns();
      const rows = wrapped(prepare, sql.replace(/;\s*$/, ''), columns).iterate(values);
      for (const row of { [Symbol.iterator]: () => rows }) yield row.slice(-columns.length).map(decoded);
    }
    return { ...statement, columns: () => statement.columns(), all: (values) => [...iterate(values)], iterate };
  };
}

/** Its last columns are the encoded ones. */
function wrapped(prepare: Prepare, sql: string, columns: readonly SqliteColumn[]): SqliteStatement {
  const names = columns.map((_, at) => `c${at}`);
  try {
    // The OFFSET keeps SQLite from working a value out again for each mention of it.
    const source = '(SELECT * FROM tybatis_rows LIMIT -1 OFFSET 0)';
    return prepare(
      `WITH tybatis_rows(${names.join()}) AS (${sql}\n) SELECT ${names.map(encoded).join()} FROM ${source}`,
    );
  } catch (error) {
    // A write cannot be a subquery, but its RETURNING clause can grow.
    if (!/\bRETURNING\b/i.test(sql)) throw error;
  }
  const copies = columns.map(({ name, column }) => {
    if (column !== null) return encoded(`"${column.replaceAll('"', '""')}"`);
    throw new Error(
      `On Node ${process.version}, node:sqlite may cut a text short, so RETURNING can list only columns, and not ${name}. ` +
        'Use Node 24.16 or later, or install better-sqlite3.',
    );
  });
  return prepare(`${sql}\n, ${copies.join()}`);
}

function encoded(name: string): string {
  return `iif(typeof(${name}) = 'text' AND instr(${name}, char(0)), '${MARK}' || json_quote(${name}), ${name})`;
}

function decoded(value: unknown): unknown {
  return typeof value === 'string' && value.startsWith(MARK) ? JSON.parse(value.slice(MARK.length)) : value;
}
