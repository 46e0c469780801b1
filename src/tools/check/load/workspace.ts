import type { Dialect } from '../../../dialect/dialect.js';
import type { TypeRegistry } from '../../../mapping/type-handler/type-registry.js';
import type { FactoryOptions } from '../../../setup/config/options.js';
import { emptyCatalog, type LoadedCatalog, mapperClassesIn } from '../../../setup/load-mappers.js';
import type { Definition, MapperDefinition } from '../../../statement/catalog/definitions.js';
import { invalidConfig } from '../../../support/errors/tybatis-error.js';
import { Findings } from '../findings.js';
import type { Rule } from '../rules.js';
import { Sources } from '../sources.js';
import { baseMapperIds, type ReadClass, readClasses } from './read-classes.js';
import { readAllSources, type ReadSources } from './read-sources.js';
import { lostFile, type ReadFile, readTolerantly } from './read-tolerantly.js';

export interface WorkspaceSettings {
  /** If there are any, the XML of the options only serves their references. */
  readonly files: readonly string[];
  readonly options: FactoryOptions;
  readonly types: TypeRegistry;
  readonly dialect: Dialect | undefined;
  readonly ignored: ReadonlySet<Rule>;
  readonly onProgress: (label: string, done: number, total: number) => void;
}

/** Everything that could be read, whatever is wrong with it. */
export interface Workspace extends WorkspaceSettings {
  readonly empty: LoadedCatalog;
  readonly sources: Sources;
  readonly findings: Findings;
  /** Those to report on come first, unless the order decides which statement counts. */
  readonly definitions: readonly MapperDefinition[];
  /** The same without those of classes. */
  readonly fileDefinitions: readonly MapperDefinition[];
  readonly classes: readonly ReadClass[];
  readonly namespaces: ReadonlySet<string>;
  readonly baseMapperIds: ReadonlySet<string>;
  /** Whether a fault that was reported has cost this id a part, or its whole definition. */
  readonly isDamaged: (id: string) => boolean;
}

export async function openWorkspace(settings: WorkspaceSettings): Promise<Workspace> {
  const { files, options, types, dialect, ignored, onProgress } = settings;
  const configured = [options.mappers ?? []].flat();
  if (files.length === 0 && configured.length === 0) {
    const reason = 'There is nothing to check. Name files or folders, or list mappers in a config file.';
    throw invalidConfig(reason);
  }
  const textsOf = ({ sources, unreadable }: ReadSources) => [...sources, ...unreadable.map(({ source }) => source)];
  const own = await readAllSources(files.length > 0 ? files : configured);
  const around = await readAllSources(files.length > 0 ? configured : []);
  const ownFiles = new Set(textsOf(own).map(({ file }) => file));
  const isOther = ({ file }: { file: string }): boolean => !ownFiles.has(file);
  const sources = new Sources(textsOf(own), textsOf(around).filter(isOther));
  const findings = new Findings(sources, ignored);
  const empty = emptyCatalog(options, types, dialect);

  const read: ReadFile[] = [];
  const inOrder =
    options.duplicateStatements === 'keep-first'
      ? [...around.sources, ...own.sources]
      : [...own.sources, ...around.sources];
  const readable = [...new Map(inOrder.map((source) => [source.file, source])).values()];
  for (const source of readable) {
    onProgress('Reading', read.length, readable.length);
    read.push(readTolerantly(source, empty.variables, findings));
  }
  for (const { source, error } of [...own.unreadable, ...around.unreadable]) {
    findings.addError(error, source.file);
    read.push(lostFile(source));
  }
  const classes = readClasses(mapperClassesIn(options), empty, findings);
  const fileDefinitions = read.map(({ definition }) => definition);
  const definitions = [...fileDefinitions, ...classes.flatMap((one) => one.definitions)];
  const damaged = new Set(read.flatMap((file) => [...file.damaged]));
  const lost = read.flatMap(({ lostNamespace }) => lostNamespace ?? []);
  return {
    ...settings,
    empty,
    sources,
    findings,
    definitions,
    fileDefinitions,
    classes,
    namespaces: new Set([...definitions.flatMap(allIn), ...classes].map(({ namespace }) => namespace)),
    baseMapperIds: baseMapperIds(empty),
    isDamaged: (id) =>
      damaged.has(id.replace(/[/!].*/, '')) || lost.some((namespace) => `${id}.`.startsWith(`${namespace}.`)),
  };
}

export function allIn(mapper: MapperDefinition): Definition[] {
  const { statements, fragments = [], resultMaps = [], parameterMaps = [] } = mapper;
  return [...statements, ...fragments, ...resultMaps, ...parameterMaps];
}
