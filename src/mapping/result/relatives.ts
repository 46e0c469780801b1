import type { Mapping } from '../../statement/catalog/result-maps.js';
import { looseName } from '../../support/names.js';
import { isJoined, type Site } from './site.js';

/**
 * Java skips a column for which the class has no property. Without the class, the best guess is that a column
 * which a map above, beside or below this one names, or selects by its prefix, belongs to that map alone.
 */
export function columnsOfRelatives(site: Site): Set<number> {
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
