import { TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { circularError, type DefinitionTable } from './definition-table.js';
import { type MappingDefinition, positionOf, type ResultMapDefinition } from './definitions.js';

/** A mapping, with the namespace in which its references were written. */
export interface Mapping extends MappingDefinition {
  readonly namespace: string;
}

/** A result map with what it inherits merged in. */
export interface ResultMap extends ResultMapDefinition {
  readonly mappings: readonly Mapping[];
}

const MAX_ANCESTORS = 100;

/** Finds result maps, and resolves `extends`. */
export class ResultMaps {
  readonly #table: DefinitionTable<ResultMapDefinition>;
  readonly #merged = new Map<ResultMapDefinition, ResultMap>();

  constructor(table: DefinitionTable<ResultMapDefinition>) {
    this.#table = table;
  }

  get(reference: string, namespace: string): ResultMap {
    return this.#merge(this.#table.require(reference, namespace), []);
  }

  /** Only `extends` is checked at load. As in MyBatis, another broken reference fails the statements that reach it. */
  check(definition: ResultMapDefinition): void {
    this.#merge(definition, []);
  }

  #merge(definition: ResultMapDefinition, descendants: readonly ResultMapDefinition[]): ResultMap {
    return getOrCreate(this.#merged, definition, () => {
      const { namespace } = definition;
      const place = { position: positionOf(definition) };
      const own = definition.mappings.map((mapping) => ({ namespace, ...mapping }));
      if (definition.extends === undefined) return { ...definition, mappings: own };
      const chain = [...descendants, definition];
      if (descendants.includes(definition)) {
        const cycle = chain.map(({ id }) => id);
        throw circularError('The result maps extend each other', cycle, place.position);
      }
      if (descendants.length >= MAX_ANCESTORS) {
        const reason = `The result maps extend each other past the limit of ${MAX_ANCESTORS} levels.`;
        throw new TybatisError('LIMIT_EXCEEDED', reason, place);
      }
      const parent = this.#merge(this.#table.require(definition.extends, namespace, place), chain);
      const hasConstructor = own.some((mapping) => mapping.isArgument);
      const inherited = parent.mappings.filter(
        ({ property, isArgument }) =>
          !(isArgument && hasConstructor) &&
          (property === undefined || !own.some((mapping) => mapping.property === property)),
      );
      return { ...definition, mappings: [...own, ...inherited] };
    });
  }
}
