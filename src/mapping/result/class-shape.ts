import { looseName } from '../../support/names.js';
import { type Class, type Data, getOrCreate } from '../../support/objects.js';

/** What can be learnt about a class by looking at it and at one instance. */
export interface ClassShape {
  /** The properties that can be set, by their loose names. */
  readonly settable: ReadonlyMap<string, string>;
  /** Methods and getters without a setter, which a column must not overwrite. */
  readonly reserved: ReadonlySet<string>;
  /** The properties that start as an array or a Set. */
  readonly lists: ReadonlySet<string>;
  /** False when the compiler may have left out fields that have no initial value. */
  readonly isComplete: boolean;
  /** The names of the constructor's parameters, where its source shows them. */
  readonly parameters: readonly string[] | undefined;
}

const shapes = new WeakMap<Class, ClassShape>();

export function shapeOf(type: Class): ClassShape {
  return getOrCreate(shapes, type, () => {
    const { sample, assigned } = sampleOf(type);
    const settable = new Map(Object.keys(sample).map((name) => [looseName(name), name]));
    const reserved = new Set<string>();
    for (let owner = type.prototype as object | null; owner; owner = Object.getPrototypeOf(owner) as object | null) {
      for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
        if ('set' in descriptor && descriptor.set !== undefined && name !== '__proto__')
          settable.set(looseName(name), name);
        else if (!Object.hasOwn(sample, name)) reserved.add(name);
      }
    }
    return {
      settable,
      reserved,
      lists: new Set(Object.keys(sample).filter((name) => Array.isArray(sample[name]) || sample[name] instanceof Set)),
      isComplete: Object.keys(sample).some((name) => sample[name] === undefined && !assigned.has(name)),
      parameters: parametersOf(type),
    };
  });
}

/**
 * A field that is defined, not assigned, shows that the compiler keeps every field. Without
 * `useDefineForClassFields` it still assigns undefined to parameter properties and to decorated fields.
 */
function sampleOf(type: Class): { sample: Data; assigned: ReadonlySet<unknown> } {
  const assigned = new Set<unknown>();
  const sought = new Set<unknown>();
  class Probe extends type {}
  const watcher = new Proxy(type.prototype as object, {
    has(prototype, name) {
      sought.add(name);
      return name in prototype;
    },
    set(prototype, name, value, receiver) {
      // esbuild and Babel define a field by assigning it, once `name in this` has proved false.
      if (!sought.has(name)) assigned.add(name);
      return Reflect.set(prototype, name, value, receiver);
    },
  });
  Object.setPrototypeOf(Probe.prototype, watcher);
  try {
    return { sample: new Probe() as Data, assigned };
  } catch {
    // A constructor may insist on its arguments. Its fields are then unknown.
    return { sample: {}, assigned };
  }
}

function parametersOf(type: Class): string[] | undefined {
  const source = Function.prototype.toString.call(type).replace(/\/\*[^]*?\*\/|\/\/.*/g, '');
  const list = (source.startsWith('class') ? /(?<![\w$.])constructor\s*\(([^()]*)\)/ : /\(([^()]*)\)/).exec(
    source,
  )?.[1];
  const names = list
    ?.split(',')
    .map((parameter) => parameter.split('=')[0]!.trim())
    .filter((name) => name !== '');
  return names?.every((name) => /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name)) ? names : undefined;
}
