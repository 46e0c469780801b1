import type { Row } from '../../sql/column.js';
import type { Mapping } from '../../statement/catalog/result-maps.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import { autoMappings } from './auto-mapping.js';
import { rowKey } from './columns.js';
import { creatorFor } from './creator.js';
import type { MappingRun } from './environment.js';
import { fillerFor } from './fields.js';
import { generated } from './generated.js';
import { linkerFor, resultSetFetcher, selectFetcher } from './nested-select.js';
import { getterFor, setterFor } from './setter.js';
import { caseReader, isJoined, isSimple, type Site } from './site.js';

/** An object made from a row, before its joined children are added. */
export interface Made {
  value: unknown;
  /** Whether the row held anything for it. */
  found: boolean;
}

/** An association or collection that is read from the same rows as its owner. */
export interface Join {
  /** How many levels up the object is, when the mapping points back at a map that encloses it. */
  readonly ancestorDepth: number | undefined;
  /** Joins with one prefix share a slot. As in MyBatis, an object that one of them took is not given to another. */
  readonly slot: number;
  /** Whether it has its slot to itself, and its objects take nothing from later rows. */
  readonly isLeaf: boolean;
  readonly plan: () => Plan;
  readonly isPresent: (row: Row) => boolean;
  /** Gives the property its empty list, or null. */
  readonly prepare: (target: Data) => void;
  readonly link: (target: Data, child: unknown) => void;
}

type ListReader = (rows: readonly Row[], run: MappingRun) => unknown[];

interface Maker {
  readonly make: (row: Row, run: MappingRun, into: Made) => void;
  /** A faster way for objects that hold nothing but columns. */
  readonly readList?: ListReader | undefined;
}

/** Each plan gets its own copy of this loop, so that V8 can merge it with the plan's `create` and `fill`. */
const LIST_LOOP = `return (rows, run) => {
  const list = new Array(rows.length);
  for (let at = 0; at < rows.length; at++) {
    const object = create(rows[at], run);
    list[at] = fill(object, rows[at]) || keepsEmpty ? object : null;
  }
  return list;
};`;

/** How to turn rows of one shape into the objects of one result map. Its parts are compiled when first needed. */
export class Plan {
  readonly site: Site;
  /** Whether the statement's rows are grouped into objects, which changes the default for automatic mapping. */
  readonly isGrouped: boolean;
  readonly #chooseCase: ((row: Row) => Plan | undefined) | undefined;
  #maker: Maker | undefined;
  #keyOf: ((row: Row) => unknown) | undefined;
  #joins: readonly Join[] | undefined;

  constructor(site: Site, isGrouped: boolean, discriminated: readonly unknown[] = []) {
    this.site = site;
    this.isGrouped = isGrouped;
    // A case may lead back to a map that has already had its say.
    this.#chooseCase = discriminated.includes(site.map)
      ? undefined
      : this.#compileDiscriminator([...discriminated, site.map]);
  }

  /** The plan that the discriminators pick for this row. */
  forRow(row: Row): Plan {
    return this.#chooseCase?.(row)?.forRow(row) ?? this;
  }

