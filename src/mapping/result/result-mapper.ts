import type { TypeReference } from '../../statement/catalog/definitions.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Column, ResultSet, Row } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { selectsBareValue } from '../../sql/statement-facts.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { getOrCreate } from '../../support/objects.js';
import { Columns } from './columns.js';
import type { MappingRun, ResultEnvironment } from './environment.js';
import { relationKey } from './nested-select.js';
import { collectsRows, groupsRows, laterRowsAdd, type Made, Plan, withCases } from './plan.js';
import { RowGrouper } from './row-grouper.js';
import { isSimple, Site } from './site.js';
import { knownProperty, targetOf } from './target.js';

/** Which of a statement's results to keep. It is applied in memory, as in MyBatis: the SQL does not change. */
export interface RowBounds {
  readonly offset?: number;
  readonly limit?: number;
}

/** How a result map gathers rows with certain columns into objects. */
export interface Grouping {
  /** The indexes of the columns that identify an object. A discriminator's cases may each have their own. */
  readonly keys: readonly (readonly number[])[];
  readonly laterRowsAdd: ReturnType<typeof laterRowsAdd>;
  /** For each row, the place of its object in the list. */
  readonly ownersOf: (rows: readonly Row[]) => number[];
}

/** Takes rows in order. Gives the object that a row starts, or undefined if it only adds to an earlier one. */
type RowReader = (row: Row) => unknown;

/** The plans of one result map, one for each set of columns that it has met. */
interface Plans {
  last?: Plan;
  readonly all: BoundedMemo<Plan>;
}

const MAX_PLANS_PER_MAP = 64;

/** Turns result sets into objects, with one compiled plan for each result map and set of columns. */
export class ResultMapper {
  readonly #environment: ResultEnvironment;
  #plans = new WeakMap<ResultMap, Plans>();
  #declared = new WeakMap<Statement, readonly ResultMap[]>();
  readonly #collecting = new WeakMap<ResultMap, boolean>();
  readonly #groupings = new WeakMap<Plan, Grouping>();
  readonly #implicit = new Map<string, Map<TypeReference | undefined, ResultMap>>();

  constructor(environment: ResultEnvironment) {
    this.#environment = environment;
  }

  /** A new mapper class may bring an entity that changes what a type name means. */
  forgetPlans(): void {
    this.#plans = new WeakMap();
    this.#declared = new WeakMap();
  }

  /** A statement with several result maps gives one list for each. */
  map(
    statement: Statement,
    text: SqlText,
    resultSets: readonly ResultSet[],
    run: MappingRun,
    bounds?: RowBounds,
  ): unknown[] {
    const [first] = resultSets;
    if (!first) return [];
    const maps = this.#mapsOf(statement, text, first.columns);
    const { resultOrdered = false, resultSets: names } = statement.definition;
    const lists = maps
      .slice(0, resultSets.length)
      .map((map, at) => this.mapOne(map, resultSets[at]!, run, resultOrdered, bounds));
    if (run.relations) names?.forEach((name, at) => at >= maps.length && this.#relate(name, resultSets[at], run));
    return maps.length === 1 ? lists[0]! : lists;
  }

  mapOne(
    map: ResultMap,
    { columns, rows }: ResultSet,
    run: MappingRun,
    isOrdered = false,
    bounds?: RowBounds,
  ): unknown[] {
    if (rows.length === 0) return [];
    const plan = this.#planOf(map, columns);
    if (!plan.isGrouped) {
      const wanted = within(rows, bounds);
      return wanted.length === 0 ? [] : plan.readEach(wanted, run);
    }
    const read = readerFor(plan, run, isOrdered);
    const objects: unknown[] = [];
    for (const row of rows) {
      const object = read(row);
      if (object !== undefined) objects.push(object);
    }
    return within(objects, bounds) as unknown[];
  }

  /** For a cursor, where the rows of an object must be next to each other. */
  mapInOrder(statement: Statement, text: SqlText, resultSet: ResultSet, run: MappingRun): unknown[] {
    return this.mapOne(this.#mapsOf(statement, text, resultSet.columns)[0]!, resultSet, run, true);
  }

  /** How many of a cursor's rows belong to objects that no later row can add to. */
  completeRows(statement: Statement, text: SqlText, { columns, rows }: ResultSet): number {
    const plan = this.#planOf(this.#mapsOf(statement, text, columns)[0]!, columns);
    const keyOf = (row: Row): unknown => plan.forRow(row).keyOf(row);
    const lastKey = plan.isGrouped ? keyOf(rows.at(-1)!) : undefined;
    return lastKey === undefined ? rows.length : rows.findLastIndex((row) => keyOf(row) !== lastKey) + 1;
  }

  get mapsToCamelCase(): boolean {
    return this.#environment.settings.mapUnderscoreToCamelCase;
  }

  /** Whether the statement's results gather lists from joined rows, so that a page of rows would cut them. */
  collectsRows(statement: Statement): boolean {
    const [map] = this.#declaredMaps(statement);
    return (
      map !== undefined &&
      getOrCreate(this.#collecting, map, () => collectsRows(new Site(this.#environment, new Columns([]), map)))
    );
  }

  groupingOf(statement: Statement, columns: readonly Column[]): Grouping {
    const plan = this.#planOf(this.#declaredMaps(statement)[0]!, columns);
    return getOrCreate(this.#groupings, plan, () => {
      const keys = withCases(plan.site).map((site) => new Plan(site, true).keyColumns());
      return {
        keys: [...new Map(keys.map((key) => [key.join(), key])).values()],
        laterRowsAdd: laterRowsAdd(plan.site),
        ownersOf(rows) {
          const places = new Map<ResultMap, Map<unknown, number>>();
          let count = 0;
          return rows.map((row) => {
            const chosen = plan.forRow(row);
            const key = chosen.keyOf(row);
            const known = getOrCreate(places, chosen.site.map, () => new Map<unknown, number>());
            return key === undefined ? count++ : getOrCreate(known, key, () => count++);
          });
        },
      };
    });
  }

  /** The column that the statement's result map gives a property. */
  columnOf(statement: Statement, property: string): string | undefined {
    return this.#declaredMaps(statement)[0]?.mappings.find(
      (mapping) => mapping.property === property && isSimple(mapping),
    )?.column;
  }

  #relate(name: string, resultSet: ResultSet | undefined, run: MappingRun): void {
    const relation = run.relations?.get(name);
    if (!relation || !resultSet) return;
    const { mapping, waiting } = relation;
    const map = this.#environment.resultMaps.get(mapping.resultMap!, mapping.namespace);
    const plan = this.#planOf(map, resultSet.columns);
    const read = readerFor(plan, run, false);
    const keyOf = relationKey(mapping.foreignColumn, mapping, plan.site);
    for (const row of resultSet.rows) {
      const child = read(row) ?? null;
      if (child !== null) for (const link of waiting.get(keyOf(row)) ?? []) link(child);
    }
  }

