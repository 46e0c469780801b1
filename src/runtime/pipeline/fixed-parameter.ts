import { isDate, isProxy } from 'node:util/types';
import { fixedView } from '../../support/fixed-view.js';
import { isObject } from '../../support/objects.js';

/**
 * The parameter of a statement that renders only once its key has been selected. The objects on the way to a
 * `keyProperty` are not copied, so that the key still reaches the caller.
 */
export function fixedAroundKey(parameter: unknown, keyProperties: readonly string[]): unknown {
  if (!isObject(parameter) || Symbol.iterator in parameter || isDate(parameter)) return parameter;
  // BaseMapper passes a view, and a frozen object gets its key beside it.
  if (isProxy(parameter) || Object.isFrozen(parameter)) return parameter;
  const owners = keyProperties.filter((path) => /[.[]/.test(path)).map((path) => parameter[path.split(/[.[]/)[0]!]);
  const bound = Object.keys(parameter).filter((name) => !owners.includes(parameter[name]));
  return fixedView(
    parameter,
    bound.map((property) => ({ property })),
  );
}
