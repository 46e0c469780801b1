import type { SourcePosition } from '../../support/errors/tybatis-error.js';
import type { ParameterSpec } from '../../sql/typed-value.js';
import type { ValueType } from '../../sql/value-type.js';
import type { Class } from '../../support/objects.js';
import type { TemplateNode } from '../template/nodes.js';

/** A Java type name, an alias or a class. */
export type TypeReference = string | Class<unknown>;

export type Command = 'select' | 'insert' | 'update' | 'delete';

/** What XML, decorators and injected CRUD all produce. */
export interface Definition {
  readonly namespace: string;
  /** Qualified: `namespace.id`. */
  readonly id: string;
  /** A place in a file, or a description such as `@Select on UserMapper.search`. */
  readonly origin: SourcePosition | string;
  readonly databaseId?: string | undefined;
}

export interface FragmentDefinition extends Definition {
  readonly body: readonly TemplateNode[];
}

export interface SelectKeyDefinition {
  readonly body: readonly TemplateNode[];
  readonly keyProperty: readonly string[];
  readonly keyColumn: readonly string[];
  readonly before: boolean;
  readonly resultType?: TypeReference | undefined;
  readonly databaseId?: string | undefined;
  readonly position?: SourcePosition | undefined;
}

/** Works out a statement's SQL, or a `<script>`, for one call. */
export type BodyProvider = (parameter: unknown, databaseId: string | undefined) => readonly TemplateNode[];

export interface StatementDefinition extends Definition {
  readonly command: Command;
  readonly body: readonly TemplateNode[] | BodyProvider;
  /** Injected CRUD gives way to any statement that the user wrote. */
  readonly injected?: boolean | undefined;
  readonly resultType?: TypeReference | undefined;
  /** One for each result set. */
  readonly resultMaps?: readonly string[] | undefined;
  readonly resultSets?: readonly string[] | undefined;
  readonly resultOrdered?: boolean | undefined;
  readonly parameterType?: string | undefined;
  readonly parameterMap?: string | undefined;
  /** In seconds. */
  readonly timeout?: number | undefined;
  readonly fetchSize?: number | undefined;
  readonly flushCache?: boolean | undefined;
  readonly useCache?: boolean | undefined;
  readonly affectData?: boolean | undefined;
  readonly useGeneratedKeys?: boolean | undefined;
  readonly keyProperty?: readonly string[] | undefined;
  readonly keyColumn?: readonly string[] | undefined;
  /** At most one for each databaseId. */
  readonly selectKeys?: readonly SelectKeyDefinition[] | undefined;
  /** A scripting language other than XML, which we cannot run. */
  readonly foreignLanguage?: string | undefined;
}

/** One `<id>`, `<result>`, `<arg>`, `<association>` or `<collection>`. */
export interface MappingDefinition extends ValueType {
  /** Absent for a positional constructor argument, and for a column that only identifies a row. */
  readonly property?: string | undefined;
  readonly column?: string | undefined;
  readonly isId?: boolean | undefined;
  readonly isArgument?: boolean | undefined;
  readonly isCollection?: boolean | undefined;
  readonly resultMap?: string | undefined;
  readonly select?: string | undefined;
  readonly lazy?: boolean | undefined;
  readonly columnPrefix?: string | undefined;
  readonly notNullColumns?: readonly string[] | undefined;
  readonly resultSet?: string | undefined;
  readonly foreignColumn?: string | undefined;
  readonly position?: SourcePosition | undefined;
}

export interface DiscriminatorDefinition extends ValueType {
  readonly column: string;
  /** From a column value to a result map. */
  readonly cases: ReadonlyMap<string, string>;
}

export interface ResultMapDefinition extends Definition {
  readonly type?: TypeReference | undefined;
  /** Used where `type` is absent, if the class has every mapped property. */
  readonly fallbackType?: Class | undefined;
  readonly extends?: string | undefined;
  readonly autoMapping?: boolean | undefined;
  /** Each row gives exactly one object: rows are never merged, and one of NULLs counts too. */
  readonly onePerRow?: boolean | undefined;
  readonly mappings: readonly MappingDefinition[];
  readonly discriminator?: DiscriminatorDefinition | undefined;
}

export interface ParameterMapDefinition extends Definition {
  readonly parameters: readonly ParameterSpec[];
}

export interface CacheSettings {
  readonly size: number;
  readonly eviction: 'LRU' | 'FIFO';
  /** In milliseconds. */
  readonly flushInterval: number | undefined;
  /** The name of a custom cache. */
  readonly type: string | undefined;
  readonly properties?: Readonly<Record<string, string>>;
}

/** A `<cache>`. Its `id` is its namespace. */
export interface OwnCache extends Definition {
  readonly settings: CacheSettings;
}

/** A `<cache-ref>`. */
export interface CacheReference extends Definition {
  readonly shares: string;
}

export type CacheDefinition = OwnCache | CacheReference;

/** All that one file or mapper class defines. */
export interface MapperDefinition {
  readonly statements: readonly StatementDefinition[];
  readonly resultMaps?: readonly ResultMapDefinition[];
  readonly fragments?: readonly FragmentDefinition[];
  readonly parameterMaps?: readonly ParameterMapDefinition[];
  readonly caches?: readonly CacheDefinition[];
}

export function qualify(namespace: string, id: string): string {
  return id.startsWith(`${namespace}.`) ? id : `${namespace}.${id}`;
}

export function positionOf({ origin }: Definition): SourcePosition | undefined {
  return typeof origin === 'string' ? undefined : origin;
}

/** The one with this databaseId, or else the one with none. */
export function selectKeyFor({ selectKeys = [] }: StatementDefinition, id?: string): SelectKeyDefinition | undefined {
  return selectKeys.find((one) => one.databaseId === id) ?? selectKeys.find((one) => one.databaseId === undefined);
}
