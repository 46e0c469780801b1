import type { Mapping, ResultMap } from '../../../statement/catalog/result-maps.js';
import { compositeColumns, isJoined } from '../../../mapping/result/site.js';
import { commaList } from '../../../support/names.js';
import type { FindingPlace } from '../findings.js';
import type { View } from '../load/view.js';

/** A column that a result map reads, at one place in the tree of nested maps. */
export interface MappedColumn {
  /** The same wherever its mapping is used. */
  readonly key: string;
  readonly map: ResultMap;
  readonly mapping: Mapping | undefined;
  readonly column: string;
  readonly prefix: string;
  /** Without it, mapping fails. */
  readonly isRequired: boolean;
  /** It stands for all the columns of a `columnPrefix`. */
  readonly isPrefix: boolean;
  readonly place: () => FindingPlace;
}

const MAX_SITES = 2_000;

/** Follows joins and cases as the result mapper does. `hasPrefix` ends a map that refers to itself. */
export function mappedColumns(root: ResultMap, view: View, hasPrefix: (prefix: string) => boolean): MappedColumn[] {
  const { sources } = view.workspace;
  const found: MappedColumn[] = [];
  const seen = new Set<string>();

  const visit = (map: ResultMap | undefined, prefix: string, isSure: boolean): void => {
    if (!map || seen.size > MAX_SITES || seen.has(`${map.id} ${prefix}`)) return;
    seen.add(`${map.id} ${prefix}`);
    const add = (
      mapping: Mapping | undefined,
      attribute: string,
      column: string,
      isRequired: boolean,
      own = prefix,
    ): void => {
      const { position, property } = mapping ?? {};
      const element = (): FindingPlace =>
        position ?? (mapping ? map.origin : sources.elementFrom(map.origin, 'discriminator'));
      found.push({
        key: JSON.stringify([position ?? [map.id, property], attribute, column]),
        map,
        mapping,
        column,
        prefix: own,
        isRequired: isRequired && isSure,
        isPrefix: attribute === 'columnPrefix',
        place: () => sources.inAttribute(element(), attribute, column),
      });
    };
    for (const mapping of map.mappings) {
      const { column = '', columnPrefix = '', resultMap, resultSet, isArgument = false } = mapping;
      const parts = resultSet === undefined ? compositeColumns(mapping)?.map(([, name]) => name) : commaList(column);
      if (!isJoined(mapping)) {
        for (const name of parts ?? (column === '' ? [] : [column]))
          add(mapping, 'column', name, isArgument || parts !== undefined);
        continue;
      }
      const inner = prefix + columnPrefix;
      if (columnPrefix !== '') add(mapping, 'columnPrefix', columnPrefix, false);
      if (inner !== '' && !hasPrefix(inner)) continue;
      for (const name of (mapping.notNullColumns ?? []).flatMap((names) => names.match(/[^{}\s]+/g) ?? []))
        add(mapping, 'notNullColumn', name, true, inner);
      visit(view.merged(resultMap!, mapping.namespace), inner, isSure && !mapping.notNullColumns?.length);
    }
    if (!map.discriminator) return;
    add(undefined, 'column', map.discriminator.column, true);
    // No row of this query may ever be of a given case.
    for (const reference of map.discriminator.cases.values())
      visit(view.merged(reference, map.namespace), prefix, false);
  };
  visit(root, '', true);
  return found;
}
