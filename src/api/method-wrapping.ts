// oxlint-disable-next-line import/no-unassigned-import -- frameworks keep what they know of a method there
import 'reflect-metadata';

export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Makes `wrapper` pass for `method`, so that decorators that were applied earlier, such as a route's, still hold. */
export function standingIn(method: Method, wrapper: Method): Method {
  for (const key of Reflect.getOwnMetadataKeys(method))
    Reflect.defineMetadata(key, Reflect.getOwnMetadata(key, method), wrapper);
  return Object.defineProperties(wrapper, { name: { value: method.name }, length: { value: method.length } });
}
