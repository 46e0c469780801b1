import { EntityModel } from '../entity/entity-model.js';
import { FIELD_ENCRYPT, FIELD_SENSITIVE } from '../entity/field-decorators.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { didYouMean } from '../errors/suggest.js';
import type { Rule } from '../errors/checked-options.js';
import { inspect } from '../mapper/annotations.js';
import { type Class, getOrCreate } from '../support/objects.js';

export const NAMES: Rule = [
  'a list of names',
  (value) => Array.isArray(value) && value.every((name) => typeof name === 'string'),
];

const concealed = new WeakMap<Class, ReadonlySet<string>>();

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

/** Refuses a list in an option that names something other than a column of the entity. */
export function checkFieldNames(owner: string, option: string, entity: Class, names: readonly string[]): void {
  const model = EntityModel.of(entity);
  const unknown = names.find((name) => name in Object.prototype || !model.find(name));
  if (unknown === undefined) return;
  const hint = didYouMean(
    unknown,
    model.fields.map(({ property }) => property),
  );
  throw new TybatisError(
    'INVALID_CONFIG',
    `${owner}: ${option} names "${unknown}", which is no column of ${entity.name}.${hint}`,
  );
}
