import { FactoryUnits } from '../api/factory-units.js';
import { SqlSessionFactory } from '../api/sql-session-factory.js';
import { Caches } from '../runtime/cache/caches.js';
import { LocalStore } from '../runtime/cache/local-store.js';
import { Router } from '../runtime/routing/router.js';
import { LeakWatch } from '../runtime/transaction/leak-watch.js';
import { Log } from '../support/errors/log.js';
import { invalidConfig } from '../support/errors/tybatis-error.js';
import { TimeZone } from '../support/time-zone.js';
import type { FactoryOptions } from './config/options.js';
import { resolveOptions } from './config/resolve-options.js';
import { createCallPath } from './create-call-path.js';
import { loadCatalog } from './load-mappers.js';
import { SourceFactory } from './open-sources.js';
import { reloadOnSave } from './reload-mappers.js';

export interface FactoryInternals {
  readonly units: FactoryUnits;
  readonly caches: Caches;
}

/** For `tybatis/testing`. */
export const internalsOf = new WeakMap<SqlSessionFactory, FactoryInternals>();

/** Loads the mappers and runs any migrations. Otherwise a server is first connected to when a statement needs it. */
export async function createSqlSessionFactory(given: FactoryOptions): Promise<SqlSessionFactory> {
  const { options, dataSource, types } = await resolveOptions(given);
  if (options.cacheStore && options.cacheTypes)
    throw invalidConfig('With a cacheStore every <cache> goes there, so cacheTypes would have no effect.');
  const { dialect } = dataSource;
  const timeZone = new TimeZone(options.timeZone ?? 'UTC');
  const log = new Log(options.logger);
  const { files, ...loaded } = await loadCatalog(options, types, dialect, options.plugins ?? []);
  const opener = new SourceFactory(options, dataSource, timeZone);
  const pool = await opener.openFirst();
  let closeDatabases = (): Promise<void> => pool.close();
  const closers: (() => unknown)[] = [];
  const closeTheRest = async (): Promise<void> => {
    for (const close of closers.toReversed()) await close();
  };
  try {
    // The session's zone shows in the text of the rows, so it is part of what they were read from.
    const identity = `${pool.identity} ${timeZone.name ?? timeZone.formatOffset(new Date())}`;
    const store = (await options.cacheStore?.open(identity, log)) ?? new LocalStore(log);
    closers.push(() => store.close());
    const caches = new Caches(loaded.catalog, log, {
      enabled: options.cacheEnabled ?? true,
      hasFirstLevel: options.localCacheScope !== 'STATEMENT',
      store,
      types: options.cacheTypes ?? {},
    });
    const sources = opener.sourcesAround(pool, caches);
    closeDatabases = () => sources.close(() => Promise.resolve());
    const units = new FactoryUnits(new Router(sources, options.routingStrategy), log);
    const leaks = new LeakWatch(options.leakWarningAfter, log);
    const path = createCallPath({ options, loaded, types, dialect, timeZone, caches, units, leaks });
    await opener.start(pool, sources, caches);
    loaded.mappers.mayReload = options.watch ?? false;
    if (options.watch) closers.push(await reloadOnSave(options, loaded, files, caches));
    const factory = new SqlSessionFactory({
      path,
      units,
      caches,
      leaks,
      mappers: loaded.mappers,
      onClose: closeTheRest,
    });
    internalsOf.set(factory, { units, caches });
    return factory;
  } catch (error) {
    await Promise.all([closeDatabases(), closeTheRest()]);
    throw error;
  }
}
