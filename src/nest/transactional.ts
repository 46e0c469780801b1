import { TybatisError } from '../errors/tybatis-error.js';
import type { SqlSessionFactory } from '../session/sql-session-factory.js';
import { Transactional as InFactory, type TransactionalOptions } from '../session/transactional.js';
import { InjectFactory } from './injection.js';

type AsyncMethod = (...args: never[]) => Promise<unknown>;

/** The options of `db.transaction`, and the name of the factory if it has one. */
interface Options extends Omit<TransactionalOptions, 'factory'> {
  readonly factory?: string;
}

/** Runs an async method of a provider or a controller in a transaction of its own application's factory. */
export function Transactional(
  options: Options = {},
): <Method extends AsyncMethod>(
  prototype: object,
  name: string | symbol,
  descriptor: TypedPropertyDescriptor<Method>,
) => void {
  const { factory: factoryName, ...rest } = options;
  if (factoryName !== undefined && typeof factoryName !== 'string')
    throw new TybatisError('INVALID_CONFIG', '@Transactional: in Nest, factory is the name given to forRoot.');
  // Nest injects the factory into each instance, so it is right in any scope, and with several applications open.
  const slot = Symbol.for(`tybatis.factory:${factoryName ?? ''}`);
  return (prototype, name, descriptor) => {
    if (typeof name === 'object' || typeof prototype === 'function')
      throw new TybatisError(
        'INVALID_CONFIG',
        '@Transactional of tybatis/nest goes on an instance method, with experimentalDecorators.',
      );
    const factory = (self: Record<symbol, SqlSessionFactory | undefined> | undefined): SqlSessionFactory => {
      const injected = self?.[slot];
      if (injected) return injected;
      throw new TybatisError(
        'INVALID_CONFIG',
        `@Transactional: ${prototype.constructor.name}.${String(name)} was called on an object that Nest has not made, ` +
          "or from its constructor. For an object of your own, import Transactional from 'tybatis'.",
      );
    };
    InFactory({ ...rest, factory })(prototype, name, descriptor);
    InjectFactory(factoryName)(prototype, slot);
  };
}
