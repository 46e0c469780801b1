import { isDate } from 'node:util/types';
import { RawSql } from '../../sql/fragment.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { declaredNames, LIST_NAMES, unknownArgument } from './named-arguments.js';
import type { EnumLookup } from './enum-type.js';
import { readData } from './read-property.js';

export { LIST_NAMES };

/** What expressions may know of the factory that runs them. */
export interface ExpressionEnvironment {
  readonly databaseId: string | undefined;
  /** Unknown when statements are only rendered and `databaseId` names no dialect. */
  readonly syntax: SqlSyntax | undefined;
  /** The class, enum or object that the user registered under a Java name. */
  registered(javaName: string): object | undefined;
  /** The position of a constant in the one registered enum that has it. */
  ordinalOf(constant: unknown): number | undefined;
  /** The name of a constant in the registered enums, if they agree on it. */
  nameOf(constant: unknown): string | undefined;
  readonly enums?: EnumLookup;
  /** True for an object that is bound whole, because its class has a type handler. */
  hasTypeHandler(value: object): boolean;
}

/** The names that one rendering can see: the parameter, loop variables and `<bind>` variables. */
export class Scope {
  readonly parameter: unknown;
  readonly environment: ExpressionEnvironment;
  readonly #shape: 'scalar' | 'list' | 'object';
  #locals: Map<string, unknown> | undefined;

  constructor(parameter: unknown, environment: ExpressionEnvironment) {
    this.parameter = parameter ?? null;
    this.environment = environment;
    if (Array.isArray(parameter) || parameter instanceof Set) this.#shape = 'list';
    else this.#shape = isScalar(parameter, environment) ? 'scalar' : 'object';
  }

  /** A lone number, string or date answers to every name. */
  get isScalar(): boolean {
    return this.#shape === 'scalar';
  }

  /** Gives undefined for a name that nothing defines, unless the method has named its arguments. */
  lookup(name: string): unknown {
    const local = this.#locals?.get(name);
    if (local !== undefined) return local;
    if (name === '_parameter') return this.parameter;
    if (name === '_databaseId') return this.environment.databaseId ?? null;
    if (this.#shape === 'object') {
      const value = readData(this.parameter as object, name, this.environment);
      const names = value === undefined ? declaredNames(this.parameter) : undefined;
      if (names) throw unknownArgument(name, names);
      return value;
    }
    if (this.#shape === 'scalar' || LIST_NAMES.has(name)) return this.parameter;
    throw invalidParameter(
      `the parameter is a list, which answers to "list", "collection" and "array" but not to "${name}". ` +
        `Pass { ${name}: […] } to give it that name.`,
    );
  }

  local(name: string): unknown {
    return this.#locals?.get(name);
  }

  /** Undefined removes the variable. */
  setLocal(name: string, value: unknown): void {
    (this.#locals ??= new Map()).set(name, value);
  }
}

function isScalar(value: unknown, environment: ExpressionEnvironment): boolean {
  if (!isObject(value)) return true;
  if (Object.getPrototypeOf(value) === Object.prototype) return false;
  return isDate(value) || ArrayBuffer.isView(value) || value instanceof RawSql || environment.hasTypeHandler(value);
}
