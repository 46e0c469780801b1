import type { DynamicModule, FactoryProvider, InjectionToken, ModuleMetadata, Provider, Type } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { refuseAnnotations } from '../../api/mapper/plugin-annotation.js';
import type { SqlSessionFactory } from '../../api/sql-session-factory.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { createSqlSessionFactory } from '../../setup/create-sql-session-factory.js';
import { mapperClassesIn } from '../../setup/load-mappers.js';
import type { Awaitable } from '../../support/awaitable.js';
import { checkedOptions, FUNCTION, LIST, type Rule, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, isObject, kindOf } from '../../support/objects.js';
import { isMapperClass, scanMappers } from '../http/scan-mappers.js';
import { getFactoryToken, getMapperToken } from './injection.js';
import { OpenFactories, SHUTDOWN_MODULE } from './shutdown-module.js';

interface RootOptions {
  /** Tells this factory apart from others in the application. */
  readonly name?: string;
  /** Globs of modules whose mapper classes become injectable everywhere. See `scanMappers`. */
  readonly scan?: string | readonly string[];
}

/** The options of a factory. The classes among `mappers` become injectable everywhere. */
export interface TybatisModuleOptions extends FactoryOptions, RootOptions {}

/** For `useClass` and `useExisting`. */
export interface TybatisOptionsFactory {
  createTybatisOptions(): FactoryOptions | Promise<FactoryOptions>;
}

/** Gets the options of a factory from other providers. Give one of `useFactory`, `useClass` and `useExisting`. */
export interface TybatisAsyncOptions extends RootOptions {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory?: (...injected: never[]) => FactoryOptions | Promise<FactoryOptions>;
  readonly useClass?: Type<TybatisOptionsFactory>;
  readonly useExisting?: InjectionToken;
}

/** What a module of ours tells the root module about itself. */
interface Claim {
  readonly factory: string | undefined;
  readonly mappers: readonly Class[];
  readonly isRoot: boolean;
}

const OPTIONS = Symbol('tybatis options');
const CLAIM = Symbol('tybatis claim');
const SHUTDOWN = Symbol('tybatis shutdown');

const ROOT_RULES: Record<keyof RootOptions, Rule> = {
  name: TEXT,
  scan: ['a glob or a list of globs', (value) => [value].flat().every((glob) => typeof glob === 'string')],
};
const ASYNC_RULES: Record<keyof TybatisAsyncOptions, Rule> = {
  ...ROOT_RULES,
  imports: LIST,
  inject: LIST,
  useFactory: FUNCTION,
  useClass: FUNCTION,
  useExisting: ['a token', (value) => ['function', 'string', 'symbol'].includes(typeof value)],
};

/** Opens a factory with the application, makes it and its mappers injectable, and closes it after all other modules. */
export class TybatisModule {
  /** Import it once for each factory. */
  static forRoot(options: TybatisModuleOptions): DynamicModule | Promise<DynamicModule> {
    if (!isObject(options))
      throw invalidConfig(`TybatisModule.forRoot takes an object of options, not ${kindOf(options)}.`);
    const { name, scan, ...rest } = options as TybatisModuleOptions;
    const root = checkedOptions('TybatisModule.forRoot', { name, scan }, ROOT_RULES);
    return rootModule(root, mapperClassesIn(rest), [{ provide: OPTIONS, useFactory: () => rest }]);
  }

  /** Nest must know its providers before the options exist, so mappers are injectable through `scan` or `forFeature`. */
  static forRootAsync(options: TybatisAsyncOptions): DynamicModule | Promise<DynamicModule> {
    const checked = checkedOptions('TybatisModule.forRootAsync', options, ASYNC_RULES);
    return rootModule(checked, [], optionProviders(checked), checked.imports);
  }

  /** Makes these mappers injectable in the module that imports it. They are checked at start-up. */
  static forFeature(mappers: readonly Class[], factory?: string): DynamicModule {
    if (!Array.isArray(mappers))
      throw invalidConfig(`TybatisModule.forFeature takes a list of mapper classes, not ${kindOf(mappers)}.`);
    return { module: TybatisModule, ...offering({ factory, mappers, isRoot: false }) };
  }
}

