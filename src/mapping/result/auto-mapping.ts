import type { Column } from '../../sql/column.js';
import { isBareName } from '../../sql/names.js';
import type { Mapping } from '../../statement/catalog/result-maps.js';
import { camelCase, looseName } from '../../support/names.js';
import { isJoined, type Site } from './site.js';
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

/**
 * Java skips a column for which the class has no property. Without the class, the best guess is that a column
 * which a map above, beside or below this one names, or selects by its prefix, belongs to that map alone.
 */
function columnsOfRelatives(site: Site): Set<number> {
  const claimed = new Set<number>();
  const claim = (indexes: readonly number[]): void => indexes.forEach((index) => claimed.add(index));
  const lineage: Site[] = [];
  for (let one: Site | undefined = site; one; one = one.parent) lineage.push(one);
  const visited = new Set(lineage.map(identity));
  const visit = (owner: Site): void => {
    for (const mapping of owner.map.mappings) {
      if (owner !== site && owner.prefix === site.prefix) claim(owner.indexesOf(mapping));
      if (!isJoined(mapping)) continue;
      const child = owner.child(mapping);
      if (child.prefix.length > site.prefix.length) {
        claim(site.columns.startingWith(child.prefix));
      } else if (!visited.has(identity(child))) {
        visited.add(identity(child));
        visit(child);
      }
    }
  };
  lineage.forEach(visit);
  for (const index of sharedKeys(site)) if (index !== undefined) claimed.delete(index);
  return claimed;
}

function identity({ map, prefix }: Site): string {
  return `${map.id} ${prefix}`;
}

/** The key of a join is usually a property on both of its sides. */
function sharedKeys(site: Site): (number | undefined)[] {
  const { parent, prefix, columns, map, via } = site;
  const foreignKey = ({ property }: Mapping): number =>
    columns.labels.findIndex((label) => looseName(label) === looseName(`${prefix}${property}id`));
  const ofAssociations = map.mappings.filter((one) => isJoined(one) && !one.isCollection).map(foreignKey);
  if (parent?.prefix !== prefix) return [site.indexOf('id'), ...ofAssociations];
  const parentIds = parent.map.mappings.filter(
    ({ isId, column }) => isId && via?.isCollection && column?.toLowerCase() !== 'id',
  );
  return [...parentIds.map(({ column }) => site.indexOf(column)), ...ofAssociations];
}
