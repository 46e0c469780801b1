import { TRANSACTION_RULES, type TransactionOptions } from '../runtime/transaction/transaction-options.js';
import { checkedOptions, FUNCTION } from '../support/errors/checked-options.js';
import { invalidConfig } from '../support/errors/tybatis-error.js';
import { isObject } from '../support/objects.js';
import { isClassLike, type Method, standingIn } from './method-wrapping.js';
import { openFactories, SqlSessionFactory } from './sql-session-factory.js';

export interface TransactionalOptions extends Omit<TransactionOptions, 'signal'> {
  /** Finds the factory, given the object whose method is called. Needed only if the process has several open. */
  readonly factory?: (self: never) => SqlSessionFactory;
}

type AsyncMethod = (...args: never[]) => Promise<unknown>;

/** Works as a legacy and as a standard decorator, and as a plain call on a function. */
export interface MethodAnnotation {
  <Method extends AsyncMethod>(
    prototype: object,
    name: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void;
  <Method extends AsyncMethod>(method: Method, context?: { readonly kind: 'method' }): Method;
}

/** Runs an async method in `db.transaction`. */
export function Transactional(options: TransactionalOptions = {}): MethodAnnotation {
  const { signal: _, ...rules } = TRANSACTION_RULES;
  const { factory, ...rest } = checkedOptions('@Transactional', options, { ...rules, factory: FUNCTION });
  return asyncMethodAnnotation('@Transactional', (work, self) =>
    factoryFor(factory ? (factory(self as never) ?? null) : undefined).transaction(work, rest),
  );
}

/** An annotation that gives each call of a method to `around`. */
export function asyncMethodAnnotation(
  name: string,
  around: (work: () => unknown, self: unknown) => Promise<unknown>,
): MethodAnnotation {
  const wrap = (method: unknown): AsyncMethod => {
    if (typeof method !== 'function' || isClassLike(method)) throw invalidConfig(`${name} goes on an async method.`);
    async function annotated(this: unknown, ...args: unknown[]): Promise<unknown> {
      return around(() => Reflect.apply(method as AsyncMethod, this, args), this);
    }
    return standingIn(method as Method, annotated) as AsyncMethod;
  };
  return ((target: unknown, context: unknown, descriptor?: PropertyDescriptor) => {
    const isLegacy = typeof context === 'string' || typeof context === 'symbol';
    if (!isLegacy) return wrap(isObject(context) && context['kind'] !== 'method' ? undefined : target);
    Object.assign(descriptor ?? {}, { value: wrap(descriptor?.value) });
    return undefined;
  }) as MethodAnnotation;
}

function factoryFor(chosen: unknown): SqlSessionFactory {
  if (chosen instanceof SqlSessionFactory) return chosen;
  if (chosen !== undefined) throw invalidConfig('@Transactional: the factory function gave no factory.');
  const [only, second] = openFactories;
  if (only && !second) return only;
  const fault = only
    ? "Several factories are open. Name one: @Transactional({ factory: () => db }). In Nest, import it from 'tybatis/nest'."
    : 'No factory is open.';
  throw invalidConfig(`@Transactional: ${fault}`);
}
