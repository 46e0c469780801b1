import type { FactoryUnits } from '../api/factory-units.js';
import type { CallPath } from '../api/operations.js';
import type { Dialect } from '../dialect/dialect.js';
import { entityLookup } from '../entity/crud/entity-lookup.js';
import { FactoryDescription } from '../entity/crud/factory-description.js';
import { withFieldStep } from '../entity/crud/fields/field-step.js';
import type { ResultSettings } from '../mapping/result/environment.js';
import { ResultMapper } from '../mapping/result/result-mapper.js';
import type { TypeRegistry } from '../mapping/type-handler/type-registry.js';
import { ValueFitter } from '../mapping/type-handler/value-fitter.js';
import { ValueReaders } from '../mapping/type-handler/value-reader.js';
import { ValueWriter } from '../mapping/type-handler/value-writer.js';
import type { Caches } from '../runtime/cache/caches.js';
import { CallSelects, type NestedParts } from '../runtime/nested/nested-selects.js';
import { CacheStage } from '../runtime/pipeline/cache-stage.js';
import type { Call } from '../runtime/pipeline/call.js';
import { MapStage } from '../runtime/pipeline/map-stage.js';
import { Pipeline } from '../runtime/pipeline/pipeline.js';
import { PluginChain } from '../runtime/plugin/plugin-chain.js';
import { PrepareStage } from '../runtime/pipeline/prepare-stage.js';
import { SendStage } from '../runtime/pipeline/send-stage.js';
import { ValueTyping } from '../runtime/pipeline/value-typing.js';
import { WriteBack } from '../runtime/pipeline/write-back.js';
import type { LeakWatch } from '../runtime/transaction/leak-watch.js';
import { Log } from '../support/errors/log.js';
import type { TimeZone } from '../support/time-zone.js';
import type { FactoryOptions } from './config/options.js';
import type { LoadedCatalog } from './load-mappers.js';

export interface CallPathSetup {
  readonly options: FactoryOptions;
  readonly loaded: LoadedCatalog;
  readonly types: TypeRegistry;
  readonly dialect: Dialect;
  readonly timeZone: TimeZone;
  readonly caches: Caches;
  readonly units: FactoryUnits;
  readonly leaks: LeakWatch;
}

/** Wires the stages that a call passes. A reload gives a new path, and the calls under way finish on the old one. */
export function createCallPath(setup: CallPathSetup): () => CallPath {
  const { options, loaded, types, dialect, timeZone, caches, units, leaks } = setup;
  const { mappers, tables } = loaded;
  const { plugins: installed = [], bigint = 'auto', tinyInt1isBit = true } = options;
  const description = new FactoryDescription(dialect.name, mappers, tables, installed, new Log(options.logger));
  const values = new ValueWriter(types, timeZone, dialect.capabilities);
  const plugins = new PluginChain(withFieldStep(installed, description, types, values), description);
  const readers = new ValueReaders(types, { timeZone, bigint, tinyInt1isBit });
  const entities = entityLookup(mappers, description);
  const { useGeneratedKeys = false, batchNestedSelects: batches = true, defaultFetchSize = 500 } = options;
  const writeBack = new WriteBack(readers, entities, { useGeneratedKeys, tellsBigintApart: bigint !== 'auto' });
  const settings = resultSettings(options);
  const prepare = new PrepareStage(plugins, values);
  const cache = new CacheStage(caches);
  const send = new SendStage(
    plugins,
    prepare,
    new ValueTyping(dialect, new ValueFitter(types, timeZone, dialect.capabilities)),
    options.onQuery,
  );
  const pathFor = ({ catalog } = mappers): CallPath & { results: ResultMapper } => {
    const { resultMaps } = catalog;
    const results = new ResultMapper({ resultMaps, types, readers, entities, settings });
    const selectsOf = (call: Call): CallSelects => new CallSelects(nested, call);
    const map = new MapStage({ results, resultMaps, writeBack, plugins, transactions: units.transactions, selectsOf });
    const pipeline = new Pipeline({ prepare, cache, send, map }, writeBack, units.activity);
    const nested: NestedParts = { catalog, prepare, map, pipeline, batches, laterUnit: (unit) => units.later(unit) };
    return {
      catalog,
      results,
      pipeline,
      paging: {
        catalog,
        prepare,
        map,
        pipeline,
        results,
        defaults: options,
        dialect: options.pagingDialect ?? 'limit-offset',
      },
      cursors: { prepare, send, map, pipeline, leaks, defaultFetchSize, hasPlugins: !plugins.isEmpty },
      filtersRows: plugins.filtersRows,
      tenantColumn: plugins.tenantColumn,
    };
  };
  let path = pathFor();
  mappers.onChange = () => {
    description.refresh();
    caches.addNewCaches();
    if (path.catalog === mappers.catalog) path.results.forgetPlans();
    else path = pathFor();
  };
  return () => path;
}

export function resultSettings(options: FactoryOptions): ResultSettings {
  return {
    mapUnderscoreToCamelCase: options.mapUnderscoreToCamelCase ?? true,
    autoMappingBehavior: options.autoMappingBehavior ?? 'PARTIAL',
    callSettersOnNulls: options.callSettersOnNulls ?? false,
    returnInstanceForEmptyRow: options.returnInstanceForEmptyRow ?? false,
    lazyLoadingEnabled: options.lazyLoadingEnabled ?? false,
  };
}
