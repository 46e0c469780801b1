import { isDate, isProxy } from 'node:util/types';
import { setterFor, valueAt } from '../../mapping/result/setter.js';
import { asList } from '../../statement/expression/collections.js';
import { declaredNames } from '../../statement/expression/named-arguments.js';
import type { TemplateNode } from '../../statement/template/nodes.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { fixedView } from '../../support/fixed-view.js';
import { assign, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import type { Call } from './call.js';

/** The objects that receive a key, one for each row, and the property that it goes to. */
export interface KeyTargets {
  readonly objects: readonly unknown[];
  readonly property: string;
}

const LIST_NAME = /^(?:list|collection|array)\./;

/** Finds where the nth `keyProperty` points, for a statement that wrote `rows` rows. */
export function keyTargets({ statement, parameter, aliases }: Call, nth: number, rows: number): KeyTargets {
  const { keyProperty, body } = statement.definition;
  const path = dotted(keyProperty![nth]!);
  const list = asList(parameter);
  if (list) return { objects: list, property: path.replace(LIST_NAME, '') };
  const [head, rest] = splitHead(path);
  const named = rest === undefined ? undefined : (valueAt(aliases, head) ?? valueAt(parameter, head));
  if (isObject(named)) return { objects: asList(named) ?? [named], property: rest! };
  const [only] = declaredNames(parameter)?.map((name) => valueAt(parameter, name)) ?? [];
  if (only !== undefined) return { objects: named === null ? [] : (asList(only) ?? [only]), property: path };
  const nodes = typeof body === 'function' ? [] : body;
  return { objects: wrappedObjects(parameter, path, rows, nodes) ?? [parameter], property: path };
}

/** Among several named arguments, a `keyProperty` must say whose it is, as in MyBatis. */
export function checkKeyOwners(parameter: unknown, keyProperties: readonly string[]): void {
  const names = declaredNames(parameter);
  if (!names || names.length < 2) return;
  for (const path of keyProperties) {
    const [head, rest] = splitHead(dotted(path));
    if (rest !== undefined && valueAt(parameter, head) !== undefined) continue;
    throw invalidParameter(`keyProperty="${path}" must start with the name of an argument: ${names.join(', ')}.`);
  }
}

/** `{ users }` or `{ user }` stands for a Java method with one @Param, where keyProperty needs no prefix. */
function wrappedObjects(
  parameter: unknown,
  property: string,
  rows: number,
  body: readonly TemplateNode[],
): readonly unknown[] | undefined {
  if (!(isPlainObject(parameter) || parameter instanceof Map) || valueAt(parameter, property) !== undefined)
    return undefined;
  const entries: [unknown, unknown][] = parameter instanceof Map ? [...parameter] : Object.entries(parameter);
  // A single row may as well be the parameter's own, with a list of other things beside it.
  const lists = entries
    .filter(([name]) => rows > 1 || entries.length === 1 || iterates(body, name))
    // Bytes hold no objects, and would take many times their size as a list.
    .map(([, value]) => (ArrayBuffer.isView(value) ? undefined : asList(value)))
    .filter((list) => list?.length === rows && list.every(isRecord));
  if (lists.length === 1) return lists[0];
  // An object that has its key already is a related one, as in `values (#{dept.id})`.
  const only = entries.length === 1 ? entries[0]![1] : undefined;
  return isRecord(only) && !valueAt(only, property) ? [only] : undefined;
}

function iterates(nodes: readonly TemplateNode[], name: unknown): boolean {
  return nodes.some(
    (node) =>
      (node.kind === 'foreach' && node.collection === name) || ('children' in node && iterates(node.children, name)),
  );
}

/** Not a list, and not a value such as a Date. */
function isRecord(value: unknown): boolean {
  return isObject(value) && !(Symbol.iterator in value) && (isPlainObject(value) || Object.keys(value).length > 0);
}

/** The row is already written, so an object that cannot take its key must not turn that into an error. */
export function offerKey(target: object, property: string, key: unknown): void {
  const dot = property.includes('.') ? property.lastIndexOf('.') : -1;
  const owner = dot === -1 ? target : valueAt(target, property.slice(0, dot));
  try {
    if (isObject(owner) && !(owner instanceof Map)) owner[dot === -1 ? property : property.slice(dot + 1)] = key;
    else writeBack(target, property, key);
  } catch {
    // It is frozen, or the property has only a getter.
  }
}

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

/** Puts the value of a `<selectKey>` where `#{…}` with the same path finds it. */
export function writeSelectedKey({ unit, parameter, aliases }: Call, keyProperty: string, value: unknown): void {
  const write = (target: unknown, property: string): void => {
    unit.base.undoLog?.addKey(target, property);
    writeBack(target, property, value);
  };
  const path = dotted(keyProperty);
  const [head, rest] = splitHead(path);
  const list = asList(parameter);
  if (rest !== undefined && isObject(valueAt(aliases, head))) write(aliases, path);
  else if (list && LIST_NAME.test(path)) write(list, rest!);
  // With no object to take it, the key goes beside the parameter, where only the statement sees it.
  else if (aliases && (list || !isObject(parameter) || Object.isFrozen(parameter))) assign(aliases, path, value);
  else write(parameter, path);
}

/** Writes a key or an OUT value back into the caller's object. */
export function writeBack(target: unknown, property: string, value: unknown): void {
  if (!isObject(target))
    throw invalidParameter(`"${property}" cannot be written to ${kindOf(target)}. Pass an object.`);
  setterFor(property, false)(target, value);
}

/** `list[0].id` gives `list.0.id`. */
function dotted(path: string): string {
  return path.includes('[') ? path.replace(/\[(\w+)\]/g, '.$1') : path;
}

function splitHead(path: string): [head: string, rest: string | undefined] {
  const dot = path.indexOf('.');
  return dot === -1 ? [path, undefined] : [path.slice(0, dot), path.slice(dot + 1)];
}
