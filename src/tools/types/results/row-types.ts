import type { TypeReference } from '../../../statement/catalog/definitions.js';
import type { Mapping, ResultMap } from '../../../statement/catalog/result-maps.js';
import { TybatisError } from '../../../support/errors/tybatis-error.js';
import { Columns } from '../../../mapping/result/columns.js';
import type { ResultEnvironment } from '../../../mapping/result/environment.js';
import { groupsRows } from '../../../mapping/result/plan.js';
import { isJoined, Site } from '../../../mapping/result/site.js';
import { knownProperty, targetOf } from '../../../mapping/result/target.js';
import { selectsBareValue } from '../../../sql/statement-facts.js';
import { groupedBy } from '../../../support/grouped-by.js';
import { getOrCreate } from '../../../support/objects.js';
import type { KnownTables } from '../known-tables.js';
import type { MapperModel, ModelStatement } from '../mapper-model.js';
import type { Survey } from '../survey.js';
import { arrayOf, type Declaration, orNull, PENDING, type TsType, union, UNKNOWN } from '../ts-type.js';
import type { ValueTypes } from '../value-types.js';
import { type MapNames, RESULT_TYPE_ORIGIN } from './map-names.js';
import { ObjectTypes, type OtherResults } from './object-types.js';
import { MapUse } from './map-use.js';
import { ASSUMED_COLUMNS, mergeColumns, type ResultColumns } from './result-columns.js';

export interface RowContext {
  readonly model: MapperModel;
  readonly environment: ResultEnvironment;
  readonly values: ValueTypes;
  readonly tables: KnownTables;
  readonly surveys: ReadonlyMap<ModelStatement, readonly Survey[]>;
  readonly docs: ReadonlyMap<string, string | undefined>;
  readonly names: MapNames;
}

/** The type of one result of each statement, and of each result map. */
export class RowTypes implements OtherResults {
  readonly values: ValueTypes;
  readonly names: MapNames;
  readonly #context: RowContext;
  readonly #rows = new Map<ModelStatement, TsType>();
  readonly #assumed = new Map<boolean, ObjectTypes>();
  readonly #visited = new Set<string>();

  constructor(context: RowContext) {
    this.values = context.values;
    this.names = context.names;
    this.#context = context;
  }

  /** It includes null if a row can be all NULL. */
  rowOf(statement: ModelStatement): TsType {
    return getOrCreate(this.#rows, statement, () => {
      // A nested select may lead back here.
      const declaration: Declaration = { type: PENDING, family: '', claims: [], placeName: '', isInline: true };
      this.#rows.set(statement, { kind: 'declared', declaration });
      const byResult = groupedBy(this.#context.surveys.get(statement)!, ({ body: { definition } }) =>
        JSON.stringify([definition.resultMaps, definition.resultType]),
      );
      return (declaration.type = union(...[...byResult.values()].map((surveys) => this.#row(statement, surveys))));
    });
  }

  /** The types of the maps that no statement has reached. */
  remainingMaps(): TsType[] {
    const { resultMapDefinitions, resultMaps } = this.#context.model;
    return resultMapDefinitions.flatMap(({ id, namespace }) =>
      this.#visited.has(id) || id.endsWith(']') ? [] : [this.assumed(resultMaps.get(id, namespace), false)],
    );
  }

  selected({ select, namespace }: Mapping): TsType {
    const statement = this.#context.model.find(select!, namespace);
    return statement ? this.rowOf(statement) : UNKNOWN;
  }

  assumed(map: ResultMap, isGrouped: boolean): TsType {
    const use = this.#use(map, ASSUMED_COLUMNS, this.names.stemOf(map), isGrouped);
    return getOrCreate(this.#assumed, use.isGrouped, () => new ObjectTypes(this)).typeAt(use);
  }

  visit({ id }: ResultMap): string | undefined {
    this.#visited.add(id);
    return this.#context.docs.get(id);
  }

  #row({ id, namespace }: ModelStatement, surveys: readonly Survey[]): TsType {
    const { resultMaps = [], resultType } = surveys[0]!.body.definition;
    const name = `${this.names.stemOf({ id, namespace })}Row`;
    const typeOf = (nth: number): TsType => {
      const columns = mergeColumns(surveys.map((survey) => survey.columns(nth, this.#context.tables)));
      const reference = resultMaps[nth];
      const map =
        reference === undefined
          ? this.#implicitMap(id, namespace, resultType, columns, surveys)
          : this.#context.model.findMap(reference, namespace);
      if (!map) return UNKNOWN;
      const use = this.#use(map, columns, nth === 0 ? name : `${name}${nth + 1}`, false);
      const type = new ObjectTypes(this).typeAt(use);
      return orNull(type, use.site.target.kind !== 'scalar' && use.mayBeMissing && !hasCertainChild(use));
    };
    return resultMaps.length > 1 ? union(...resultMaps.map((_, nth) => arrayOf(typeOf(nth)))) : typeOf(0);
  }

  /** With no stated type the columns decide: a lone value, the mapper's entity, or a plain object. */
  #implicitMap(
    id: string,
    namespace: string,
    stated: TypeReference | undefined,
    { all, others }: ResultColumns,
    surveys: readonly Survey[],
  ): ResultMap | undefined {
    const mapOf = (type: TypeReference | undefined): ResultMap => ({
      id: `${id}!`,
      namespace,
      origin: RESULT_TYPE_ORIGIN,
      type,
      mappings: [],
    });
    if (typeof stated === 'string' && stated.includes('${')) return undefined;
    if (stated !== undefined) return mapOf(stated);
    const texts = surveys.flatMap((survey) => survey.texts);
    if (all.length <= 1 && texts.some((text) => text.derive(selectsBareValue)))
      return others === 'none' && texts.every((text) => text.derive(selectsBareValue)) ? mapOf('object') : undefined;
    const entityMap = mapOf(this.#context.environment.entities.entityOf(namespace));
    const target = targetOf(entityMap, this.#context.environment);
    const fits =
      target.kind === 'class' &&
      all.every(({ label }) => !target.shape.isComplete || knownProperty(target, label, true));
    return fits ? entityMap : mapOf(undefined);
  }

  #use(map: ResultMap, given: ResultColumns, name: string, isGrouped: boolean): MapUse {
    // A discriminator fails without its column, so a `*` must hold that.
    const label = given.others === 'none' ? undefined : map.discriminator?.column;
    const isAdded = label !== undefined && !given.all.some((one) => one.label.toUpperCase() === label.toUpperCase());
    const columns = isAdded
      ? { ...given, all: [...given.all, { label, values: [undefined], isNullable: undefined }] }
      : given;
    const labels = new Columns(
      columns.all.map(({ label: own, writtenAs }) => ({ label: own, writtenAs, kind: 'plain' })),
    );
    const site = new Site(this.#context.environment, labels, map);
    return new MapUse(site, columns, isGrouped || groupsRows(site), name);
  }
}

/** An object is made for the sake of its child, too. */
function hasCertainChild(use: MapUse): boolean {
  const { site } = use;
  try {
    return site.map.mappings.filter(isJoined).some((mapping) => use.moveTo(site.child(mapping), '').isAlwaysFound);
  } catch (error) {
    if (error instanceof TybatisError) return false;
    throw error;
  }
}
