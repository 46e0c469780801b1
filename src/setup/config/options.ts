import type { Dialect } from '../../dialect/dialect.js';
import type { EntityOptions } from '../../entity/model/entity-options.js';
import type { ResultSettings } from '../../mapping/result/environment.js';
import type { TypeOptions } from '../../mapping/type-handler/type-registry.js';
import type { CacheType } from '../../runtime/cache/local-store.js';
import type { CacheStore } from '../../runtime/cache/store.js';
import type { MigrationOptions } from '../../runtime/migrate/migration-options.js';
import type { PagingDialect } from '../../runtime/paging/paged-sql.js';
import type { QueryEvent } from '../../runtime/pipeline/query-reporter.js';
import type { Plugin } from '../../runtime/plugin/plugin.js';
import type { RoutingStrategy } from '../../runtime/routing/route.js';
import type { DataSourceOptions } from '../../runtime/routing/source-options.js';
import type { Logger } from '../../support/errors/logger.js';
import type { Class } from '../../support/objects.js';

/** A mapper document given as text, for bundles that have no files. `name` shows in errors. */
export interface InlineMapper {
  readonly xml: string;
  readonly name?: string;
  /** The file that the text was taken from. If that is there and differs, loading fails. */
  readonly copyOf?: string;
}

/** A path, a folder, a glob (`!` in front excludes), XML text, or a mapper class to check at start-up. */
export type MapperSource = string | InlineMapper | Class;

export interface LoadOptions extends TypeOptions, EntityOptions {
  readonly mappers?: MapperSource | readonly MapperSource[];
  /** A dialect of your own, or a built-in one with a driver of your own: see `tybatis/dialect`. Default: by the URL or the pool. */
  readonly dialect?: Dialect;
  /** Picks among statements with a `databaseId`. A factory's default is its dialect's name: `mysql`, `postgresql` or `sqlite`. */
  readonly databaseId?: string;
  /** Put into `${name}` when files load. */
  readonly variables?: Readonly<Record<string, string | number | boolean>>;
  /** `'guarded'` (the default) refuses a `${…}` value that could change the statement. `'raw'` pastes anything. */
  readonly substitution?: 'guarded' | 'raw';
  /** For two different statements with one id. `'keep-first'` goes by the order of `mappers`, XML before decorators. Default: `'refuse'`. */
  readonly duplicateStatements?: 'refuse' | 'keep-first';
  /** Whether `<foreach>` takes null for an empty list. Default: false. */
  readonly nullableOnForEach?: boolean;
  /** Whether the column `home_city` is the property `homeCity`. Default: true. */
  readonly mapUnderscoreToCamelCase?: boolean;
}

export interface HealthCheckOptions {
  /** In milliseconds. Default: 5,000. */
  readonly interval?: number;
  /** In milliseconds. Default: 2,000. */
  readonly timeout?: number;
  /** A replica is taken out while this fails, or gives false, 0, NULL or no row. Default: `SELECT 1`. */
  readonly query?: string;
}

