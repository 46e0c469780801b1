import { Caches } from './cache/caches.js';
import type { Store } from './cache/store.js';
import type { FactoryOptions } from './config/options.js';
import { resolveOptions } from './config/resolve-options.js';
import { openDriver } from './driver/open-driver.js';
import { entityLookup } from './crud/entity-lookup.js';
import { FactoryDescription } from './crud/factory-description.js';
import { Interceptor } from './session/interceptor.js';
import { PluginChain } from './session/plugin-chain.js';
import { TybatisError } from './errors/tybatis-error.js';
import { loadCatalog } from './load-mappers.js';
import type { ResultSettings } from './result/environment.js';
import { ResultMapper } from './result/result-mapper.js';
import { PooledCalls } from './session/pooled-calls.js';
import { Runner } from './session/runner.js';
import { Sender } from './session/sender.js';
import { SqlSessionFactory } from './session/sql-session-factory.js';
import { WriteBack } from './session/write-back.js';
import { SqlTexts } from './sql/sql-text.js';
import { SYNTAXES } from './sql/syntax.js';
import { TimeZone } from './type-handler/time-zone.js';
import { ValueReaders } from './type-handler/value-reader.js';
import { ValueWriter } from './type-handler/value-writer.js';

/** Loads the mappers and prepares the database. A server is first connected to when a statement needs it. */
export async function createSqlSessionFactory(given: FactoryOptions): Promise<SqlSessionFactory> {
  const { options, dataSource, types } = await resolveOptions(given);
  const syntax = SYNTAXES[dataSource.dialect];
  const installed = options.plugins ?? [];
  const { catalog, mappers, tables } = await loadCatalog(options, types, syntax, installed);
  const description = new FactoryDescription(syntax.name, mappers, tables, installed);
  const plugins = new PluginChain(installed, description);
  const timeZone = new TimeZone(options.timeZone ?? 'UTC');
  const readers = new ValueReaders(types, {
    timeZone,
    bigint: options.bigint ?? 'auto',
    tinyInt1isBit: options.tinyInt1isBit ?? true,
  });
  const entities = entityLookup(mappers, description);
  const results = new ResultMapper({
    resultMaps: catalog.resultMaps,
    types,
    readers,
    entities,
    settings: resultSettings(options),
  });
  if (options.cacheStore && options.cacheTypes) {
    throw new TybatisError(
      'INVALID_CONFIG',
      'With a cacheStore every <cache> goes there, so cacheTypes would have no effect.',
    );
  }

  const driver = await openDriver(dataSource, {
    poolSize: options.poolSize ?? 10,
    acquireTimeout: options.acquireTimeout,
    showValuesInErrors: options.showValuesInErrors ?? false,
    timeZone,
  });
  let shared: Store | undefined;
  try {
    // The session's zone shows in the text of the rows, so it is part of what they were read from.
    shared = await options.cacheStore?.open(`${driver.identity} ${timeZone.name ?? timeZone.formatOffset(new Date())}`);
    const caches = new Caches(catalog, syntax, {
      enabled: options.cacheEnabled ?? true,
      shared,
      types: options.cacheTypes ?? {},
    });
    const sender = new Sender(options.onQuery, options.defaultStatementTimeout);
    const texts = new SqlTexts(syntax);
    const values = new ValueWriter(types, timeZone, syntax.name);
    mappers.onChange = () => {
      description.refresh();
      results.forgetPlans();
      caches.addNewCaches();
    };
    return new SqlSessionFactory({
      catalog,
      syntax,
      results,
      sender,
      runner: new Runner(sender, caches, new Interceptor(plugins, texts, values, sender)),
      plugins,
      binder: mappers,
      pool: new PooledCalls(driver, caches, { name: 'primary' }, options.localCacheScope !== 'STATEMENT'),
      texts,
      values,
      writeBack: new WriteBack(readers, entities),
      useGeneratedKeys: options.useGeneratedKeys ?? false,
      tellsBigintApart: (options.bigint ?? 'auto') !== 'auto',
      batchesNestedSelects: options.batchNestedSelects ?? true,
      defaultFetchSize: options.defaultFetchSize ?? 500,
      paging: { dialect: options.pagingDialect ?? 'limit-offset', maxLimit: options.maxLimit },
    });
  } catch (error) {
    await Promise.all([driver.close(), shared?.close()]);
    throw error;
  }
}

function resultSettings(options: FactoryOptions): ResultSettings {
  return {
    mapUnderscoreToCamelCase: options.mapUnderscoreToCamelCase ?? true,
    autoMappingBehavior: options.autoMappingBehavior ?? 'PARTIAL',
    callSettersOnNulls: options.callSettersOnNulls ?? false,
    returnInstanceForEmptyRow: options.returnInstanceForEmptyRow ?? false,
    lazyLoadingEnabled: options.lazyLoadingEnabled ?? false,
  };
}
