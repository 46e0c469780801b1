import { type Method, standingIn } from '../../api/method-wrapping.js';
import type { SqlSessionFactory } from '../../api/sql-session-factory.js';
import { TRANSACTION_RULES, type TransactionOptions } from '../../runtime/transaction/transaction-options.js';
import { checkedOptions, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { InjectFactory } from './injection.js';

interface Options extends Omit<TransactionOptions, 'signal'> {
  /** The name of the factory, if it has one. */
  readonly factory?: string;
}

type AsyncMethodDecorator = <Async extends (...args: never[]) => Promise<unknown>>(
  prototype: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Async>,
) => void;

/** Runs an async method of a provider or a controller in a transaction of its own application's factory. */
export function Transactional(options: Options = {}): AsyncMethodDecorator {
  const { signal: _, ...rules } = TRANSACTION_RULES;
  const { factory, ...rest } = checkedOptions('@Transactional', options, { ...rules, factory: TEXT });
  // Nest injects the factory into each instance, so it is right in any scope, and with several applications open.
  const slot = Symbol.for(`tybatis.factory:${factory ?? ''}`);
  return (prototype, name, descriptor: PropertyDescriptor | undefined) => {
    if (typeof prototype === 'function' || typeof descriptor?.value !== 'function')
      throw invalidConfig('@Transactional of tybatis/nest goes on an instance method, with experimentalDecorators.');
    const method = descriptor.value as Method;
    descriptor.value = standingIn(method, async function (...args) {
      const db = (this as Record<symbol, SqlSessionFactory | undefined> | undefined)?.[slot];
      if (db) return db.transaction(() => method.apply(this, args), rest);
      throw invalidConfig(
        `@Transactional: ${prototype.constructor.name}.${String(name)} was called on an object that Nest has not made, ` +
          "or from its constructor. For an object of your own, import Transactional from 'tybatis'.",
      );
    });
    InjectFactory(factory)(prototype, slot);
  };
}
