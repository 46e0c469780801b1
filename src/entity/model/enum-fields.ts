import { type FieldAnnotation, fieldAnnotation, type NoteKey } from '../../api/mapper/annotations.js';
import { enumTypeOf } from '../../mapping/type-handler/enum-handlers.js';
import { builtInHandler, builtInKind } from '../../mapping/type-handler/java-types.js';
import type { ValueType } from '../../sql/value-type.js';
import { enumProperties } from '../../statement/expression/enum-type.js';
import { showProperty } from './masked-json.js';

/** A decorator that states a field's type. If that may be an enum, it tells expressions and `toJSON`. */
export function typeAnnotation<Value extends ValueType>(key: NoteKey<Value>, value: Value): FieldAnnotation {
  const { javaType, typeHandler } = value;
  const type = enumTypeOf(typeHandler);
  const annotate = fieldAnnotation(key, value, type?.json && ((owner, name) => showProperty(owner, name, type)));
  // Only a factory can tell what a name stands for.
  const isNamed =
    (typeof typeHandler === 'string' && builtInHandler(typeHandler) === undefined) ||
    (typeof javaType === 'string' && builtInKind(javaType) === undefined);
  if (!type && !isNamed) return annotate;
  return (...args: unknown[]) => {
    Reflect.apply(annotate, undefined, args);
    const field = args[1] as string | { name: string };
    enumProperties.add(typeof field === 'string' ? field : field.name);
  };
}