  make(row: Row, run: MappingRun, into: Made): void {
    (this.#maker ??= this.#compileMaker()).make(row, run, into);
  }

  /** Maps each row with no regard to its neighbours. */
  readEach(rows: readonly Row[], run: MappingRun): unknown[] {
    const readList = this.#chooseCase ? undefined : (this.#maker ??= this.#compileMaker()).readList;
    if (readList) return readList(rows, run);
    const scratch: Made = { value: null, found: false };
    return rows.map((row) => this.readAlone(row, run, scratch));
  }

  /** Maps a row with no regard to its neighbours. */
  readAlone(row: Row, run: MappingRun, scratch: Made): unknown {
    this.forRow(row).make(row, run, scratch);
    return scratch.found || this.site.environment.settings.returnInstanceForEmptyRow ? scratch.value : null;
  }

  /** Rows with the same key belong to one object. Undefined makes each row an object of its own. */
  keyOf(row: Row): unknown {
    this.#keyOf ??= rowKey(this.keyColumns(), this.site.environment.settings.returnInstanceForEmptyRow);
    return this.#keyOf(row);
  }

  get joins(): readonly Join[] {
    return (this.#joins ??= this.#compileJoins());
  }

  #compileDiscriminator(discriminated: readonly unknown[]): ((row: Row) => Plan | undefined) | undefined {
    const { site } = this;
    const { discriminator } = site.map;
    if (!discriminator) return undefined;
    let read: ((row: Row) => string) | undefined;
    const plans = new Map<string, Plan | undefined>();
    return (row) => {
      const value = (read ??= caseReader(discriminator, site))(row);
      if (discriminator.cases.has(value) && !plans.has(value)) {
        const chosen = site.forCase(value);
        plans.set(value, chosen && new Plan(chosen, this.isGrouped, discriminated));
      }
      return plans.get(value);
    };
  }

  #compileMaker(): Maker {
    const { site } = this;
    const { map, target, environment } = site;
    if (target.kind === 'scalar') {
      const [first] = map.mappings;
      const index = first?.column === undefined ? 0 : site.requireIndex(first.column, first);
      const read = site.cell(index, { ...first, javaType: target.type ?? first?.javaType }, first);
      const make: Maker['make'] = (row, _, into) => {
        into.value = read(row);
        into.found = true;
      };
      return { make };
    }
    const automatic = site.mapsAutomatically(this.isGrouped) ? autoMappings(site) : [];
    const { create, hasArguments, remaining } = creatorFor(site, automatic, (one) => this.#compileArgument(one));
    const { onePerRow = false } = map;
    const fill = fillerFor(site, remaining);
    const fetchers = map.mappings
      .filter((mapping) => !mapping.isArgument && !isSimple(mapping) && !isJoined(mapping))
      .map((mapping) => (mapping.select === undefined ? resultSetFetcher(mapping, site) : selectFetcher(mapping, site)))
      .filter((fetcher) => fetcher !== undefined);
    const make: Maker['make'] = (row, run, into) => {
      const object = create(row, run);
      let found = object !== null && (fill(object, row) || hasArguments);
      if (object !== null) for (const fetch of fetchers) found = fetch(object, row, run) || found;
      into.value = object;
      into.found = found || onePerRow;
    };
    if (this.isGrouped || hasArguments || fetchers.length > 0) return { make };
    const keepsEmpty = onePerRow || environment.settings.returnInstanceForEmptyRow;
    return { make, readList: generated({ create, fill, keepsEmpty }, LIST_LOOP) };
  }

  #compileArgument(mapping: Mapping): (row: Row, run: MappingRun) => unknown {
    if (this.site.holdsMany({ ...mapping, property: undefined })) {
      const reason = 'A constructor argument cannot gather a list from joined rows. Use select, or a <collection>.';
      throw invalidMapper(reason, mapping);
    }
    const site = this.site.child(mapping);
    if (!site.hasColumns) return () => null;
    if (mapping.columnPrefix === undefined && this.#depthOf(site) !== undefined) {
      const reason = `The resultMap "${site.map.id}" needs itself as a constructor argument.`;
      throw invalidMapper(reason, mapping);
    }
    const plan = new Plan(site, false);
    return (row, run) => plan.readAlone(row, run, { value: null, found: false });
  }

  /** MyBatis goes by the ids, else by every mapped column, else by the automatic ones: for a Map, the whole row. */
  keyColumns(): number[] {
    const { site } = this;
    const { mappings, onePerRow } = site.map;
    if (onePerRow) return [];
    if (mappings.length === 0 && site.target.kind === 'map') return site.columns.startingWith('');
    if (mappings.length === 0) return site.target.kind === 'scalar' ? [] : autoMappings(site).map(({ index }) => index);
    const ids = mappings.filter(({ isId }) => isId);
    const indexes = (ids.length > 0 ? ids : mappings).filter(isSimple).map(({ column }) => site.indexOf(column));
    return indexes.filter((index) => index !== undefined);
  }