export interface FactoryOptions extends LoadOptions, Partial<ResultSettings> {
  /** `sqlite::memory:`, `sqlite:PATH`, `mysql://…`, `postgres://…`, `pglite::memory:`, `pglite:PATH` or a JDBC URL. */
  readonly url?: string;
  /** In place of `url`: a mysql2 pool, a pg Pool, a PGlite, or a database of better-sqlite3 or node:sqlite. It stays yours to close. */
  readonly pool?: object;
  /** SQL scripts to bring that database up to date with, before the factory is given. */
  readonly migrations?: MigrationOptions;
  /** The name of that database among the data sources. Default: `'primary'`. */
  readonly dataSourceName?: string;
  /** Makes that database the first member of this group. */
  readonly dataSourceGroup?: string;
  /** If false, `@DS` with a name that no data source or group has runs on the default. Default: true. */
  readonly strictDataSources?: boolean;
  /** More databases of the same dialect, by name: URLs or options. Transactions commit in this order. */
  readonly dataSources?: Readonly<Record<string, DataSourceOptions | string>>;
  /** Chooses among a group's members and among replicas. Default: by the shard key, or else in turn. */
  readonly routingStrategy?: RoutingStrategy;
  /** How replicas are probed. */
  readonly healthCheck?: HealthCheckOptions;
  /** Takes warnings, and each statement at `debug`, without its values. pino fits. Default: process warnings. */
  readonly logger?: Logger;
  /** Whether mapper files are loaded again when they are saved. Default: false. */
  readonly watch?: boolean;
  /** The path of a mybatis-config.xml, or of Spring's application.yml or .properties. Options given here win over it. */
  readonly config?: string;
  /** Spring's active profiles, in place of those that the file or `SPRING_PROFILES_ACTIVE` names. */
  readonly profiles?: string | readonly string[];
  /** The `<environment>` of a mybatis-config.xml to use, in place of its default. */
  readonly environment?: string;
  /** The most connections to open to a server. Default: 10. */
  readonly poolSize?: number;
  /** The longest wait, in milliseconds, for a connection (default 10,000) or for SQLite's write lock (default 5,000). */
  readonly acquireTimeout?: number;
  /** In milliseconds: an older connection is replaced once it is free. 0 is no limit. Default: 30 minutes, and none for a `pool` of your own. */
  readonly maxLifetime?: number;
  /** In milliseconds: a session or cursor that holds a connection longer is logged, with where it was opened. 0 is never. Default: 60,000. */
  readonly leakWarningAfter?: number;
  /** How long, in milliseconds, `close()` waits for running work before it drops the connections. Default: 10,000. */
  readonly closeTimeout?: number;
  /** Whether PostgreSQL keeps the statements that a connection repeats prepared. Default: true. */
  readonly prepareStatements?: boolean;
  /** The zone of timestamps that have none: `'UTC'` (the default), `'local'`, `'+08:00'` or `'Asia/Shanghai'`. */
  readonly timeZone?: string;
  /** How BIGINT is read. `'auto'` (the default) gives a number while that is exact, and a string beyond. */
  readonly bigint?: 'auto' | 'string' | 'bigint';
  /** Whether 0 and 1 in a TINYINT(1) are read as booleans. Default: true. */
  readonly tinyInt1isBit?: boolean;
  /** Whether `<cache>` has any effect. Default: true. */
  readonly cacheEnabled?: boolean;
  /** Shares the second-level cache among processes. Default: each has its own, in memory. */
  readonly cacheStore?: CacheStore;
  /** Storages for `<cache type="…">`, by full or short name. Not together with `cacheStore`. */
  readonly cacheTypes?: Readonly<Record<string, CacheType>>;
  /** `'STATEMENT'` turns the first-level cache off. Default: `'SESSION'`. */
  readonly localCacheScope?: 'SESSION' | 'STATEMENT';
  /** The default for inserts that have a `keyProperty`. Default: false. */
  readonly useGeneratedKeys?: boolean;
  /** In seconds, for statements with no `timeout`. Default: none. */
  readonly defaultStatementTimeout?: number;
  /** The rows that a cursor reads at a time. Default: 500. */
  readonly defaultFetchSize?: number;
  /** Whether a nested select on an integer key is fetched for all its parents in one query. Default: true. */
  readonly batchNestedSelects?: boolean;
  /** Default: `'limit-offset'`. */
  readonly pagingDialect?: PagingDialect;
  /** The largest page size, for pages that set no `maxLimit`. Default: none. */
  readonly maxLimit?: number;
  /** Whether a `Page` past the last gives the first, unless the page says otherwise. Default: false. */
  readonly overflow?: boolean;
  /** Whether `startPage` gives the first page for a number below 1, and the last for one past it. Default: false. */
  readonly reasonable?: boolean;
  /** Whether `startPage` gives every result for a size of 0. Default: false. */
  readonly pageSizeZero?: boolean;
  /** Whether a select is paged, as by `startPage`, when its parameter has `pageNum` and `pageSize`. Default: false. */
  readonly supportMethodsArguments?: boolean;
  /** Whether database errors may quote parameter values. Default: false. */
  readonly showValuesInErrors?: boolean;
  /** Called after each mapped statement that was sent to the database. */
  readonly onQuery?: (event: QueryEvent) => unknown;
  /** Such as `tenantLine(…)`, or your own. Their order does not change what the built-in ones do. */
  readonly plugins?: readonly Plugin[];
}
