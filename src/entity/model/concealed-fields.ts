import { inspect } from '../../api/mapper/annotations.js';
import { type Class, getOrCreate } from '../../support/objects.js';
import { EntityModel } from './entity-model.js';
import { FIELD_ENCRYPT, FIELD_SENSITIVE } from './field-decorators.js';

const concealed = new WeakMap<Class, ReadonlySet<string>>();

export function isMasked(entity: Class, property: string): boolean {
  return concealedFields(entity).has(property) && inspect(entity).fields.get(property)?.has(FIELD_SENSITIVE) === true;
}

/** The fields that are hidden, masked or encrypted. The order of rows would give away what they hold. */
export function concealedFields(entity: Class): ReadonlySet<string> {
  return getOrCreate(concealed, entity, () => {
    const { fields: notes } = inspect(entity);
    const isProtected = (property: string): boolean =>
      [FIELD_SENSITIVE, FIELD_ENCRYPT].some((key) => notes.get(property)?.has(key));
    const { fields } = EntityModel.of(entity);
    return new Set(
      fields
        .filter(({ property, options }) => options.select === false || isProtected(property))
        .map(({ property }) => property),
    );
  });
}
