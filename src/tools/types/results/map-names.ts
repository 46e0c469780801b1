import type { Definition, TypeReference } from '../../../statement/catalog/definitions.js';
import type { ResultMap } from '../../../statement/catalog/result-maps.js';
import { isSimple, type Site } from '../../../mapping/result/site.js';
import { simpleName } from '../../../support/names.js';
import { getOrCreate } from '../../../support/objects.js';
import { typeName } from '../../identifiers.js';
import { compareText } from '../../source-code.js';
import { qualifiedNames } from '../output/names.js';
import type { Claim } from '../ts-type.js';

export const RESULT_TYPE_ORIGIN = 'resultType';

/** The names that the types of result maps compete for. */
export class MapNames {
  readonly #mapperNames: ReadonlyMap<string, string>;
  /** By their simple name, in lower case. */
  readonly #spellings = new Map<string, string[]>();

  /** `mapperNames` go by namespace. `types` are all that the files mention. */
  constructor(mapperNames: ReadonlyMap<string, string>, types: readonly (TypeReference | undefined)[]) {
    this.#mapperNames = mapperNames;
    for (const type of [...new Set(types.filter((one) => typeof one === 'string'))].toSorted(compareText))
      getOrCreate(this.#spellings, simpleName(type).toLowerCase(), () => []).push(type);
  }

  /** The mapper's name and the id, as in `UserMapperSearch`. */
  stemOf({ id, namespace }: Pick<Definition, 'id' | 'namespace'>): string {
    const own = id.slice(namespace.length + 1).replace(/\[\d+\]/g, '');
    return (this.#mapperNames.get(namespace) ?? typeName(simpleName(namespace))) + typeName(own);
  }

  /** The class that a map stands for. An alias counts as the only full name that it fits. */
  classOf({ map: { type }, target }: Site): string | undefined {
    if (target.kind === 'map' || type === undefined) return undefined;
    const name = typeof type === 'function' ? type.name : type;
    const spellings = this.#spellings.get(name.toLowerCase()) ?? [];
    const [full, other] = spellings.filter((one) => one.includes('.'));
    return (other === undefined ? full : undefined) ?? spellings.find((one) => !one.includes('.')) ?? name;
  }

  /** A class's name goes to the plainest of its maps. Any other map with an id is named after that. */
  claimsOf(site: Site): Claim[] {
    const { map } = site;
    const type = this.classOf(site);
    const rank = rankOf(map);
    const names = type === undefined ? [] : qualifiedNames(type);
    return [
      ...(names.length > 0 ? [{ group: `class ${type}`, rank, names: [...names, `${names[0]}Row`] }] : []),
      ...(rank < 2 ? [{ group: `map ${map.id}`, rank: 4, names: [this.stemOf(map)] }] : []),
    ];
  }
}

function rankOf({ id, origin, extends: parent, mappings }: ResultMap): number {
  if (origin === RESULT_TYPE_ORIGIN) return 2;
  if (id.endsWith(']')) return 3;
  return parent === undefined && mappings.every(isSimple) ? 0 : 1;
}
