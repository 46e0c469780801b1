import type { Dialect } from '../../dialect/dialect.js';
import type { DataSource } from '../../dialect/driver/open-driver.js';
import type { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { positionOf } from '../../statement/catalog/definitions.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, getOrCreate } from '../../support/objects.js';
import { StatementDescriber } from '../describe/statement-describer.js';
import { generateSettings } from '../generate/settings.js';
import { GLOBAL_NAMES, NameScope } from '../identifiers.js';
import { KnownTables } from './known-tables.js';
import { learnTables } from './learn-tables.js';
import { type LoadedProject, loadProject } from './load-project.js';
import type { MapperModel, ModelStatement } from './mapper-model.js';
import { distinctNames, qualifiedNames } from './output/names.js';
import { printModule, type TypedStatement } from './output/print-module.js';
import { overrideLookup, type OverrideLookup } from './overrides.js';
import { MapNames } from './results/map-names.js';
import { RowTypes } from './results/row-types.js';
import type { Returns } from './statement-notes.js';
import { Survey } from './survey.js';
import { UNKNOWN } from './ts-type.js';
import { typedStatement } from './typed-statement.js';
import { ValueTypes } from './value-types.js';

type Surveys = ReadonlyMap<ModelStatement, readonly Survey[]>;
type Progress = (label: string, done: number, total: number) => void;

export interface TypesRequest {
  readonly options: FactoryOptions;
  readonly types: TypeRegistry;
  readonly dialect: Dialect | undefined;
  /** Without it, only the files are read. */
  readonly dataSource: DataSource | undefined;
  /** By `namespace.id`. These win over the files' comments. */
  readonly returns: ReadonlyMap<string, Returns>;
  /** The config file's section for `generate`. Its `strict` and its `types` count here too. */
  readonly generate: Data | undefined;
  /** The file that the code is for. */
  readonly out: string;
  readonly onProgress?: Progress;
}

export interface GeneratedTypes {
  readonly code: string;
  readonly mappers: number;
  readonly statements: number;
  /** Statements that name a table or a column that the database lacks. The code makes their calls fail to compile. */
  readonly errors: readonly TybatisError[];
  /** Statements that the database could not describe, and whose types come from the XML alone. */
  readonly warnings: readonly TybatisError[];
}

/** Writes the source of a module with a class for each namespace, and the types of its statements. */
export async function generateTypes(request: TypesRequest): Promise<GeneratedTypes> {
  const { options, types, dialect, dataSource } = request;
  const { types: columnTypes, importExtension } = request.generate ?? {};
  const overrideOf = overrideLookup(generateSettings({ types: columnTypes, importExtension }, options), request.out);
  const project = await loadProject(options, types, dialect);
  const { model } = project;
  refuseUnknownIds(request.returns.keys(), model);
  const returnsOf = ({ id, notes }: ModelStatement): Returns | undefined => request.returns.get(id) ?? notes.returns;
  const surveys = new Map(
    [...model.statements.values()].map((statement, at) => {
      request.onProgress?.('Reading statements', at, model.statements.size);
      const givesRows = statement.bodies[0]!.definition.command === 'select' || returnsOf(statement) !== undefined;
      const own = statement.isForeign ? undefined : dialect?.syntax;
      return [statement, statement.bodies.map((body) => new Survey(body, own, givesRows))];
    }),
  );
  const tables = dataSource
    ? await askDatabase(dataSource, surveys, overrideOf, request)
    : learnTables([...surveys.values()].flat().map((survey) => [survey.shapes[0], mapOf(survey, model)]));
  const refusals = [...surveys].flatMap(([statement, [survey]]) => {
    const { refusal } = survey!;
    if (!refusal) return [];
    const place = { position: positionOf(survey!.body.definition), statementId: statement.id };
    return [{ isCertain: refusal.isCertain, error: new TybatisError('QUERY_FAILED', refusal.message, place) }];
  });
  return {
    ...writeModule(project, surveys, tables, request, returnsOf),
    statements: surveys.size,
    errors: refusals.filter(({ isCertain }) => isCertain).map(({ error }) => error),
    warnings: refusals.filter(({ isCertain }) => !isCertain).map(({ error }) => error),
  };
}

/** Has the database describe each statement that is meant for it, and gives its tables. Nothing is run. */
async function askDatabase(
  dataSource: DataSource,
  all: Surveys,
  overrideOf: OverrideLookup,
  request: TypesRequest,
): Promise<KnownTables> {
  const surveys = [...all].flatMap(([{ isForeign, notes }, own]) => (isForeign || notes.isOffline ? [] : own));
  const describer = await StatementDescriber.open(dataSource, isStrict(request));
  try {
    for (const [at, survey] of surveys.entries()) {
      request.onProgress?.('Describing statements', at, surveys.length);
      await survey.describe(describer);
    }
    return KnownTables.of(await describer.tables(), overrideOf);
  } finally {
    await describer.close();
  }
}

function writeModule(
  { files, model, environment }: LoadedProject,
  surveys: Surveys,
  tables: KnownTables,
  request: TypesRequest,
  returnsOf: (statement: ModelStatement) => Returns | undefined,
): { code: string; mappers: number } {
  const { options, onProgress } = request;
  const scope = new NameScope(GLOBAL_NAMES);
  const namespaces = [...new Set(files.map(({ namespace }) => namespace))];
  const chosen = distinctNames(namespaces.map(qualifiedNames), scope);
  const mapperNames = new Map(namespaces.map((namespace, at) => [namespace, chosen[at]!]));
  const definitions = files.flatMap((file) => file.statements);
  const names = new MapNames(mapperNames, [
    ...model.resultMapDefinitions.map(({ type }) => type),
    ...definitions.map(({ resultType }) => resultType),
  ]);
  const docs = new Map(
    files.flatMap(({ resultMaps = [], notes }) => resultMaps.map((map) => [map.id, notes.get(map)?.doc])),
  );
  const values = new ValueTypes(environment.types, options, isStrict(request));
  const rows = new RowTypes({ model, environment, values, tables, surveys, docs, names });
  const context = {
    values,
    tables,
    nullableOnForEach: options.nullableOnForEach ?? false,
    useGeneratedKeys: options.useGeneratedKeys ?? false,
    mapType(reference: string, namespace: string) {
      const map = model.findMap(reference, namespace);
      return map ? rows.assumed(map, false) : UNKNOWN;
    },
  };
  const byNamespace = new Map<string, TypedStatement[]>();
  for (const [at, [statement, own]] of [...surveys].entries()) {
    onProgress?.('Working out types', at, surveys.size);
    const stated = { returns: returnsOf(statement), map: mapOf(own[0]!, model) };
    const typed = typedStatement(statement, own, stated, rows, context);
    getOrCreate(byNamespace, statement.namespace, () => []).push(typed);
  }
  const comments = new Map(files.map(({ namespace, doc }) => [namespace, doc]));
  const mappers = [...mapperNames].flatMap(([namespace, name]) => {
    const statements = byNamespace.get(namespace);
    return statements ? [{ namespace, name, doc: comments.get(namespace), statements }] : [];
  });
  return { code: printModule(mappers, rows.remainingMaps(), scope), mappers: mappers.length };
}

function isStrict({ generate }: TypesRequest): boolean {
  return generate?.['strict'] === true;
}

function mapOf({ body: { definition } }: Survey, model: MapperModel): ResultMap | undefined {
  const [reference] = definition.resultMaps ?? [];
  return reference === undefined ? undefined : model.findMap(reference, definition.namespace);
}

/** A run may cover only some of a project's files, so an id counts as a mistake only in a namespace that is here. */
function refuseUnknownIds(ids: Iterable<string>, { statements }: MapperModel): void {
  for (const id of [...ids].filter((one) => !statements.has(one))) {
    const all = [...statements.values()];
    const siblings = all.filter(({ namespace }) => id.startsWith(`${namespace}.`)).map((one) => one.id);
    const longer = all.find((one) => one.id.endsWith(`.${id}`));
    const hint = longer ? ` Did you mean "${longer.id}"?` : didYouMean(id, siblings);
    if (longer || siblings.length > 0 || !id.includes('.'))
      throw invalidConfig(`types.returns: there is no statement "${id}".${hint}`);
  }
}
