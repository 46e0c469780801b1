import { isBareName, quotedName } from '../../sql/names.js';
import { scanCode, type Token } from '../../sql/scan.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import type { SqliteDatabase } from './sqlite-database.js';
import { sqliteSyntax } from './sqlite-syntax.js';

const COULD_BE_STRING = /^no such column: "(.*)" - should this be a string/s;
const COMPARISON = /^(?:[<=>!]|IS|IN|NOT|LIKE|GLOB|BETWEEN)$/;

/**
 * In sqlite-jdbc, text in double quotes is a string if no column has that name. Node's libraries turn that off, so
 * the text that SQLite finds no column for gets single quotes.
 */
export function withQuotedStrings(database: SqliteDatabase): SqliteDatabase {
  const retrying = <Result>(sql: string, use: (sql: string) => Result): Result => {
    try {
      return use(sql);
    } catch (error) {
      const corrected = COULD_BE_STRING.test(messageOf(error)) ? correct(database, sql) : sql;
      if (corrected === sql) throw error;
      return use(corrected);
    }
  };
  return {
    native: database.native,
    path: database.path,
    isInTransaction: () => database.isInTransaction(),
    exec: (sql) => retrying(sql, (text) => database.exec(text)),
    prepare: (sql) => retrying(sql, (text) => database.prepare(text)),
    openAnother: (path) => database.openAnother(path),
    close: () => database.close(),
  };
}

function correct(database: SqliteDatabase, written: string): string {
  const complaintAbout = (sql: string): string => {
    try {
      database.prepare(sql);
      return '';
    } catch (error) {
      return messageOf(error);
    }
  };
  for (let sql = written; ;) {
    const text = COULD_BE_STRING.exec(complaintAbout(sql))?.[1];
    if (text === undefined) return sql;
    const quoted = `"${text.replaceAll('"', '""')}"`;
    const replaced = ({ start, end }: Token, by: string): string => sql.slice(0, start) + by + sql.slice(end);
    // The same text may be a column elsewhere. In backticks, the one that is not gives another message.
    const culprit = scanCode(sql, sqliteSyntax).find(
      (token, at, tokens) =>
        token.text === quoted &&
        !(isBareName(text) && standsForColumn(tokens, at)) &&
        complaintAbout(replaced(token, quotedName(text, sqliteSyntax))) === `no such column: ${text}`,
    );
    if (!culprit) return sql;
    sql = replaced(culprit, `'${text.replaceAll("'", "''")}'`);
  }
}

/** There it is most likely a mistyped name, which as a string would silently give wrong rows. */
function standsForColumn(tokens: readonly Token[], at: number): boolean {
  const [before = '', after = ''] = [tokens[at - 1]?.text, tokens[at + 1]?.text];
  if (before === 'BY' || COMPARISON.test(after)) return true;
  // A result column of the statement itself, with no alias.
  const clause = tokens.slice(0, at).findLastIndex(({ text }) => /^(?:SELECT|FROM|\()$/.test(text));
  const isItem = /^(?:SELECT|DISTINCT|,)$/.test(before) && /^(?:,|FROM)$/.test(after);
  return isItem && clause === 0 && tokens[0]!.text === 'SELECT';
}