  #mapsOf(statement: Statement, text: SqlText, columns: readonly Column[]): readonly ResultMap[] {
    const declared = this.#declaredMaps(statement);
    return declared.length > 0 ? declared : [this.#inferredMap(statement.definition.namespace, text, columns)];
  }

  #declaredMaps(statement: Statement): readonly ResultMap[] {
    return getOrCreate(this.#declared, statement, () => {
      const { namespace, resultMaps = [], resultType } = statement.definition;
      if (resultMaps.length > 0)
        return resultMaps.map((reference) => this.#environment.resultMaps.get(reference, namespace));
      return resultType === undefined ? [] : [this.#implicitMap(namespace, resultType)];
    });
  }

  /** Types are erased, so with no stated type the columns decide: a lone value, the mapper's entity, or a plain object. */
  #inferredMap(namespace: string, text: SqlText, columns: readonly Column[]): ResultMap {
    if (columns.length === 1 && text.derive(selectsBareValue)) return this.#implicitMap(namespace, 'object');
    const entityMap = this.#implicitMap(namespace, this.#environment.entities.entityOf(namespace));
    const target = targetOf(entityMap, this.#environment);
    const fitsEntity =
      target.kind === 'class' &&
      columns.every(({ label }) => !target.shape.isComplete || knownProperty(target, label, true) !== undefined);
    return fitsEntity ? entityMap : this.#implicitMap(namespace, undefined);
  }

  #implicitMap(namespace: string, type: TypeReference | undefined): ResultMap {
    const maps = getOrCreate(this.#implicit, namespace, () => new Map<TypeReference | undefined, ResultMap>());
    return getOrCreate(maps, type, () => ({
      namespace,
      id: `${namespace}.(resultType)`,
      origin: 'resultType',
      type,
      mappings: [],
    }));
  }

  #planOf(map: ResultMap, columns: readonly Column[]): Plan {
    const plans = getOrCreate(this.#plans, map, (): Plans => ({ all: new BoundedMemo(MAX_PLANS_PER_MAP) }));
    if (plans.last && sameColumns(plans.last.site.columns.all, columns)) return plans.last;
    plans.last = plans.all.get(JSON.stringify(columns), () => {
      const site = new Site(this.#environment, new Columns(columns), map);
      return new Plan(site, groupsRows(site));
    });
    return plans.last;
  }
}

function readerFor(plan: Plan, run: MappingRun, isOrdered: boolean): RowReader {
  if (plan.isGrouped) {
    const grouper = new RowGrouper(plan, run, isOrdered);
    return (row) => grouper.add(row);
  }
  const scratch: Made = { value: null, found: false };
  return (row) => plan.readAlone(row, run, scratch);
}

function sameColumns(known: readonly Column[], columns: readonly Column[]): boolean {
  if (known.length !== columns.length) return false;
  return known.every((a, at) => {
    const b = columns[at]!;
    return (
      a.label === b.label &&
      a.kind === b.kind &&
      a.writtenAs === b.writtenAs &&
      a.scale === b.scale &&
      a.items === b.items
    );
  });
}

function within<Item>(items: readonly Item[], bounds: RowBounds | undefined): readonly Item[] {
  if (!bounds) return items;
  const { offset = 0, limit = Infinity } = bounds;
  return items.slice(offset, offset + limit);
}
