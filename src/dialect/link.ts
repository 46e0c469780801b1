import type { Connection } from './driver/driver.js';
import { Query } from './driver/query.js';
import type { Row } from '../sql/column.js';
import { VALUE_MARK } from '../sql/marks.js';
import { sqlName } from '../sql/names.js';
import { scan } from '../sql/scan.js';
import { SqlText } from '../sql/sql-text.js';
import type { SqlSyntax } from '../sql/syntax.js';

const MYSQL_SETTINGS = ['autocommit', 'foreign_key_checks', 'unique_checks', 'sql_mode', 'time_zone'];
const SQLITE_SETTINGS = ['foreign_keys', 'legacy_alter_table', 'ignore_check_constraints', 'writable_schema'];

/** The one connection that a run of migrations uses. */
export class Link {
  readonly connection: Connection;
  readonly syntax: SqlSyntax;

  constructor(connection: Connection, syntax: SqlSyntax) {
    this.connection = connection;
    this.syntax = syntax;
  }

  /** Runs SQL of our own, with a `?` for each value. */
  async rows(sql: string, ...values: (string | number | null)[]): Promise<readonly Row[]> {
    const marked = scan(sql, this.syntax)
      .filter(({ text }) => text === '?')
      .reduce((text, { start, end }) => text.slice(0, start) + VALUE_MARK + text.slice(end), sql);
    const { resultSets } = await this.connection.execute(new Query(new SqlText(marked, this.syntax), values));
    return resultSets[0]?.rows ?? [];
  }

  async value(sql: string, ...values: (string | number | null)[]): Promise<unknown> {
    return (await this.rows(sql, ...values))[0]?.[0] ?? null;
  }

  run(sql: string): Promise<void> {
    return this.connection.run(new SqlText(sql, this.syntax));
  }

  /** Quotes a name that the database gave, so that it keeps its case. */
  quoted(name: string): string {
    return sqlName(`"${name.replaceAll('"', '""')}"`, this.syntax);
  }

  /** Gives a function that puts back the settings that scripts often change, so that each script starts alike. */
  async rememberSettings(): Promise<() => Promise<unknown>> {
    if (this.syntax.name === 'postgresql') {
      const [row] = await this.rows(`SELECT current_setting('role'), current_setting('search_path')`);
      const sql = `SELECT pg_catalog.set_config('role', ?, false), pg_catalog.set_config('search_path', ?, false)`;
      return () => this.rows(sql, ...(row as string[]));
    }
    if (this.syntax.name === 'sqlite') {
      const pragmas: string[] = [];
      // `native` is the handle that writes, which is the one that scripts change.
      const database = this.connection.native as { pragma(name: string, options: object): unknown };
      for (const name of SQLITE_SETTINGS)
        pragmas.push(`PRAGMA ${name} = ${Number(database.pragma(name, { simple: true }))}`);
      return () => this.run(pragmas.join(';'));
    }
    const database = await this.value('SELECT DATABASE()');
    await this.run(`SET ${MYSQL_SETTINGS.map((name) => `@tybatis_${name} = @@${name}`).join(', ')}`);
    return async () => {
      await this.run(`SET ${MYSQL_SETTINGS.map((name) => `${name} = @tybatis_${name}`).join(', ')}`);
      if (typeof database === 'string') await this.run(`USE ${this.quoted(database)}`);
    };
  }
}
