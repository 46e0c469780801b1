import type { Mapping } from '../../statement/catalog/result-maps.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Row } from '../../sql/column.js';
import { commaList } from '../../support/names.js';
import { assign, type Data, getOrCreate } from '../../support/objects.js';
import { keyPart } from './columns.js';
import type { MappingRun } from './environment.js';
import { LazyValue } from './lazy.js';
import { getterFor, setterFor } from './setter.js';
import { compositeColumns, type Site } from './site.js';

/** Fills one property from outside the row. Gives true if there is something to fetch. */
export type Fetcher = (target: Data, row: Row, run: MappingRun) => boolean;

/** Reads the parameter of a nested select, which is null when its columns are. Undefined if the result lacks the column. */
export function selectParameter(mapping: Mapping, site: Site): ((row: Row) => unknown) | undefined {
  const composite = compositeColumns(mapping);
  if (!composite) {
    const index = site.indexOf(mapping.column);
    return index === undefined ? undefined : site.cell(index, {}, mapping);
  }
  const parts = composite.map(
    ([property, column]) => [property, site.cell(site.requireIndex(column, mapping), {}, mapping)] as const,
  );
  return (row) => {
    const parameter: Data = {};
    for (const [property, read] of parts) assign(parameter, property, read(row));
    return Object.values(parameter).some((value) => value !== null) ? parameter : null;
  };
}

/** A list of its own for a collection, and the only item for an association. */
export function selectedValue(list: readonly unknown[], many: boolean, mapping: Mapping): unknown {
  if (many) return [...list];
  if (list.length <= 1) return list[0] ?? null;
  const reason = `The select "${mapping.select}" gave ${list.length} results for "${mapping.property}", which holds one. Use <collection>.`;
  throw new TybatisError('TOO_MANY_RESULTS', reason, mapping);
}

/** `select="…"` on an association or a collection. */
export function selectFetcher(mapping: Mapping, site: Site): Fetcher | undefined {
  const readParameter = selectParameter(mapping, site);
  if (!readParameter || mapping.property === undefined) return undefined;
  const get = getterFor(mapping.property);
  const set = setterFor(mapping.property, true);
  const many = site.holdsMany(mapping);
  const lazy = mapping.lazy ?? site.environment.settings.lazyLoadingEnabled;
  const valueFor = (target: Data, list: readonly unknown[]): unknown =>
    get(target) instanceof Set ? new Set(list) : selectedValue(list, many, mapping);
  return (target, row, { selects }) => {
    const parameter = readParameter(row);
    if (lazy) {
      const load = async (): Promise<unknown> =>
        parameter === null ? null : selectedValue(await selects.onDemand(mapping, parameter), many, mapping);
      set(target, new LazyValue(load));
    } else {
      set(target, null);
      if (parameter !== null) selects.later(mapping, parameter, (list) => set(target, valueFor(target, list)));
    }
    return parameter !== null;
  };
}

/** `resultSet="…"`: the children come in a later result set of the same statement. */
export function resultSetFetcher(mapping: Mapping, site: Site): Fetcher {
  const keyOf = relationKey(mapping.column, mapping, site);
  const link = linkerFor(mapping, site);
  const set = setterFor(mapping.property!, true);
  return (target, row, run) => {
    const { waiting } = getOrCreate((run.relations ??= new Map()), mapping.resultSet!, () => ({
      mapping,
      waiting: new Map(),
    }));
    getOrCreate(waiting, keyOf(row), (): ((child: unknown) => void)[] => []).push((child) => link(target, child));
    set(target, null);
    return true;
  };
}

export function relationKey(columns: string | undefined, mapping: Mapping, site: Site): (row: Row) => string {
  const indexes = commaList(columns).map((column) => site.requireIndex(column, mapping));
  return (row) => indexes.map((index) => keyPart(row[index])).join('');
}

/** Puts a child into a property: added to its list or Set, or as its value. */
export function linkerFor(mapping: Mapping, site: Site): (target: Data, child: unknown) => void {
  const get = getterFor(mapping.property!);
  const set = setterFor(mapping.property!, false);
  if (!site.holdsMany(mapping)) return set;
  return (target, child) => {
    const current = get(target);
    if (Array.isArray(current)) current.push(child);
    else if (current instanceof Set) current.add(child);
    else set(target, [child]);
  };
}
