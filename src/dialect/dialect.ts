import type { SqlSyntax } from '../sql/syntax.js';
import type { Capabilities } from './capabilities.js';
import type { Describing } from './description.js';
import type { Diagnosis, Driver, JdbcSource, JdbcTranslation } from './driver/connecting.js';
import type { Locks } from './locks.js';
import type { MigrationSupport } from './migration-support.js';
import type { PagingForms } from './paging-forms.js';
import type { SchemaReader } from './schema.js';
import type { SqlForms } from './sql-forms.js';

/** A dialect of your own adds its name here, by declaration merging. */
export interface DialectNames {
  mysql: true;
  postgresql: true;
  sqlite: true;
}

export type DialectName = keyof DialectNames;

/** All that tybatis knows of one kind of database. */
export interface Dialect {
  /** The default `databaseId`, and what plugins see. */
  readonly name: DialectName;
  /** For messages, such as `SQLite`. */
  readonly title: string;
  /** Its lexical rules, and where its grammar leaves the standard. */
  readonly syntax: SqlSyntax;
  /** Where settings of a session can change the syntax: what it is with every one of them changed. */
  readonly oppositeSyntax?: SqlSyntax;
  readonly capabilities: Capabilities;
  readonly forms: SqlForms;
  readonly paging: PagingForms;
  readonly schema: SchemaReader;
  readonly describing: Describing;
  readonly locks: Locks;
  readonly migrations: MigrationSupport;
  /** The first that takes a URL or a pool is used. One whose library is missing gives way to the next. */
  readonly drivers: readonly Driver[];
  /** Reads an error that a driver's library has raised. */
  diagnose(error: object): Diagnosis;
  /** What JDBC calls the database, for `<databaseIdProvider>` in a mybatis-config.xml. Default: the title. */
  readonly productNames?: readonly string[];
  /** For a `url` or a `<dataSource>` that starts with `jdbc:`. Undefined for the URL of another database. */
  fromJdbc?(source: JdbcSource): JdbcTranslation | undefined;
}
