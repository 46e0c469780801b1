import type { Column } from '../../sql/column.js';
import { isBareName } from '../../sql/names.js';
import { camelCase } from '../../support/names.js';
import { columnsOfRelatives } from './relatives.js';
import type { Site } from './site.js';
import { knownProperty } from './target.js';

export interface AutoMapping {
  readonly index: number;
  readonly property: string;
  /** True for a label such as `count(t.id)`, whose dot is no step into another object. */
  readonly isLiteral: boolean;
}

/** The columns that no mapping names, each with the property it goes to. */
export function autoMappings(site: Site): AutoMapping[] {
  const { map, columns, prefix, target } = site;
  const taken = new Set(map.mappings.flatMap((mapping) => site.indexesOf(mapping)));
  const comparable = (name: string): string => (target.kind === 'map' ? name : name.toLowerCase());
  const mappedProperties = new Set(
    map.mappings
      .flatMap(({ property }) => (property === undefined ? [] : [property, property.split('.')[0]!]))
      .map(comparable),
  );
  const foreign = target.kind === 'map' ? new Set<number>() : columnsOfRelatives(site);
  const mappings: AutoMapping[] = [];
  for (const index of columns.startingWith(prefix).filter((one) => !taken.has(one))) {
    const column = columns.all[index]!;
    const label = column.label.slice(prefix.length);
    const isLiteral = !label.split('.').every(isBareName);
    const property = propertyFor(site, column, label, isLiteral, foreign.has(index));
    if (property !== undefined && !mappedProperties.has(comparable(property)))
      mappings.push({ index, property, isLiteral });
  }
  return mappings;
}

/** The name that a plain object gives a column. */
export function plainPropertyName(label: string, { environment }: Site): string {
  return environment.settings.mapUnderscoreToCamelCase ? label.split('.').map(camelCase).join('.') : label;
}

function propertyFor(
  site: Site,
  column: Column,
  label: string,
  isLiteral: boolean,
  isForeign: boolean,
): string | undefined {
  const { target, prefix, environment } = site;
  if (target.kind === 'map') return label;
  const name = isLiteral ? label : plainPropertyName(column.writtenAs?.slice(prefix.length) ?? label, site);
  if (target.kind !== 'class') return isForeign ? undefined : name;
  const ignoreUnderscores = environment.settings.mapUnderscoreToCamelCase;
  const known = knownProperty(target, label, ignoreUnderscores);
  if (known !== undefined) return known;
  const [head = '', ...rest] = name.split('.');
  const owner = rest.length > 0 && !isLiteral ? knownProperty(target, head, ignoreUnderscores) : undefined;
  if (owner !== undefined) return [owner, ...rest].join('.');
  return target.shape.isComplete || isForeign || target.shape.reserved.has(head) ? undefined : name;
}
