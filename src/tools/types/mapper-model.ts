import { RawSql } from '../../sql/fragment.js';
import type { ParameterSpec } from '../../sql/typed-value.js';
import { DefinitionTable } from '../../statement/catalog/definition-table.js';
import {
  type Definition,
  type FragmentDefinition,
  type MapperDefinition,
  type ParameterMapDefinition,
  positionOf,
  type ResultMapDefinition,
  type SelectKeyDefinition,
  selectKeyFor,
  type StatementDefinition,
} from '../../statement/catalog/definitions.js';
import type { DuplicateRule } from '../../statement/catalog/duplicates.js';
import { BodyExpander } from '../../statement/catalog/expand-body.js';
import { type ResultMap, ResultMaps } from '../../statement/catalog/result-maps.js';
import type { TemplateNode } from '../../statement/template/nodes.js';
import type { Variables } from '../../statement/template/variables.js';
import { type ErrorPlace, located } from '../../support/errors/tybatis-error.js';
import { compareText } from '../source-code.js';
import type { MapperFile } from './mapper-files.js';
import type { Notes } from './statement-notes.js';

/** A statement as one database sees it, with its includes expanded. */
export interface Body {
  readonly definition: StatementDefinition;
  readonly databaseId: string | undefined;
  readonly nodes: readonly TemplateNode[];
  readonly selectKey: (SelectKeyDefinition & { readonly nodes: readonly TemplateNode[] }) | undefined;
  /** Those of its `<parameterMap>`. */
  readonly parameters: readonly ParameterSpec[];
}

export interface ModelStatement {
  readonly id: string;
  readonly namespace: string;
  /** One, or one for each databaseId where none was chosen. */
  readonly bodies: readonly Body[];
  readonly notes: Notes;
  /** It is defined only for other databases than the chosen one. */
  readonly isForeign: boolean;
}

/** Stands for a fragment that only a variable can name. */
export const UNKNOWN_SQL: TemplateNode = { kind: 'computed', compute: () => new RawSql('') };

/** The definitions of all files, with what loading would resolve for one database resolved for each. */
export class MapperModel {
  /** By id. */
  readonly statements: ReadonlyMap<string, ModelStatement>;
  readonly resultMaps: ResultMaps;
  /** Those written in XML, by id. */
  readonly resultMapDefinitions: readonly ResultMapDefinition[];
  readonly #resultMaps: DefinitionTable<ResultMapDefinition>;
  readonly #parameterMaps: DefinitionTable<ParameterMapDefinition>;
  readonly #variables: Variables;

