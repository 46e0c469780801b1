import { type DataSource, openDriver } from '../dialect/driver/open-driver.js';
import type { ConnectionPool } from '../dialect/pool/connection-pool.js';
import { WorkerId } from '../dialect/worker-id.js';
import type { Caches } from '../runtime/cache/caches.js';
import { SchemaSource } from '../runtime/cache/schema-source.js';
import { ANY_WRITE, EVERYTHING, SCHEMA } from '../runtime/cache/tags.js';
import type { MigrationOptions } from '../runtime/migrate/migration-options.js';
import { migrateWith } from '../runtime/migrate/migrator.js';
import { DataSources, type SourceSettings } from '../runtime/routing/data-sources.js';
import type { DataSourceOptions } from '../runtime/routing/source-options.js';
import { PooledCalls } from '../runtime/transaction/pooled-calls.js';
import { checkedSqlText } from '../sql/fragment.js';
import { SqlText, SqlTexts } from '../sql/sql-text.js';
import { checkedOptions } from '../support/errors/checked-options.js';
import { invalidConfig } from '../support/errors/tybatis-error.js';
import { TimeZone } from '../support/time-zone.js';
import { DATA_SOURCE_RULES, HEALTH_CHECK_RULES } from './config/check-options.js';
import type { FactoryOptions } from './config/options.js';
import { databaseOf, resolveOptions } from './config/resolve-options.js';
import { checkUrlAgrees, warnOfUrl } from './config/url-options.js';

const DEFAULT_NAME = 'primary';
const DEFAULT_CLOSE_TIMEOUT = 10_000;

export interface Primary {
  readonly name: string;
  readonly migrations: MigrationOptions | undefined;
  open(): Promise<ConnectionPool>;
}

/** The data sources that these options name, less the replicas. None is opened yet. */
export async function primariesOf(given: FactoryOptions): Promise<Primary[]> {
  const { options, dataSource } = await resolveOptions(given);
  return new SourceFactory(options, dataSource, new TimeZone(options.timeZone ?? 'UTC')).primaries();
}

/** Opens the databases of one factory, at start-up and later. */
export class SourceFactory {
  readonly #options: FactoryOptions;
  readonly #first: DataSource;
  readonly #timeZone: TimeZone;
  readonly #texts: SqlTexts;
  #opened = 0;

  constructor(options: FactoryOptions, first: DataSource, timeZone: TimeZone) {
    this.#options = options;
    this.#first = first;
    this.#timeZone = timeZone;
    this.#texts = new SqlTexts(first.dialect.syntax);
  }

  openFirst(): Promise<ConnectionPool> {
    return this.#openDriver(this.#first, this.#options);
  }

