import { MapperRegistry } from '../api/mapper/mapper-registry.js';
import { StatementAnnotations } from '../api/mapper/statement-annotations.js';
import { dialectNamed } from '../dialect/built-in.js';
import type { Dialect } from '../dialect/dialect.js';
import { CrudExtension } from '../entity/crud/crud-extension.js';
import { enumLookup } from '../entity/model/enum-lookup.js';
import { type EntityEnvironment, Tables } from '../entity/model/table.js';
import { enumMembers } from '../mapping/type-handler/enum-handlers.js';
import { TypeRegistry } from '../mapping/type-handler/type-registry.js';
import type { Plugin } from '../runtime/plugin/plugin.js';
import { withQuestionMarks } from '../sql/marks.js';
import { bareValue } from '../sql/typed-value.js';
import { Catalog } from '../statement/catalog/catalog.js';
import type { MapperDefinition, StatementDefinition } from '../statement/catalog/definitions.js';
import { type DuplicateRule, duplicateStatementRule } from '../statement/catalog/duplicates.js';
import type { TemplateEnvironment } from '../statement/template/render-context.js';
import type { Variables } from '../statement/template/variables.js';
import { readMapperFiles } from '../statement/xml/read-files.js';
import { readMapper } from '../statement/xml/read-mapper.js';
import { SourceText } from '../statement/xml/source-text.js';
import { checkedOptions } from '../support/errors/checked-options.js';
import { Log } from '../support/errors/log.js';
import type { Class } from '../support/objects.js';
import { LOAD_RULES } from './config/check-options.js';
import type { FactoryOptions, LoadOptions } from './config/options.js';
import { refuseStaleCopies } from './embedded-xml.js';

export interface RenderedSql {
  /** With `?` in place of each value. */
  readonly sql: string;
  /** As given, before type handlers. */
  readonly values: unknown[];
}

/** Loaded statements that can be rendered without a database. */
export interface Mappers {
  /** The SQL and values that the statement `namespace.id` gives for a parameter. */
  render(id: string, params?: unknown): RenderedSql;
}

/** Loads mapper files with no database, to render their SQL. */
export async function loadMappers(given: LoadOptions): Promise<Mappers> {
  const options = checkedOptions('loadMappers', given, LOAD_RULES);
  const dialect = options.dialect ?? dialectNamed(options.databaseId);
  const { catalog } = await loadCatalog(options, new TypeRegistry(options), dialect);
  return {
    render(id, params) {
      const { marked, values } = catalog.statement(id).render(params);
      return { sql: withQuestionMarks(marked), values: values.map(bareValue) };
    },
  };
}

export interface LoadedCatalog {
  readonly catalog: Catalog;
  readonly mappers: MapperRegistry;
  readonly tables: Tables;
  readonly environment: TemplateEnvironment;
  readonly variables: Variables;
  readonly duplicates: DuplicateRule<StatementDefinition>;
}

export async function loadCatalog(
  options: LoadOptions,
  types: TypeRegistry,
  dialect: Dialect | undefined,
  plugins?: readonly Plugin[],
): Promise<LoadedCatalog & { readonly files: readonly LoadedFile[] }> {
  const loaded = emptyCatalog(options, types, dialect, plugins, warningOnce(options));
  const files = (await readSources(options)).map((source) => loadFile(source, loaded.variables));
  const definitions = files.map(({ definition }) => definition);
  loaded.mappers.add(mapperClassesIn(options), definitions);
  return { ...loaded, files };
}

/** Every reload meets the same duplicates again. */
function warningOnce({ logger }: FactoryOptions): DuplicateRule<StatementDefinition>['onSkip'] {
  const told = new Set<string>();
  return (message, { id }) => {
    if (!told.has(id)) new Log(logger).warn(message, { statementId: id });
    told.add(id);
  };
}

export interface LoadedFile {
  readonly source: SourceText;
  readonly definition: MapperDefinition;
}

export function loadFile(source: SourceText, variables: Variables): LoadedFile {
  return { source, definition: readMapper(source, variables) };
}

/** The XML among `mappers`, from files and inline. */
export async function readSources({ mappers = [] }: LoadOptions): Promise<SourceText[]> {
  const given = [mappers].flat();
  const files = await readMapperFiles(given.filter((source) => typeof source === 'string'));
  const inline = given.filter((source) => typeof source === 'object');
  await refuseStaleCopies(inline);
  return [
    ...files,
    ...inline.map(({ xml, name, copyOf }, at) => new SourceText(name ?? copyOf ?? `inline mapper ${at + 1}`, xml)),
  ];
}

export function mapperClassesIn({ mappers = [] }: LoadOptions): Class[] {
  return [mappers].flat().filter((source) => typeof source === 'function');
}

/** Without `plugins` nothing will be run, so annotations require none. */
export function emptyCatalog(
  options: LoadOptions,
  types: TypeRegistry,
  dialect: Dialect | undefined,
  plugins?: readonly Plugin[],
  onDuplicate?: DuplicateRule<StatementDefinition>['onSkip'],
): LoadedCatalog {
  const tables = new Tables(options, dialect, options.mapUnderscoreToCamelCase ?? true);
  const environment: TemplateEnvironment & EntityEnvironment = {
    databaseId: options.databaseId ?? dialect?.name,
    substitution: options.substitution ?? 'guarded',
    nullableOnForEach: options.nullableOnForEach ?? false,
    syntax: dialect?.syntax,
    tables,
    registered: (name) => types.registered(name),
    ordinalOf: (constant) => types.ordinalOf(constant),
    nameOf: enumNames(options),
    enums: enumLookup(types, (namespace) => mappers.entityOf(namespace)),
    hasTypeHandler: (value) => types.handlerOfInstance(value) !== undefined,
  };
  const variables = new Map(Object.entries(options.variables ?? {}).map(([name, value]) => [name, String(value)]));
  const duplicates = duplicateStatementRule(options.duplicateStatements, onDuplicate);
  const catalog = new Catalog(environment, variables, duplicates);
  const crud = new CrudExtension(() => mappers.catalog, tables);
  const mappers: MapperRegistry = new MapperRegistry(catalog, crud, new StatementAnnotations(plugins));
  return { catalog, mappers, tables, environment, variables, duplicates };
}

function enumNames({ typeAliases = {} }: LoadOptions): (constant: unknown) => string | undefined {
  const names = new Map<unknown, string | undefined>();
  for (const [name, constant] of Object.values<object>(typeAliases).flatMap(enumMembers)) {
    names.set(constant, names.has(constant) && names.get(constant) !== name ? undefined : name);
  }
  return (constant) => names.get(constant);
}
