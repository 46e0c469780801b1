import type { TypeHandler, ValueType } from '../../sql/value-type.js';
import { invalidConfig, invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { simpleName } from '../../support/names.js';
import { type Class, getOrCreate, isObject, kindOf } from '../../support/objects.js';
import { enumByName, enumByOrdinal, enumByValue, enumMembers, type EnumObject } from './enum-handlers.js';
import { builtInHandler, type BuiltInKind, builtInKind } from './java-types.js';
import { NameTable } from './name-table.js';

const ENUM_HANDLERS = { name: enumByName, ordinal: enumByOrdinal, value: enumByValue<unknown> };
type EnumStorage = 'name' | 'ordinal' | 'value';

export interface TypeOptions {
  /** Classes and enums for the Java type names in mapper files, by full or short name. A list goes by class name. */
  readonly typeAliases?: Readonly<Record<string, object>> | readonly Class<unknown>[];
  /** Handlers for the `typeHandler` names in mapper files, by full or short name. */
  readonly typeHandlers?: Readonly<Record<string, TypeHandler>>;
  /** What `@com.shop.Util@method(…)` and `@com.shop.Util@CONSTANT` reach, by full or short class name. */
  readonly statics?: Readonly<Record<string, object>>;
  /** How an enum in `typeAliases` is stored where no handler is named. Default: `'name'`. */
  readonly enumStorage?: EnumStorage;
}

/** How a value travels: through a handler, or as one of the built-in kinds. */
export type Conversion = TypeHandler | BuiltInKind | undefined;

/** The user's classes, enums, handlers and statics, looked up by the names that mapper files use. */
export class TypeRegistry {
  readonly #aliases: NameTable<object>;
  readonly #statics: NameTable<object>;
  readonly #handlers: NameTable<TypeHandler>;
  readonly #byClass: readonly TypeHandler[];
  readonly #enumStorage: EnumStorage;
  readonly #enumHandlers = new Map<EnumStorage, Map<object, TypeHandler>>();
  readonly #javaAliases: NameTable<string>;

  /** `javaAliases` are a config file's names for Java types. */
  constructor(
    { typeAliases = {}, typeHandlers = {}, statics = {}, enumStorage = 'name' }: TypeOptions,
    javaAliases: ReadonlyMap<string, string> = new Map(),
  ) {
    this.#javaAliases = new NameTable(javaAliases);
    const aliases: (readonly [string, object])[] = Array.isArray(typeAliases)
      ? (typeAliases as Class[]).map((type) => [type?.name, type] as const)
      : Object.entries(typeAliases as Record<string, object>);
    this.#aliases = new NameTable(checked('typeAliases', aliases, 'a class or an enum', isHolder));
    this.#statics = new NameTable(checked('statics', Object.entries(statics), 'a class or an object', isHolder));
    this.#handlers = new NameTable(
      checked('typeHandlers', Object.entries(typeHandlers), 'an object with toDatabase and fromDatabase', isHandler),
    );
    this.#byClass = this.#handlers.values().filter((handler) => typeof handler.javaType === 'function');
    this.#enumStorage = enumStorage;
  }

  /** The class or enum for a type name. Java's own types win over a class that merely has the same short name. */
  typeNamed(written: string): object | undefined {
    const name = this.unaliased(written);
    return (
      this.#aliases.exact(written) ??
      this.#aliases.exact(name) ??
      (builtInKind(name) ? undefined : this.#aliases.get(name))
    );
  }

  unaliased<Type>(type: Type): Type | string {
    return typeof type === 'string' ? (this.#javaAliases.exact(type) ?? type) : type;
  }

  hasHandler(name: string): boolean {
    return this.#handlers.get(name) !== undefined;
  }

  registered(name: string): object | undefined {
    return this.#statics.get(name) ?? this.typeNamed(name);
  }

  ordinalOf(constant: unknown): number | undefined {
    const ordinals = new Set(
      [...this.#aliases.values(), ...this.#statics.values()]
        .map((constants) => enumMembers(constants).findIndex(([, value]) => value === constant))
        .filter((ordinal) => ordinal !== -1),
    );
    return ordinals.size === 1 ? [...ordinals][0] : undefined;
  }

  handlerOfInstance(value: object, jdbcType?: string): TypeHandler | undefined {
    const serving = this.#byClass.filter((handler) => value instanceof (handler.javaType as Class));
    return bestFor(jdbcType, serving);
  }

  /** A named handler comes first, then one for the javaType, then one for the jdbcType. */
  conversionFor({ javaType, jdbcType, typeHandler }: ValueType): Conversion {
    const type = typeof javaType === 'string' ? (this.typeNamed(javaType) ?? this.unaliased(javaType)) : javaType;
    if (typeHandler !== undefined)
      return typeof typeHandler === 'string' ? this.#named(this.unaliased(typeHandler), type) : typeHandler;
    const handlers = this.#handlers.values();
    const serving = javaType === undefined ? [] : handlers.filter((one) => serves(one, javaType, type));
    const forType = bestFor(jdbcType, serving);
    if (forType) return forType;
    if (isObject(type)) return this.#enumHandler(type, this.#enumStorage);
    const forJdbcType = handlers.find(
      (one) => one.javaType === undefined && jdbcType !== undefined && one.jdbcType === jdbcType,
    );
    return forJdbcType ?? builtInKind(type);
  }

  #named(name: string, type: unknown): Conversion {
    const handler = this.#handlers.get(name) ?? builtInHandler(name);
    if (handler === undefined) {
      throw new TybatisError(
        'UNKNOWN_REFERENCE',
        `the type handler ${name} is not registered. Add typeHandlers: { ${simpleName(name)}: { toDatabase, fromDatabase } }.`,
      );
    }
    if (handler !== 'enum' && handler !== 'ordinal') return handler;
    if (isObject(type)) return this.#enumHandler(type, handler === 'enum' ? 'name' : 'ordinal');
    // With no enum to go by, a name is a string and an ordinal is a number.
    return handler === 'enum' ? 'string' : this.#bareOrdinals();
  }

  #bareOrdinals(): TypeHandler {
    return {
      fromDatabase: Number,
      toDatabase: (value) => {
        const ordinal = typeof value === 'number' ? value : this.ordinalOf(value);
        if (ordinal !== undefined) return ordinal;
        throw invalidParameter('EnumOrdinalTypeHandler needs a javaType that names an enum in typeAliases.');
      },
    };
  }

  #enumHandler(constants: EnumObject, storage: EnumStorage): TypeHandler {
    const handlers = getOrCreate(this.#enumHandlers, storage, () => new Map<object, TypeHandler>());
    return getOrCreate(handlers, constants, () => ENUM_HANDLERS[storage](constants));
  }
}

function serves({ javaType: own }: TypeHandler, written: string | Class<unknown>, type: unknown): boolean {
  if (own === undefined) return false;
  if (own === type || own === written) return true;
  const ownName = typeof own === 'string' ? own : own.name;
  const isShort = typeof written === 'string' && !(ownName.includes('.') && written.includes('.'));
  return isShort && simpleName(ownName).toLowerCase() === simpleName(written).toLowerCase();
}

function bestFor(jdbcType: string | undefined, handlers: readonly TypeHandler[]): TypeHandler | undefined {
  return (
    handlers.find((handler) => handler.jdbcType === jdbcType) ??
    handlers.find((handler) => handler.jdbcType === undefined) ??
    (jdbcType === undefined && handlers.length === 1 ? handlers[0] : undefined)
  );
}

function isHolder(value: unknown): boolean {
  return typeof value === 'function' || isObject(value);
}

function isHandler(value: unknown): boolean {
  return isObject(value) && typeof value['toDatabase'] === 'function' && typeof value['fromDatabase'] === 'function';
}

function checked<Entry extends readonly [string, unknown]>(
  option: string,
  entries: Entry[],
  wanted: string,
  fits: (value: unknown) => boolean,
): Entry[] {
  const misfit = entries.find(([, value]) => !fits(value));
  if (misfit) throw invalidConfig(`${option}: "${misfit[0]}" must be ${wanted}, not ${kindOf(misfit[1])}.`);
  return entries;
}