  /** `classes` are what mapper classes define, which XML may refer to. */
  constructor(
    files: readonly MapperFile[],
    classes: readonly MapperDefinition[],
    variables: Variables,
    databaseId: string | undefined,
    duplicates: DuplicateRule<StatementDefinition>,
  ) {
    const definitions = files.flatMap((file) => file.statements);
    const fragments = files.flatMap((file) => file.fragments ?? []);
    const maps = files.flatMap((file) => file.resultMaps ?? []);
    const all = [...maps, ...classes.flatMap((one) => one.resultMaps ?? [])];
    this.#variables = variables;
    this.#resultMaps = filled(
      new DefinitionTable<ResultMapDefinition>('resultMap', undefined),
      all.map((map) => (hasVariable(map.extends) ? { ...map, extends: undefined } : map)),
    );
    this.#parameterMaps = filled(
      new DefinitionTable<ParameterMapDefinition>('parameterMap', undefined),
      files.flatMap((file) => file.parameterMaps ?? []),
    );
    this.resultMaps = new ResultMaps(this.#resultMaps);
    this.resultMapDefinitions = maps.toSorted(byId);

    const named = [...definitions, ...fragments, ...definitions.flatMap((one) => one.selectKeys ?? [])];
    const others = [...new Set(named.flatMap((one) => one.databaseId ?? []))].filter((one) => one !== databaseId);
    const views = [databaseId, ...others.toSorted(compareText)].map((id) => ({
      databaseId: id,
      statements: filled(new DefinitionTable<StatementDefinition>('statement', id, duplicates), definitions),
      fragments: filled(new Fragments('<sql> fragment', id), fragments),
    }));
    const notes = new Map(files.flatMap((file) => [...file.notes]));
    const statements = [...new Map(definitions.map((one) => [one.id, one])).values()].toSorted(byId);
    this.statements = new Map(
      statements.map(({ id, namespace }) => {
        const isForeign = databaseId !== undefined && !views[0]!.statements.get(id);
        const bodies = this.#bodies(id, databaseId === undefined || isForeign ? views : views.slice(0, 1));
        const own = bodies.map(({ definition }) => notes.get(definition)!);
        return [id, { id, namespace, bodies, isForeign, notes: own.find(({ returns }) => returns) ?? own[0]! }];
      }),
    );
  }

  /** The statement that a reference written in `namespace` means. A mapper class may hold one that we do not know. */
  find(reference: string, namespace: string): ModelStatement | undefined {
    return (
      (reference.includes('.') ? this.statements.get(reference) : undefined) ??
      this.statements.get(`${namespace}.${reference}`)
    );
  }

  /** Undefined if only a variable can name it, or a mapper class that we do not know. */
  findMap(reference: string, namespace: string): ResultMap | undefined {
    return this.#resultMaps.find(reference, namespace) && this.resultMaps.get(reference, namespace);
  }

  /** A fragment may exist for some databases only, so a statement fails only if it fails for all. */
  #bodies(id: string, views: readonly View[]): Body[] {
    const bodies = new Map<string, Body>();
    const errors: unknown[] = [];
    for (const view of views) {
      const definition = view.statements.get(id);
      if (!definition) continue;
      try {
        const body = this.#body(definition, view);
        const key = views.length === 1 ? '' : JSON.stringify([definition.databaseId, body.nodes, body.selectKey]);
        if (!bodies.has(key)) bodies.set(key, body);
      } catch (error) {
        errors.push(located(error, 'INVALID_MAPPER', { position: positionOf(definition), statementId: id }));
      }
    }
    if (bodies.size === 0) throw errors[0];
    return [...bodies.values()];
  }

  #body(definition: StatementDefinition, { databaseId, fragments }: View): Body {
    const { namespace, resultMaps = [], parameterMap } = definition;
    const expand = (nodes: readonly TemplateNode[]): TemplateNode[] =>
      new BodyExpander(fragments, namespace, this.#variables, { nodes: 0 }).expand(nodes);
    for (const reference of resultMaps) if (!hasVariable(reference)) this.resultMaps.get(reference, namespace);
    const key = selectKeyFor(definition, databaseId);
    const isMapped = parameterMap !== undefined && !hasVariable(parameterMap);
    const isReadable = definition.foreignLanguage === undefined && !hasVariable(parameterMap);
    return {
      definition,
      databaseId,
      nodes: isReadable ? expand(definition.body as readonly TemplateNode[]) : [UNKNOWN_SQL],
      selectKey: key && { ...key, nodes: expand(key.body) },
      parameters: isMapped ? this.#parameterMaps.require(parameterMap, namespace).parameters : [],
    };
  }
}

interface View {
  readonly databaseId: string | undefined;
  readonly statements: DefinitionTable<StatementDefinition>;
  readonly fragments: DefinitionTable<FragmentDefinition>;
}

class Fragments extends DefinitionTable<FragmentDefinition> {
  override require(reference: string, namespace: string, place?: ErrorPlace): FragmentDefinition {
    if (!hasVariable(reference) || this.find(reference, namespace)) return super.require(reference, namespace, place);
    return { namespace, id: reference, origin: reference, body: [UNKNOWN_SQL] };
  }
}

function hasVariable(text: string | undefined): boolean {
  return text?.includes('${') === true;
}

function filled<Item extends Definition>(table: DefinitionTable<Item>, items: readonly Item[]): DefinitionTable<Item> {
  table.checkUnique(items);
  table.add(items);
  return table;
}

function byId(left: Definition, right: Definition): number {
  return compareText(left.id, right.id);
}
