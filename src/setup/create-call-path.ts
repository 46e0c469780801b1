import type { CallPath } from '../api/sql-session-factory.js';
import type { Dialect } from '../dialect/dialect.js';
import { entityLookup } from '../entity/crud/entity-lookup.js';
import { FactoryDescription } from '../entity/crud/factory-description.js';
import { withFieldStep } from '../entity/crud/fields/field-step.js';
import type { ResultSettings } from '../mapping/result/environment.js';
import { ResultMapper } from '../mapping/result/result-mapper.js';
import type { TypeRegistry } from '../mapping/type-handler/type-registry.js';
import { ValueReaders } from '../mapping/type-handler/value-reader.js';
import { ValueWriter } from '../mapping/type-handler/value-writer.js';
import type { Caches } from '../runtime/cache/caches.js';
import { Interceptor } from '../runtime/pipeline/send-stage.js';
import { PluginChain } from '../runtime/pipeline/plugin-chain.js';
import { Runner } from '../runtime/pipeline/cache-stage.js';
import { Sender } from '../runtime/pipeline/delivery.js';
import { WriteBack } from '../runtime/pipeline/write-back.js';
import { SqlTexts } from '../sql/sql-text.js';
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
}

/** Wires the stages that a call passes. A reload gives a new path, and the calls under way finish on the old one. */
export function createCallPath({ options, loaded, types, dialect, timeZone, caches }: CallPathSetup): () => CallPath {
  const { mappers, tables } = loaded;
  const { plugins: installed = [], bigint = 'auto', tinyInt1isBit = true } = options;
  const description = new FactoryDescription(dialect.name, mappers, tables, installed);
  const values = new ValueWriter(types, timeZone, dialect.capabilities);
  const plugins = new PluginChain(withFieldStep(installed, description, types, values), description);
  const readers = new ValueReaders(types, { timeZone, bigint, tinyInt1isBit });
  const entities = entityLookup(mappers, description);
  const sender = new Sender(options.onQuery, caches.log);
  const texts = new SqlTexts(dialect.syntax);
  const lasting = {
    sender,
    plugins,
    texts,
    dialect,
    values,
    runner: new Runner(sender, caches, new Interceptor(plugins, texts, dialect, values)),
    writeBack: new WriteBack(readers, entities),
    useGeneratedKeys: options.useGeneratedKeys ?? false,
    tellsBigintApart: bigint !== 'auto',
    batchesNestedSelects: options.batchNestedSelects ?? true,
  };
  const pathFor = ({ catalog } = mappers): CallPath => {
    const settings = resultSettings(options);
    const results = new ResultMapper({ resultMaps: catalog.resultMaps, types, readers, entities, settings });
    return { ...lasting, catalog, results };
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
