import { Inject, Injectable, type InjectionToken } from '@nestjs/common';
import { SqlSessionFactory } from '../../api/sql-session-factory.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, getOrCreate, kindOf } from '../../support/objects.js';

const namedMappers = new WeakMap<Class, Map<string, symbol>>();

/** The token of a factory, for `inject` lists and `app.get`. That of the one with no name is `SqlSessionFactory`. */
export function getFactoryToken(name?: string): InjectionToken {
  return name === undefined ? SqlSessionFactory : `SqlSessionFactory:${name}`;
}

/** The token of a mapper. On the factory with no name it is the class itself. */
export function getMapperToken(mapper: Class, factory?: string): InjectionToken {
  if (typeof mapper !== 'function')
    throw invalidConfig(`A mapper must be a class, not ${kindOf(mapper)}. Is an import circular?`);
  if (factory === undefined) return mapper;
  // A symbol, since two classes may have the same name.
  const tokens = getOrCreate(namedMappers, mapper, () => new Map<string, symbol>());
  return getOrCreate(tokens, factory, () => Symbol(`${mapper.name}:${factory}`));
}

/** Injects a factory. It needs no emitted decorator metadata. */
export function InjectFactory(name?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getFactoryToken(name));
}

/** Injects a mapper, from the named factory if there are several. It needs no emitted decorator metadata. */
export function InjectMapper(mapper: Class, factory?: string): PropertyDecorator & ParameterDecorator {
  return Inject(getMapperToken(mapper, factory));
}

/** Makes a `ServiceImpl` subclass a provider. The mapper is the first argument of its constructor. */
export function Service<Mapper extends object>(
  mapper: Class<Mapper>,
  factory?: string,
): (service: new (mapper: Mapper, ...others: never[]) => object) => void {
  const injectMapper = InjectMapper(mapper, factory);
  return (service) => {
    Injectable()(service);
    injectMapper(service, undefined, 0);
  };
}
