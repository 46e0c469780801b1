import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { invalidParameter, type TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';

/** A list that is the whole parameter answers to all of these. */
export const LIST_NAMES: ReadonlySet<string> = new Set(['list', 'collection', 'array']);

/** It is enumerable, so that a copy of the parameter keeps it. */
const DECLARED: unique symbol = Symbol('declared names');

/** Each name that an argument answers to, with its index. A declared name wins over `param1` and `arg0`. */
export function argumentIndexes(names: readonly string[]): Map<string, number> {
  const indexes = new Map(names.map((name, at) => [name, at]));
  for (const at of names.keys())
    for (const name of [`param${at + 1}`, `arg${at}`]) if (!indexes.has(name)) indexes.set(name, at);
  return indexes;
}

/** Gives the function that turns a call's arguments into its parameter, as MyBatis's ParamNameResolver does. */
export function argumentNamer(names: readonly string[]): (args: readonly unknown[]) => Data {
  const indexes = [...argumentIndexes(names)];
  return (args) => {
    const parameter: Data = { [DECLARED]: names };
    for (const [name, at] of indexes) parameter[name] = args[at] ?? null;
    if (names.length === 1 && (Array.isArray(args[0]) || args[0] instanceof Set))
      for (const name of LIST_NAMES) parameter[name] = args[0];
    return parameter;
  };
}

/** Undefined unless the parameter was made of named arguments. */
export function declaredNames(parameter: unknown): readonly string[] | undefined {
  return isObject(parameter) ? (parameter as { [DECLARED]?: readonly string[] })[DECLARED] : undefined;
}

export function unknownArgument(name: string, names: readonly string[]): TybatisError {
  const suggestion = nearestName(name, names);
  const reason = `the method has no argument "${name}". It has: ${names.join(', ')}.${suggesting(suggestion)}`;
  return invalidParameter(reason, { details: { kind: 'unknown-parameter', name, suggestion } });
}