  #compileJoins(): Join[] {
    const { target, map } = this.site;
    const mappings = target.kind === 'scalar' ? [] : map.mappings.filter((one) => isJoined(one) && !one.isArgument);
    const prefixes = mappings.map(({ columnPrefix = '' }) => columnPrefix.toUpperCase());
    return mappings.map((mapping, at) => {
      const slot = prefixes.indexOf(prefixes[at]!);
      return this.#compileJoin(mapping, slot, slot !== prefixes.lastIndexOf(prefixes[at]!));
    });
  }

  #compileJoin(mapping: Mapping, slot: number, isShared: boolean): Join {
    const { site } = this;
    const child = site.child(mapping);
    // The list may be in braces, as a composite column is.
    const required = (mapping.notNullColumns ?? [])
      .flatMap((names) => names.match(/[^{}\s]+/g) ?? [])
      .map((column) => child.requireIndex(column, mapping));
    const { hasColumns } = child;
    const many = site.holdsMany(mapping);
    const get = getterFor(mapping.property!);
    const set = setterFor(mapping.property!, true);
    let plan: Plan | undefined;
    return {
      ancestorDepth: mapping.columnPrefix === undefined ? this.#depthOf(child) : undefined,
      slot,
      isLeaf: !isShared && !child.map.discriminator && !child.map.mappings.some(isJoined),
      plan: () => (plan ??= new Plan(child, true)),
      isPresent: required.length === 0 ? () => hasColumns : (row) => required.some((index) => row[index] !== null),
      prepare: (target) => {
        if ((get(target) ?? null) === null) set(target, many ? [] : null);
      },
      link: linkerFor(mapping, site),
    };
  }

  #depthOf({ map }: Site): number | undefined {
    let depth = 0;
    for (let site: Site | undefined = this.site; site; site = site.parent, depth++) if (site.map === map) return depth;
    return undefined;
  }
}

/** Whether several rows may make up one object of this map. */
export function groupsRows(site: Site, seen = new Set<unknown>()): boolean {
  const { map } = site;
  if (seen.has(map)) return false;
  seen.add(map);
  return map.mappings.some(isJoined) || site.cases.some((one) => groupsRows(one, seen));
}

/** Whether the map, or one that it leads to, gathers a list from joined rows. */
export function collectsRows(site: Site, seen = new Set<unknown>()): boolean {
  const { map } = site;
  if (seen.has(map)) return false;
  seen.add(map);
  const joinsList = map.mappings
    .filter(isJoined)
    .some((mapping) => site.holdsMany(mapping) || collectsRows(site.child(mapping), seen));
  return joinsList || site.cases.some((one) => collectsRows(one, seen));
}

/** What the later rows of an object may add to it, given the columns that there are: joined lists, or only joined objects. */
export function laterRowsAdd(site: Site): 'lists' | 'objects' | undefined {
  const found = withCases(site).flatMap((one) =>
    childrenOf(one)
      .filter(takesColumns)
      .map((child) => (one.holdsMany(child.via!) || laterRowsAdd(child) === 'lists' ? 'lists' : 'objects')),
  );
  return found.includes('lists') ? 'lists' : found[0];
}

/** The site, and those that its discriminators may pick. */
export function withCases(site: Site, seen = new Set<unknown>()): Site[] {
  if (seen.has(site.map)) return [];
  seen.add(site.map);
  return [site, ...site.cases.flatMap((one) => withCases(one, seen))];
}

/** Leaves out those that point back at a map that encloses them, and those whose prefix no column has. */
function childrenOf(site: Site): Site[] {
  const encloses = (outer: Site | undefined, child: Site): boolean =>
    outer !== undefined && (outer.map === child.map || encloses(outer.parent, child));
  const children = site.map.mappings.filter(isJoined).map((mapping) => site.child(mapping));
  return children.filter((child) => child.hasColumns && (child.via!.columnPrefix || !encloses(site, child)));
}

function takesColumns(site: Site): boolean {
  const { map, target, environment } = site;
  return (
    environment.settings.returnInstanceForEmptyRow ||
    target.kind === 'scalar' ||
    map.discriminator !== undefined ||
    site.mapsAutomatically(true) ||
    map.mappings.some((mapping) => mapping.isArgument || (!isJoined(mapping) && site.indexesOf(mapping).length > 0)) ||
    childrenOf(site).some(takesColumns)
  );
}
