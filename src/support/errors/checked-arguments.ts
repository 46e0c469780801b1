import { type Class, type Data, isObject, kindOf } from '../objects.js';
import { ANYTHING, type Rule } from './checked-options.js';
import { invalidParameter, type TybatisError } from './tybatis-error.js';

type Method = (this: unknown, ...args: unknown[]) => unknown;

/** How many arguments a method takes, or a rule for each. The method itself judges those that may be `ANYTHING`. */
export type Takes = number | readonly Rule[];

/** Null leaves a method such as `close` alone, which is handed to event emitters and has no use for what they pass. */
type TakesByMethod<Instance> = {
  readonly [
    Name in keyof Instance & string as Instance[Name] extends (...args: never[]) => unknown ? Name : never
  ]: Takes | null;
};

export interface ArgumentCheck {
  /** For errors, such as `BaseMapper.selectById`. */
  readonly name: string;
  readonly takes: Takes;
  /** It gives no promise, so a refusal is thrown. */
  readonly isSync: boolean;
  /** If the method works without it, a call on this object is no callback's. */
  readonly owner?: object;
}

/** Makes the methods of a class refuse an argument that they would ignore. The compiler asks for every method. */
export function checkArguments<Instance extends object>(
  type: Class<Instance> | (abstract new () => Instance),
  title: string,
  methods: NoInfer<TakesByMethod<Instance>>,
  sync: readonly (keyof Instance)[],
): void {
  const prototype = type.prototype as Data;
  for (const [name, takes] of Object.entries<Takes | null>(methods)) {
    if (takes === null) continue;
    const method = prototype[name] as Method;
    const check = { name: `${title}.${name}`, takes, isSync: sync.includes(name as keyof Instance) };
    const likeMethod = { name: { value: name }, length: { value: method.length } };
    prototype[name] = Object.defineProperties(withCheckedArguments(method, check), likeMethod);
  }
}

/** What `map`, `forEach` and their like pass after the item is dropped, so that the method can be their callback. */
export function withCheckedArguments(method: Method, check: ArgumentCheck): Method {
  const { takes, owner } = check;
  const free = typeof takes === 'number' ? takes : takes.findIndex((rule) => rule !== ANYTHING);
  return function (...args) {
    if (args.length <= free) return method.apply(this, args);
    const at = args.findIndex((value, nth) => nth >= free && !fits(value, takes, nth));
    if (at === -1) return method.apply(this, args);
    if (endsWithIteration(args) && at >= args.length - 2) return method.apply(this, args.slice(0, -2));
    if (at === 1 && args.length === 2 && (!owner || this !== owner) && isPosition(args[1]))
      return method.call(this, args[0]);
    const error = refusal(check, at, args[at]);
    if (check.isSync) throw error;
    return Promise.reject(error);
  };
}

/** For a constructor, or a builder's method whose count depends on its other arguments. */
export function refuseMore(method: string, more: readonly unknown[]): void {
  const surplus = more.find((arg) => arg !== undefined);
  if (surplus !== undefined) throw tooMany(method, surplus);
}

function fits(value: unknown, takes: Takes, at: number): boolean {
  return value === undefined || value === null || (typeof takes !== 'number' && takes[at]?.[1](value) === true);
}

/** An item, its key, and the collection that has it there. */
function endsWithIteration(args: readonly unknown[]): boolean {
  if (args.length < 3) return false;
  const [item, key, all] = args.slice(-3);
  if (all instanceof Set) return Object.is(item, key) && all.has(item);
  return isObject(all) && Object.is(all instanceof Map ? all.get(key) : all[key as string], item);
}

/** What `Array.from` and iterator helpers pass, and what a stream does. */
function isPosition(value: unknown): boolean {
  return isObject(value) ? value['signal'] instanceof AbortSignal : Number.isInteger(value) && (value as number) >= 0;
}

function refusal({ name, takes }: ArgumentCheck, at: number, value: unknown): TybatisError {
  const wanted = typeof takes === 'number' ? undefined : takes[at]?.[0];
  const isHandler = typeof value === 'function' && name.includes('.select');
  const advice = isHandler ? ' In place of a ResultHandler, use selectCursor.' : '';
  if (wanted === undefined) return tooMany(name, value, advice);
  return invalidParameter(`${name}(): argument ${at + 1} must be ${wanted}, not ${kindOf(value)}.${advice}`);
}

function tooMany(method: string, surplus: unknown, advice = ''): TybatisError {
  return invalidParameter(`${method}(): it got an argument too many, which is ${kindOf(surplus)}.${advice}`);
}
