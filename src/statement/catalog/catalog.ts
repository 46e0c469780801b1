import { located, TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import type { TemplateNode } from '../template/nodes.js';
import type { TemplateEnvironment } from '../template/render-context.js';
import { type Template, TemplateCompiler } from '../template/template.js';
import type { Variables } from '../template/variables.js';
import { Caches } from './caches.js';
import { DefinitionTable } from './definition-table.js';
import {
  type BodyProvider,
  type Definition,
  type FragmentDefinition,
  type MapperDefinition,
  type OwnCache,
  type ParameterMapDefinition,
  positionOf,
  type ResultMapDefinition,
  selectKeyFor,
  type StatementDefinition,
} from './definitions.js';
import type { DuplicateRule } from './duplicates.js';
import { BodyExpander, type Tally } from './expand-body.js';
import { withParameterMap } from './parameter-map.js';
import { ResultMaps } from './result-maps.js';
import { type SelectKey, Statement } from './statement.js';

export type { OwnCache };

/** Every definition that was loaded, and the statements compiled from them. */
export class Catalog {
  readonly resultMaps: ResultMaps;
  readonly #definitions: DefinitionTable<StatementDefinition>;
  readonly #fragments: DefinitionTable<FragmentDefinition>;
  readonly #resultMaps: DefinitionTable<ResultMapDefinition>;
  readonly #parameterMaps: DefinitionTable<ParameterMapDefinition>;
  readonly #caches = new Caches();
  readonly #statements = new Map<string, Statement>();
  readonly #idsByShortId = new Map<string, Set<string>>();
  readonly #compiler: TemplateCompiler;
  readonly #variables: Variables;

  constructor(environment: TemplateEnvironment, variables: Variables, duplicates?: DuplicateRule<StatementDefinition>) {
    const { databaseId } = environment;
    this.#definitions = new DefinitionTable('statement', databaseId, duplicates);
    this.#fragments = new DefinitionTable('<sql> fragment', databaseId);
    this.#resultMaps = new DefinitionTable('resultMap', databaseId);
    this.#parameterMaps = new DefinitionTable('parameterMap', databaseId);
    this.resultMaps = new ResultMaps(this.#resultMaps);
    this.#compiler = new TemplateCompiler(environment);
    this.#variables = variables;
  }

  /** Everything is entered before anything is resolved, so the order of files does not matter. */
  add(mappers: readonly MapperDefinition[]): void {
    const statements = mappers.flatMap((mapper) => mapper.statements);
    const resultMaps = mappers.flatMap((mapper) => mapper.resultMaps ?? []);
    const fragments = mappers.flatMap((mapper) => mapper.fragments ?? []);
    const parameterMaps = mappers.flatMap((mapper) => mapper.parameterMaps ?? []);
    const caches = mappers.flatMap((mapper) => mapper.caches ?? []);
    const ownCaches = caches.filter((cache) => 'settings' in cache);
    const additions = [
      prepare(this.#definitions, statements),
      prepare(this.#resultMaps, resultMaps),
      prepare(this.#fragments, fragments),
      prepare(this.#parameterMaps, parameterMaps),
      prepare(this.#caches.own, ownCaches),
    ];
    for (const add of additions) add();

    this.#caches.addReferences(caches);
    for (const resultMap of resultMaps) this.resultMaps.check(resultMap);
    const tally = { nodes: 0 };
    for (const definition of statements.filter((one) => this.#definitions.get(one.id) === one)) {
      const { id, namespace } = definition;
      this.#statements.set(id, this.#compile(definition, tally));
      getOrCreate(this.#idsByShortId, id.slice(namespace.length + 1), () => new Set<string>()).add(id);
    }
  }

  /** Takes `namespace.id`, or an id alone if only one namespace has it. */
  statement(id: string): Statement {
    const statement = this.#statements.get(id);
    if (statement) return statement;
    const matches = [...(this.#idsByShortId.get(id) ?? [])];
    if (matches.length === 0) throw this.missingStatement(String(id));
    if (matches.length === 1) return this.#statements.get(matches[0]!)!;
    throw new TybatisError('UNKNOWN_REFERENCE', `"${id}" is ambiguous. Name one of: ${matches.join(', ')}.`);
  }

  /** The statement that a reference written in `namespace` means. */
  referencedStatement(reference: string, namespace: string): Statement {
    return this.statement(this.#definitions.require(reference, namespace).id);
  }

  /** With its includes expanded. Undefined if a function gives its SQL, or a `<parameterMap>` its values. */
  bodyOf({ definition: { body, namespace, parameterMap } }: Statement): TemplateNode[] | undefined {
    if (typeof body === 'function' || parameterMap !== undefined) return undefined;
    return new BodyExpander(this.#fragments, namespace, this.#variables, { nodes: 0 }).expand(body);
  }

  statements(): Statement[] {
    return [...this.#statements.values()];
  }

  has(id: string): boolean {
    return this.#statements.has(id);
  }

  missingStatement(id: string): TybatisError {
    return this.#definitions.missing(id);
  }

  /** True also for a statement that is defined only for other databases. */
  mentions(id: string): boolean {
    return this.#definitions.mentions(id);
  }

  caches(): OwnCache[] {
    return [...this.#caches.own.values()];
  }

  /** The `<cache>` that serves a namespace, after following any `<cache-ref>`. */
  cacheOf(namespace: string): OwnCache | undefined {
    return this.#caches.of(namespace);
  }

  #compile(definition: StatementDefinition, tally: Tally): Statement {
    const { namespace, body, parameterMap } = definition;
    try {
      for (const reference of definition.resultMaps ?? []) this.#resultMaps.require(reference, namespace);
      const { environment } = this.#compiler;
      let template =
        typeof body === 'function' ? this.#provided(body, definition) : this.#template(body, definition, tally);
      if (parameterMap !== undefined) {
        template = withParameterMap(template, this.#parameterMaps.require(parameterMap, namespace), environment);
      }
      return new Statement(definition, template, this.#selectKey(definition, tally));
    } catch (error) {
      throw located(error, 'INVALID_MAPPER', { position: positionOf(definition), statementId: definition.id });
    }
  }

  #template(nodes: readonly TemplateNode[], definition: StatementDefinition, tally: Tally): Template {
    const expander = new BodyExpander(this.#fragments, definition.namespace, this.#variables, tally);
    return this.#compiler.compile(expander.expand(nodes), definition);
  }

  #provided(provide: BodyProvider, definition: StatementDefinition): Template {
    const templates = new WeakMap<readonly TemplateNode[], Template>();
    return (parameter, aliases, substitute) => {
      const nodes = provide(parameter, this.#compiler.environment.databaseId);
      const template = getOrCreate(templates, nodes, () => this.#template(nodes, definition, { nodes: 0 }));
      return template(parameter, aliases, substitute);
    };
  }

  #selectKey(definition: StatementDefinition, tally: Tally): SelectKey | undefined {
    const { id, namespace, origin } = definition;
    const key = selectKeyFor(definition, this.#compiler.environment.databaseId);
    if (!key) return undefined;
    const select: StatementDefinition = {
      id: `${id}!selectKey`,
      namespace,
      origin: key.position ?? origin,
      command: 'select',
      body: key.body,
      parameterType: definition.parameterType,
      resultType: key.resultType,
      useCache: false,
    };
    return { definition: key, statement: this.#compile(select, tally) };
  }
}

/** Checks now and adds later, so that a duplicate leaves every table as it was. */
function prepare<Item extends Definition>(table: DefinitionTable<Item>, items: readonly Item[]): () => void {
  table.checkUnique(items);
  return () => table.add(items);
}
