import type { Token } from '../../sql/scan.js';
import { spacedSql, type SqlText } from '../../sql/sql-text.js';
import { messageOf } from '../../support/errors/tybatis-error.js';
import {
  type Prepared,
  type PreparedColumn,
  type Preparer,
  type Refusal,
  type RefusalKind,
  syntaxError,
  unboundMark,
} from '../description.js';
import type { SqliteColumn, SqliteDatabase, SqliteStatement } from './sqlite-database.js';
import { columnOf } from './sqlite-types.js';

const MESSAGES: readonly (readonly [RegExp, RefusalKind])[] = [
  [/^(?:near|unrecognized token:) "([^]*)"|^incomplete input/, 'syntax'],
  [/^no such column: "?([^"]+)|has no column named (.+)|^cannot join using column (\S+)/, 'column'],
  [/^ambiguous column name: (.+)/, 'ambiguous'],
  [/^no such table: (.+)/, 'table'],
  [/^no such function: (.+)|^wrong number of arguments to function (\w+)/, 'routine'],
];

export class SqlitePreparer implements Preparer {
  readonly #database: SqliteDatabase;

  constructor(database: SqliteDatabase) {
    this.#database = database;
  }

  async prepareCall(): Promise<Prepared> {
    return { refusal: { kind: 'other', message: 'SQLite has no stored procedures.' } };
  }

  async prepare(text: SqlText): Promise<Prepared> {
    const tokens = text.scan();
    // Some pragmas act when they are prepared, also behind EXPLAIN.
    if (tokens.slice(0, 4).some((token) => token.text === 'PRAGMA')) return {};
    let statement: SqliteStatement;
    try {
      statement = this.#database.prepare(spacedSql(text));
    } catch (error) {
      return { refusal: this.#refusal(messageOf(error), text, tokens) };
    }
    const offset = tokens.find((token) => token.text === '?')?.start;
    if (offset !== undefined) return { refusal: unboundMark(offset) };
    if (!statement.givesRows) return { columns: [] };
    return { columns: statement.columns().map(preparedColumn) };
  }

  #refusal(message: string, text: SqlText, tokens: readonly Token[]): Refusal {
    const [pattern, kind = 'other'] = MESSAGES.find(([candidate]) => candidate.test(message)) ?? [];
    const name = pattern?.exec(message)?.slice(1).find(Boolean);
    if (kind !== 'syntax') return { kind, message, name, reason: kind === 'table' ? 'missing-table' : undefined };
    if (name === undefined) return syntaxError(undefined, text.marked.length);
    // SQLite quotes the token but does not say which one it is. The first to fail in the same way as an ending is.
    const culprit = tokens.find(
      ({ kind: tokenKind, start, text: word }) =>
        (tokenKind === 'value' ? '?' : word).toUpperCase().startsWith(name[0]?.toUpperCase() ?? '') &&
        text.sql.startsWith(name, start) &&
        this.#failureOf(`${text.sql.slice(0, start)}${name}`) === message,
    );
    return syntaxError(name, culprit?.start);
  }

  #failureOf(sql: string): string | undefined {
    try {
      this.#database.prepare(sql);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }
}

function preparedColumn(definition: SqliteColumn): PreparedColumn {
  const column = columnOf(definition);
  const { table, column: name } = definition;
  const origin = table !== null && name !== null ? { table, column: name } : undefined;
  const databaseType = definition.type?.toLowerCase() ?? '';
  const holds = /int|real|floa|doub/.test(databaseType) ? 'number' : /char|clob|text/.test(databaseType) && 'string';
  return { ...column, databaseType, valueType: (column.kind === 'plain' && holds) || undefined, origin };
}