  /** Migrates the first data source, and adds the others. */
  async start(pool: ConnectionPool, sources: DataSources, caches: Caches): Promise<void> {
    await migrate(sources.default.pooled.name, pool, this.#options, caches);
    for (const [name, options] of this.#others()) await sources.add(name, options);
  }

  /** For tools, which need no mappers and no replicas. */
  primaries(): Primary[] {
    const { dataSourceName = DEFAULT_NAME, migrations } = this.#options;
    const others = this.#others().filter(([, { replicaOf }]) => replicaOf === undefined);
    return [
      { name: dataSourceName, migrations, open: () => this.openFirst() },
      ...others.map(([name, options]) => ({
        name,
        migrations: options.migrations,
        open: () => this.#openDriver(databaseOf(name, options), options),
      })),
    ];
  }

  /** Replicas come last, so that one may be listed before its primary. */
  #others(): (readonly [string, DataSourceOptions])[] {
    return Object.entries(this.#options.dataSources ?? {})
      .map(([name, options]) => [name, this.#checked(name, options)] as const)
      .toSorted(([, a], [, b]) => Number(a.replicaOf !== undefined) - Number(b.replicaOf !== undefined));
  }

  sourcesAround(pool: ConnectionPool, caches: Caches): DataSources {
    const { dataSourceName = DEFAULT_NAME, healthCheck = {}, closeTimeout = DEFAULT_CLOSE_TIMEOUT } = this.#options;
    const health = checkedOptions('healthCheck', healthCheck, HEALTH_CHECK_RULES);
    const { interval = 5000, timeout = 2000, query = 'SELECT 1' } = health;
    const settings: SourceSettings = {
      healthCheck: { interval, timeout, query: new SqlText(checkedSqlText(query), pool.dialect.syntax) },
      closeTimeout,
      group: this.#options.dataSourceGroup,
      isStrict: this.#options.strictDataSources ?? true,
      check: (name, options) => this.#checked(name, options),
      open: async (name, options) => {
        const database = databaseOf(`The data source ${name}`, options);
        const opened = await this.#openDriver(database, options);
        await migrate(name, opened, options, caches).catch(async (error: unknown) => {
          await opened.close();
          throw error;
        });
        return this.#callsOn(name, database, opened, caches);
      },
    };
    return new DataSources(this.#callsOn(dataSourceName, this.#first, pool, caches), settings);
  }

  #checked(name: string, given: DataSourceOptions | string): DataSourceOptions {
    if (typeof name !== 'string' || name === '') throw invalidConfig('A data source needs a name.');
    const owner = `The data source ${name}`;
    const own = checkedOptions(owner, typeof given === 'string' ? { url: given } : given, DATA_SOURCE_RULES);
    const options = { dialect: this.#options.dialect, ...own };
    if (options.migrations !== undefined && options.replicaOf !== undefined)
      throw invalidConfig(`${owner} is a replica, and gets its schema from its primary, not from migrations.`);
    const database = databaseOf(owner, options);
    checkUrlAgrees(owner, this.#options, database);
    const { dialect } = database;
    if (dialect.name === this.#first.dialect.name) return options;
    const reason = `is ${dialect.name}, and statements are compiled for ${this.#first.dialect.name}. Give it a factory of its own.`;
    throw invalidConfig(`${owner} ${reason}`);
  }

  #openDriver(database: DataSource, own: DataSourceOptions): Promise<ConnectionPool> {
    const options = this.#options;
    if (database !== this.#first) warnOfUrl(options, database);
    return openDriver(database, {
      poolSize: own.poolSize ?? options.poolSize ?? 10,
      acquireTimeout: options.acquireTimeout,
      maxLifetime: options.maxLifetime,
      statementTimeout: options.defaultStatementTimeout,
      timeZone: this.#timeZone,
      showValuesInErrors: options.showValuesInErrors ?? false,
      prepareStatements: options.prepareStatements,
      identifiesServer: options.cacheStore !== undefined,
    });
  }

  #callsOn(name: string, database: DataSource, pool: ConnectionPool, caches: Caches): PooledCalls {
    const rank = this.#opened++;
    return new PooledCalls(caches, {
      name,
      rank,
      dialect: pool.dialect,
      texts: this.#texts,
      server: database.server,
      pool,
      workerId: WorkerId.of(pool.dialect, database.source),
      // The store was opened under the first one's identity.
      keyPrefix: rank === 0 ? '' : `${JSON.stringify([name, pool.identity])}\n`,
      schemas: new SchemaSource(pool.dialect, caches.log),
      log: caches.log,
    });
  }
}

async function migrate(
  source: string,
  pool: ConnectionPool,
  { migrations }: DataSourceOptions,
  caches: Caches,
): Promise<void> {
  if (migrations === undefined) return;
  const onApplied = (applied: { readonly file: string }): void =>
    caches.log.write('info', `Migrated ${source}: ${applied.file}`, { dataSource: source, ...applied });
  let hasChanged = true;
  try {
    hasChanged = (await migrateWith(pool, migrations, { source, onApplied })).length > 0;
  } finally {
    if (hasChanged) await caches.committing([ANY_WRITE, EVERYTHING, SCHEMA], () => Promise.resolve());
  }
}
