import type { Row } from '../sql/column.js';
import { RawSql } from '../sql/fragment.js';
import { quotedName } from '../sql/names.js';
import { withValueMarks } from '../sql/scan.js';
import { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';
import { queriesOn } from './catalog-queries.js';
import type { Dialect } from './dialect.js';
import type { Connection } from './driver/driver.js';
import type { SchemaTable, SendQuery } from './schema.js';

/** A connection, for SQL of tybatis's own. */
export class Link {
  readonly connection: Connection;
  readonly dialect: Dialect;
  readonly #send: SendQuery;

  constructor(connection: Connection, dialect: Dialect) {
    this.connection = connection;
    this.dialect = dialect;
    this.#send = queriesOn(connection, dialect.syntax);
  }

  /** How the connection reads SQL now. */
  get syntax(): SqlSyntax {
    return this.connection.syntax ?? this.dialect.syntax;
  }

  /** Takes a `?` for each value. */
  async rows(sql: string, ...values: (string | number | null)[]): Promise<readonly Row[]> {
    return (await this.#send(new RawSql(withValueMarks(sql, this.syntax), values))).rows;
  }

  async value(sql: string, ...values: (string | number | null)[]): Promise<unknown> {
    return (await this.rows(sql, ...values))[0]?.[0] ?? null;
  }

  run(sql: string): Promise<void> {
    return this.connection.run(new SqlText(sql, this.syntax));
  }

  /** Quotes names that the database gave, so that they keep their case, and joins them with dots. */
  quoted(...names: string[]): string {
    return names.map((name) => quotedName(name, this.dialect.syntax)).join('.');
  }

  table(...names: string[]): Promise<SchemaTable | undefined> {
    return this.dialect.schema.table(this.#send, this.quoted(...names));
  }
}
