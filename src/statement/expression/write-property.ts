import { TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, isObject, isPlainObject, kindOf } from '../../support/objects.js';
import { classOfPrototype, holderOf, isBuiltIn } from './built-in.js';
import { forgetListings, MapEntry } from './collections.js';
import { callOwnMethod, hasOwnMethod, isReadOnly } from './own-methods.js';
import { checkedIndex, keyIn } from './read-property.js';

/** Sets `target[key]` as OGNL does: a Map's entry, a list's item, or a property, through `setKey(…)` if there is one. */
export function writeProperty(target: unknown, key: unknown, value: unknown): void {
  const name = String(key);
  if (target instanceof Map) target.set(keyIn(target, key), value);
  else if (Array.isArray(target) && /^-?\d+$/.test(name)) write(target, checkedIndex(target, key), value);
  else if (isBean(target)) writeToBean(target, name, value);
  else throw cannotAssign(`a property of ${kindOf(target)}`);
  forgetListings();
}

/** The key may come from the parameter, so messages leave it out. */
export function cannotAssign(subject: string): TybatisError {
  return new TybatisError('INVALID_EXPRESSION', `"=" cannot assign to ${subject}. Compare with "==" or "!=".`);
}

/** An object literal, or an instance of one of the program's classes. */
function isBean(target: unknown): target is Data {
  // An entry is a copy, so its map would not change.
  if (!isObject(target) || target instanceof MapEntry || isReadOnly(target)) return false;
  if (classOfPrototype(target) || isBuiltIn(target)) return false;
  return isPlainObject(target) || !isBuiltIn(Reflect.getPrototypeOf(target)!);
}

function writeToBean(bean: Data, name: string, value: unknown): void {
  const holder = holderOf(bean, name);
  const isMethod = holder && typeof Object.getOwnPropertyDescriptor(holder, name)!.value === 'function';
  if (name === 'constructor' || name === '__proto__' || isMethod || (holder && isBuiltIn(holder)))
    throw cannotAssign('a method or a built-in property');
  const setter = `set${name.charAt(0).toUpperCase()}${name.slice(1)}`;
  if (name !== '' && hasOwnMethod(bean, setter)) callOwnMethod(bean, setter, [value]);
  else write(bean, name, value);
}

function write(target: object, key: string | number, value: unknown): void {
  if (!Reflect.set(target, key, value)) throw cannotAssign(`a read-only property of ${kindOf(target)}`);
}
