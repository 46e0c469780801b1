import type { Dialect } from '../../dialect/dialect.js';
import { fieldHintsOf } from '../../entity/model/entity-model.js';
import type { ResultEnvironment } from '../../mapping/result/environment.js';
import type { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import { ValueReaders } from '../../mapping/type-handler/value-reader.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { resultSettings } from '../../setup/create-call-path.js';
import { emptyCatalog, mapperClassesIn, readSources } from '../../setup/load-mappers.js';
import { TimeZone } from '../../support/time-zone.js';
import { compareText } from '../source-code.js';
import { type MapperFile, readMapperFile } from './mapper-files.js';
import { MapperModel } from './mapper-model.js';

export interface LoadedProject {
  /** By namespace. */
  readonly files: readonly MapperFile[];
  readonly model: MapperModel;
  readonly environment: ResultEnvironment;
}

/** Mapper classes are read but not bound, since one of them may be the stale output that is about to be replaced. */
export async function loadProject(
  options: FactoryOptions,
  types: TypeRegistry,
  dialect: Dialect | undefined,
): Promise<LoadedProject> {
  const { mappers, variables, environment, duplicates } = emptyCatalog(options, types, dialect);
  const classes = [...new Set(mapperClassesIn(options))].map((type) => mappers.read(type));
  const files = (await readSources(options)).map((source) => readMapperFile(source, variables));
  const model = new MapperModel(
    files,
    classes.map(({ definition }) => definition),
    variables,
    environment.databaseId,
    duplicates,
  );
  const entities = new Map(classes.flatMap(({ namespace, entity }) => (entity ? [[namespace, entity] as const] : [])));
  return {
    files: files.toSorted((a, b) => compareText(a.namespace, b.namespace) || compareText(a.doc ?? '', b.doc ?? '')),
    model,
    environment: {
      resultMaps: model.resultMaps,
      types,
      readers: new ValueReaders(types, { timeZone: new TimeZone('UTC'), bigint: 'auto', tinyInt1isBit: true }),
      entities: {
        fieldsOf: fieldHintsOf,
        entityOf: (namespace) => entities.get(namespace),
        decoderFor: () => undefined,
      },
      settings: resultSettings(options),
    },
  };
}
