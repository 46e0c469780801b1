import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Class, Data } from '../../support/objects.js';
import type { Method } from '../method-wrapping.js';
import { registerFields } from './annotations.js';
import { isForeignClass } from './standard-fields.js';
import { fieldKindOf } from './statement-fields.js';

/** It declares a statement, or has those of BaseMapper, which is defined further up. */
function isMapper(sample: Data): boolean {
  return Object.values(sample).some(fieldKindOf) || isCrudMapper(sample);
}

export function isCrudMapper(object: object): boolean {
  return 'selectByMap' in object && 'deleteByMap' in object;
}

/** What a standard decorator gives for a field. It wraps a function, and leaves a statement to its mapper. */
export function wrappingInitializer(
  name: string,
  context: Data,
  wrap: (method: Method) => Method,
): (this: object | undefined, value: unknown) => unknown {
  return function (value) {
    const type = this?.constructor as Class | undefined;
    if (type) registerFields(type);
    if (fieldKindOf(value)) return value;
    const isForeign = type && isForeignClass(context['metadata'], type);
    if (typeof value === 'function' && !isForeign) return wrap(value as Method);
    if (!isForeign)
      throw invalidConfig(
        `@${name} has no effect on the field ${String(context['name'])}, which starts with no function.`,
      );
    if (typeof value !== 'function') return value;
    throw invalidConfig(
      `The compiler ran another class's @${name} on a field of ${type.name}. ` +
        'Give each decorated class a file of its own, or set experimentalDecorators.',
    );
  };
}

/**
 * A legacy decorator never sees the value of a field, so only a mapper can act on it. An instance tells whether it
 * will: mappers are made freely, and any other class ends in this error anyway.
 */
export function requireMapperField(
  name: string,
  prototype: object,
  field: string,
  fits: (value: unknown) => boolean = () => true,
): void {
  let cause: unknown;
  try {
    const sample = new (prototype.constructor as Class)() as Data;
    if (isMapper(sample) && fits(sample[field])) return;
  } catch (error) {
    cause = error;
  }
  throw invalidConfig(`@${name} cannot wrap the function in the field ${field}. Make that a method.`, { cause });
}
