import { fieldHintsOf } from '../entity/entity-model.js';
import type { MapperRegistry } from '../mapper/mapper-registry.js';
import type { EntityLookup } from '../result/environment.js';
import type { FactoryDescription } from './factory-description.js';

/** Tells the result layer what a factory knows of entities. */
export function entityLookup(mappers: MapperRegistry, _description: FactoryDescription): EntityLookup {
  return { fieldsOf: fieldHintsOf, entityOf: (namespace) => mappers.entityOf(namespace) };
}
