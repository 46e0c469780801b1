// What a dialect or a driver of your own is written with. docs/dialects.md explains the parts.

// A dialect
export type { Capabilities } from './dialect/capabilities.js';
export { recordsOf } from './dialect/catalog-queries.js';
export type {
  DescribedType,
  Describing,
  ParameterSpecs,
  Prepared,
  PreparedColumn,
  Preparer,
  Refusal,
} from './dialect/description.js';
export type { Dialect, DialectName, DialectNames } from './dialect/dialect.js';
export type { Connection } from './dialect/driver/driver.js';
export type { Link } from './dialect/link.js';
export type { Locks, WorkerLock } from './dialect/locks.js';
export type { MigrationSupport } from './dialect/migration-support.js';
export type { PagingForms } from './dialect/paging-forms.js';
export type { InsertLookup, LogTableForms, RowHiding, SessionCounter, WriteTracking } from './dialect/plugin-forms.js';
export type {
  SchemaColumn,
  SchemaFact,
  SchemaIndex,
  SchemaReader,
  SchemaTable,
  SendQuery,
  TableOutline,
} from './dialect/schema.js';
export { commonForms, type SqlForms, type UpsertConflict } from './dialect/sql-forms.js';
export { type SqlSyntax, standardSyntax } from './sql/syntax.js';

// The built-in ones
export { mysqlDialect } from './dialect/mysql/mysql-dialect.js';
export { postgresDialect } from './dialect/postgres/postgres-dialect.js';
export { sqliteDialect } from './dialect/sqlite/sqlite-dialect.js';

// A driver
export type {
  Diagnosis,
  Driver,
  DriverSettings,
  Endpoint,
  JdbcSource,
  JdbcTranslation,
} from './dialect/driver/connecting.js';
export type {
  CallResult,
  KeyedResult,
  KeyRequest,
  QueryResult,
  RowStream,
  SavepointAction,
  TransactionMode,
} from './dialect/driver/driver.js';
export type { DriverValue, Query } from './dialect/driver/query.js';
export type { ConnectAttempt, Connector, DriverConnection } from './dialect/pool/connector.js';
export type { Column, ColumnKind, ResultSet } from './sql/column.js';
export { VALUE_MARK } from './sql/marks.js';
export type { ProcedureCall } from './sql/procedure-call.js';
export type { SqlText } from './sql/sql-text.js';
export { DatabaseError } from './support/errors/database-error.js';
export { TybatisError } from './support/errors/tybatis-error.js';

// A driver for PostgreSQL or SQLite, whose dialect has the rest of the connection
export type {
  PostgresAnswer,
  PostgresClient,
  PostgresDescription,
  PostgresField,
} from './dialect/postgres/postgres-client.js';
export { postgresConnections } from './dialect/postgres/postgres-connection.js';
export { postgresParser } from './dialect/postgres/postgres-types.js';
export { borrowSqlite, openSqlite } from './dialect/sqlite/sqlite-connector.js';
export type { SqliteColumn, SqliteDatabase, SqliteStatement } from './dialect/sqlite/sqlite-database.js';
