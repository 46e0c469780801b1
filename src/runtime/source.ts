import type { Dialect } from '../dialect/dialect.js';
import type { ConnectionPool } from '../dialect/pool/connection-pool.js';
import type { WorkerId } from '../dialect/worker-id.js';
import type { SqlTexts } from '../sql/sql-text.js';
import type { Log } from '../support/errors/log.js';
import type { ServerAddress } from '../support/server-address.js';
import type { SchemaSource } from './cache/schema-source.js';

/** An open data source: the database that a unit of work runs on. */
export interface Source {
  readonly name: string;
  /** Data sources commit in this order. The default one has 0. */
  readonly rank: number;
  readonly dialect: Dialect;
  /** The SQL that has been rendered in its dialect. */
  readonly texts: SqlTexts;
  readonly server: ServerAddress;
  /** `tybatis/testing` replaces this and `schemas` during a test, so nothing may keep them. */
  readonly pool: ConnectionPool;
  readonly workerId: WorkerId;
  /** Keeps its cache entries apart. Table versions are shared, since two data sources may be one database. */
  readonly keyPrefix: string;
  readonly schemas: SchemaSource;
  readonly log: Log;
}