function rootModule(
  { name, scan }: RootOptions,
  listed: readonly Class[],
  options: Provider[],
  imports: ModuleMetadata['imports'] = [],
): Awaitable<DynamicModule> {
  const token = getFactoryToken(name);
  const factory: Provider = {
    provide: token,
    inject: [OPTIONS, ModulesContainer],
    useFactory: (given: FactoryOptions, modules: ModulesContainer) => openFactory(name, given, modules),
  };
  // A provider of its own, so that a factory that a test puts in the place of ours is closed too.
  const shutdown: Provider = {
    provide: SHUTDOWN,
    inject: [token, OpenFactories],
    useFactory: (db: SqlSessionFactory, factories: OpenFactories) => factories.add(db),
  };
  const moduleWith = (scanned: readonly Class[]): DynamicModule => {
    const { providers, exports } = offering({ factory: name, mappers: [...listed, ...scanned], isRoot: true });
    return {
      module: TybatisModule,
      global: true,
      imports: [...imports, SHUTDOWN_MODULE],
      providers: [...options, factory, shutdown, ...providers],
      exports: [token, ...exports],
    };
  };
  return scan === undefined ? moduleWith([]) : scanMappers(scan).then(moduleWith);
}

function offering(claim: Claim): { providers: Provider[]; exports: InjectionToken[] } {
  const mappers = claim.mappers.map((mapper) => ({
    provide: getMapperToken(mapper, claim.factory),
    inject: [getFactoryToken(claim.factory)],
    useFactory: (db: SqlSessionFactory) => db.getMapper(mapper),
  }));
  return {
    providers: [{ provide: CLAIM, useValue: claim }, ...mappers],
    exports: mappers.map(({ provide }) => provide),
  };
}

/** The classes of all feature modules load together with the XML, since each may refer to the other. */
function openFactory(
  name: string | undefined,
  options: FactoryOptions,
  modules: ModulesContainer,
): Promise<SqlSessionFactory> {
  const claims = [...modules.values()]
    .flatMap((module) => (module.providers.get(CLAIM)?.instance as Claim | undefined) ?? [])
    .filter(({ factory }) => factory === name);
  if (claims.filter(({ isRoot }) => isRoot).length > 1) {
    const which = name === undefined ? 'no name' : `the name "${name}"`;
    throw invalidConfig(`TybatisModule: two factories have ${which}. Give each its own name.`);
  }
  if (!isObject(options))
    throw invalidConfig(`TybatisModule.forRootAsync needs an object of options, and got ${kindOf(options)}.`);
  const misplaced = Object.keys(ROOT_RULES).find((option) => option in options);
  if (misplaced)
    throw invalidConfig(
      `TybatisModule.forRootAsync: ${misplaced} goes beside useFactory or useClass, not in what it gives.`,
    );
  for (const { providers, controllers } of modules.values())
    for (const { metatype } of [...providers.values(), ...controllers.values()])
      if (typeof metatype === 'function' && !isMapperClass(metatype)) refuseAnnotations(metatype as Class);
  const given: FactoryOptions = options;
  const mappers = new Set([given.mappers ?? [], claims.flatMap((claim) => claim.mappers)].flat());
  return createSqlSessionFactory({ ...given, mappers: [...mappers] });
}

function optionProviders({ useFactory, useClass, useExisting, inject }: TybatisAsyncOptions): Provider[] {
  if ([useFactory, useClass, useExisting].filter(Boolean).length !== 1 || (inject && !useFactory)) {
    throw invalidConfig('TybatisModule.forRootAsync needs one of useFactory (with inject), useClass and useExisting.');
  }
  if (useFactory) return [{ provide: OPTIONS, useFactory: useFactory as () => unknown, inject: inject ?? [] }];
  const options: Provider = {
    provide: OPTIONS,
    inject: [(useClass ?? useExisting)!],
    useFactory: (source: TybatisOptionsFactory) => source.createTybatisOptions(),
  };
  return useClass ? [useClass, options] : [options];
}
