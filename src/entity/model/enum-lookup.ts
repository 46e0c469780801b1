import { designType } from '../../api/mapper/annotations.js';
import { enumTypeOf } from '../../mapping/type-handler/enum-handlers.js';
import type { TypeRegistry } from '../../mapping/type-handler/type-registry.js';
import type { ValueType } from '../../sql/value-type.js';
import type { EnumLookup, EnumType } from '../../statement/expression/enum-type.js';
import { simpleName } from '../../support/names.js';
import { type Class, getOrCreate } from '../../support/objects.js';
import { EntityModel, type FieldModel } from './entity-model.js';

/** Tells expressions what a factory's types and its entities' decorators say of enums. */
export function enumLookup(types: TypeRegistry, entityOf: (namespace: string) => Class | undefined): EnumLookup {
  const byClass = new WeakMap<Class, ReadonlyMap<string, EnumType | undefined>>();
  const declared = (type: ValueType): EnumType | undefined => {
    try {
      return enumTypeOf(types.conversionFor(type));
    } catch {
      // A handler that is not registered is reported when a value needs it.
      return undefined;
    }
  };
  const enumsOf = (type: Class) => new Map(fieldsOf(type).map((field) => [field.property, declared(field.valueType)]));
  const classOf = (type: unknown): Class | undefined => {
    const found = typeof type === 'string' ? types.typeNamed(type) : type;
    return typeof found === 'function' && found !== Object && found !== Array ? (found as Class) : undefined;
  };
  return {
    declared,
    entityOf,
    ofField: (type, property) =>
      typeof type === 'function' ? getOrCreate(byClass, type, () => enumsOf(type)).get(property) : undefined,
    classNamed(name, namespace) {
      const entity = entityOf(namespace);
      return classOf(name) ?? (entity?.name.toLowerCase() === simpleName(name).toLowerCase() ? entity : undefined);
    },
    classOfField: (type, property) =>
      classOf(fieldsOf(type).find((field) => field.property === property)?.valueType.javaType) ??
      classOf(designType(type, property)),
  };
}

function fieldsOf(type: Class): readonly FieldModel[] {
  try {
    const { fields, transients } = EntityModel.of(type);
    return [...fields, ...transients];
  } catch {
    // Any class may be a parameter, also one whose constructor needs arguments.
    return [];
  }
}
