import type { Row } from '../sql/column.js';
import { VALUE_MARK } from '../sql/marks.js';
import { sqlName } from '../sql/names.js';
import { scan } from '../sql/scan.js';
import { SqlText } from '../sql/sql-text.js';
import type { Dialect } from './dialect.js';
import type { Connection } from './driver/driver.js';
import { Query } from './driver/query.js';

/** A connection, for SQL of tybatis's own. */
export class Link {
  readonly connection: Connection;
  readonly dialect: Dialect;

  constructor(connection: Connection, dialect: Dialect) {
    this.connection = connection;
    this.dialect = dialect;
  }

  /** Takes a `?` for each value. */
  async rows(sql: string, ...values: (string | number | null)[]): Promise<readonly Row[]> {
    const marked = scan(sql, this.dialect.syntax)
      .filter(({ text }) => text === '?')
      .reduce((text, { start, end }) => text.slice(0, start) + VALUE_MARK + text.slice(end), sql);
    const { resultSets } = await this.connection.execute(new Query(new SqlText(marked, this.dialect.syntax), values));
    return resultSets[0]?.rows ?? [];
  }

  async value(sql: string, ...values: (string | number | null)[]): Promise<unknown> {
    return (await this.rows(sql, ...values))[0]?.[0] ?? null;
  }

  run(sql: string): Promise<void> {
    return this.connection.run(new SqlText(sql, this.dialect.syntax));
  }

  /** Quotes a name that the database gave, so that it keeps its case. */
  quoted(name: string): string {
    return sqlName(`"${name.replaceAll('"', '""')}"`, this.dialect.syntax);
  }
}
