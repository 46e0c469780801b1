import { Page } from '../../runtime/paging/page.js';
import { following, keepingRoute, ROUTE_RULES, type RouteOptions } from '../../runtime/routing/route.js';
import { checkedOptions, type Rule } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, getOrCreate, isObject } from '../../support/objects.js';
import { define, isClassLike, keepingIterator, type Method, standingIn } from '../method-wrapping.js';
import {
  type ClassAnnotation,
  type FieldAnnotation,
  inheritedClassNote,
  inspect,
  type Inspection,
  lineage,
} from './annotations.js';
import { SideNote } from './plugin-annotation.js';
import { argumentIndexOf } from './statement-fields.js';
import { isCrudMapper, requireMapperField, wrappingInitializer } from './wrapped-fields.js';

export interface ShardingOptions extends RouteOptions {
  /**
   * A property of the first argument after any Page, or of each item if that is a list, or a function of the arguments.
   * Where a mapper's field names its arguments, also one of those names.
   * With no key, a call goes where the surrounding block does, or is refused.
   */
  readonly key?: string | ((...args: never[]) => unknown);
}

type AnyFunction = (...args: never[]) => unknown;

/** Goes on a class, a method or a mapper's field, in either decorator mode, and wraps a plain function. */
export interface RoutingAnnotation extends FieldAnnotation {
  (...args: Parameters<ClassAnnotation>): void;
  (prototype: object, name: string | symbol, descriptor: PropertyDescriptor): void;
  <Wrapped extends AnyFunction>(method: Wrapped, context?: { readonly kind: 'method' }): Wrapped;
}

interface Routing extends ShardingOptions {
  readonly target: string;
  readonly needsKey: boolean;
}

const ROUTING = new SideNote<Routing>('DS');
const fieldNotes = new WeakMap<Class, Inspection['fields']>();

const KEY: Rule = ['a property name or a function', (value) => ['string', 'function'].includes(typeof value)];
/** What a wrapper for a whole class stands in for. A method with a route of its own has none. */
const wrappers = new WeakMap<object, Method | undefined>();

/** Sends the calls made through a mapper, or inside a service's methods, to a data source or a group. */
export function DS(name: string, options: RouteOptions = {}): RoutingAnnotation {
  return annotation('@DS', { ...checkedOptions('@DS', options, ROUTE_RULES), target: name, needsKey: false });
}

/** Sends each call to the member of a group that its key leads to. */
export function Sharding(group: string, options: ShardingOptions = {}): RoutingAnnotation {
  const checked = checkedOptions('@Sharding', options, { ...ROUTE_RULES, key: KEY });
  return annotation('@Sharding', { ...checked, target: group, needsKey: true });
}

/** Gives a mapper's fields and methods their routes, also those that a subclass has added. */
export function routeMapper(mapper: object): void {
  const type = mapper.constructor as Class;
  const ofClass = inheritedClassNote(type, ROUTING);
  const fields = getOrCreate(fieldNotes, type, () => inspect(type).fields);
  for (const name of new Set([...Object.keys(mapper), ...(ofClass ? methodNames(type) : fields.keys())])) {
    const own = ROUTING.in(fields.get(name));
    const method = (mapper as Data)[name];
    if (own && typeof method === 'function') define(mapper, name, routed(unwrapped(method as Method), own));
    else if (ofClass) wrapForClass(mapper, name, ofClass);
  }
}

function annotation(owner: string, routing: Routing): RoutingAnnotation {
  if (typeof routing.target !== 'string') throw invalidConfig(`${owner} needs a name: ${owner}('…').`);
  const note = ROUTING.with(routing) as (...args: unknown[]) => void;
  const onMethod = (method: Method): Method => {
    const wrapper = routed(method, routing);
    wrappers.set(wrapper, undefined);
    return wrapper;
  };
  return ((target: unknown, context: unknown, descriptor?: PropertyDescriptor) => {
    const kind = isObject(context) ? context['kind'] : undefined;
    if (typeof descriptor?.value === 'function') return void (descriptor.value = onMethod(descriptor.value as Method));
    const isClass = kind === 'class' || (context === undefined && isClassLike(target));
    if (typeof target === 'function' && !isClass && typeof context !== 'string') return onMethod(target as Method);
    note(target, context, descriptor);
    if (typeof context === 'string') {
      const method = descriptor ? undefined : (target as Data)[context];
      // `decorate` gives no descriptor. A mapper's own members are routed by their notes.
      if (typeof method !== 'function') requireMapperField(owner.slice(1), target as object, context);
      else if (!isCrudMapper(target as object)) define(target as object, context, onMethod(method as Method));
    }
    if (isClass)
      for (const name of methodNames(target as Class))
        wrapForClass((target as Class).prototype as object, name, routing);
    return kind === 'field' ? wrappingInitializer(owner.slice(1), context as Data, onMethod) : undefined;
  }) as RoutingAnnotation;
}

function methodNames(type: Class): string[] {
  const members = lineage(type)
    .toReversed()
    .flatMap((one) => Object.entries(Object.getOwnPropertyDescriptors(one.prototype)));
  return [...new Map(members)]
    .filter(([name, { value }]) => name !== 'constructor' && typeof value === 'function')
    .map(([name]) => name);
}

function wrapForClass(holder: object, name: string, routing: Routing): void {
  const method = (holder as Data)[name] as Method;
  if (typeof method !== 'function' || (wrappers.has(method) && !wrappers.get(method))) return;
  const wrapper = routed(unwrapped(method), routing);
  wrappers.set(wrapper, unwrapped(method));
  define(holder, name, wrapper);
}

function unwrapped(method: Method): Method {
  return wrappers.get(method) ?? method;
}

function routed(method: Method, { key, ...route }: Routing): Method {
  return standingIn(method, function (...args) {
    const keyOf = (): unknown => {
      if (typeof key !== 'string') return key?.(...(args as never[]));
      const at = argumentIndexOf(method, key);
      return at === -1 ? keysIn(args[args[0] instanceof Page ? 1 : 0], key) : args[at];
    };
    return following({ keyOf, ...route }, () => keepingIterator(Reflect.apply(method, this, args), keepingRoute()));
  });
}

function keysIn(argument: unknown, property: string): unknown {
  if (Array.isArray(argument)) {
    const keys = argument.map((item) => keysIn(item, property));
    return keys.every((key) => key === undefined) ? undefined : keys;
  }
  return isObject(argument) ? argument[property] : undefined;
}
