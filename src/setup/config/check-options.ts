import { WORKERS } from '../../dialect/worker-id.js';
import { FieldStrategy, IdType } from '../../entity/model/decorators.js';
import { CacheStore } from '../../runtime/cache/store.js';
import { MIGRATIONS } from '../../runtime/migrate/migration-options.js';
import { HOOKS, STAGES } from '../../runtime/plugin/plugin.js';
import type { DataSourceOptions } from '../../runtime/routing/source-options.js';
import { RawSql } from '../../sql/fragment.js';
import {
  between,
  FLAG,
  FUNCTION,
  OBJECT,
  oneOf,
  POSITIVE,
  type Rule,
  SECONDS,
  TEXT,
} from '../../support/errors/checked-options.js';
import { LOGGER } from '../../support/errors/logger.js';
import { isObject } from '../../support/objects.js';
import type { FactoryOptions, HealthCheckOptions, LoadOptions } from './options.js';

const isScalar = (value: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof value);
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isSource = (value: unknown): boolean =>
  typeof value === 'string' || isFunction(value) || (isObject(value) && typeof value['xml'] === 'string');

const isPlugin = (value: unknown): boolean =>
  isObject(value) &&
  typeof value['name'] === 'string' &&
  STAGES.includes((value['stage'] ?? 'custom') as never) &&
  HOOKS.some((hook) => value[hook] !== undefined) &&
  SECONDS[1](value['statementTimeout'] ?? 0) &&
  HOOKS.every((hook) => value[hook] === undefined || isFunction(value[hook]));

const DIALECT_PARTS =
  'name title syntax capabilities forms paging schema describing locks migrations drivers diagnose'.split(' ');
const DIALECT: Rule = [
  `a Dialect of 'tybatis/dialect', with each of: ${DIALECT_PARTS.join(', ')}`,
  (value) => isObject(value) && DIALECT_PARTS.every((part) => value[part] !== undefined),
];
const MARKER: Rule = [
  'a plain value or raw(…)',
  (value) => value === null || isScalar(value) || value instanceof RawSql,
];
const FUNCTIONS: Rule = [
  'an object of functions',
  (value) => isObject(value) && Object.values(value).every(isFunction),
];
const MILLISECONDS_OR_OFF = between(0, 2 ** 31 - 1);
const STRATEGY = oneOf(...Object.keys(FieldStrategy));

export const LOAD_RULES: Readonly<Record<keyof LoadOptions, Rule>> = {
  mappers: ['a list of paths, globs, { xml } objects or classes', (value) => [value].flat().every(isSource)],
  dialect: DIALECT,
  databaseId: TEXT,
  variables: ['an object of strings', (value) => isObject(value) && Object.values(value).every(isScalar)],
  substitution: oneOf('guarded', 'raw'),
  duplicateStatements: oneOf('refuse', 'keep-first'),
  nullableOnForEach: FLAG,
  mapUnderscoreToCamelCase: FLAG,
  typeAliases: OBJECT,
  typeHandlers: OBJECT,
  statics: OBJECT,
  enumStorage: oneOf('name', 'ordinal', 'value'),
  tablePrefix: TEXT,
  schema: TEXT,
  idType: oneOf(...Object.keys(IdType)),
  workerId: between(0, WORKERS - 1),
  identifierGenerator: FUNCTION,
  logicDeleteField: TEXT,
  logicDeleteValue: MARKER,
  logicNotDeleteValue: MARKER,
  insertStrategy: STRATEGY,
  updateStrategy: STRATEGY,
  whereStrategy: STRATEGY,
  metaObjectHandler: [
    'an object with insertFill or updateFill',
    (value) => isObject(value) && [value['insertFill'], value['updateFill']].some(isFunction),
  ],
  injectedMethods: FUNCTIONS,
};

export const HEALTH_CHECK_RULES: Readonly<Record<keyof HealthCheckOptions, Rule>> = {
  interval: POSITIVE,
  timeout: POSITIVE,
  query: TEXT,
};

export const DATA_SOURCE_RULES: Readonly<Record<keyof DataSourceOptions, Rule>> = {
  url: TEXT,
  username: TEXT,
  password: TEXT,
  pool: OBJECT,
  dialect: DIALECT,
  poolSize: POSITIVE,
  group: TEXT,
  replicaOf: TEXT,
  migrations: MIGRATIONS,
};

export const FACTORY_RULES: Readonly<Record<keyof FactoryOptions, Rule>> = {
  ...LOAD_RULES,
  url: TEXT,
  pool: OBJECT,
  migrations: MIGRATIONS,
  dataSourceName: TEXT,
  dataSourceGroup: TEXT,
  strictDataSources: FLAG,
  dataSources: ['an object of data sources, by name', (value) => isObject(value) && !Array.isArray(value)],
  routingStrategy: FUNCTION,
  healthCheck: OBJECT,
  logger: LOGGER,
  watch: FLAG,
  config: TEXT,
  profiles: ['a name or a list of names', (value) => [value].flat().every(TEXT[1])],
  environment: TEXT,
  poolSize: POSITIVE,
  acquireTimeout: POSITIVE,
  maxLifetime: MILLISECONDS_OR_OFF,
  leakWarningAfter: MILLISECONDS_OR_OFF,
  closeTimeout: POSITIVE,
  prepareStatements: FLAG,
  timeZone: TEXT,
  bigint: oneOf('auto', 'string', 'bigint'),
  tinyInt1isBit: FLAG,
  cacheEnabled: FLAG,
  cacheStore: ["made by redisStore() from 'tybatis/redis'", (value) => value instanceof CacheStore],
  cacheTypes: FUNCTIONS,
  localCacheScope: oneOf('SESSION', 'STATEMENT'),
  useGeneratedKeys: FLAG,
  defaultStatementTimeout: SECONDS,
  defaultFetchSize: POSITIVE,
  autoMappingBehavior: oneOf('NONE', 'PARTIAL', 'FULL'),
  callSettersOnNulls: FLAG,
  returnInstanceForEmptyRow: FLAG,
  lazyLoadingEnabled: FLAG,
  batchNestedSelects: FLAG,
  pagingDialect: [
    "'limit-offset', 'offset-fetch' or a function",
    (value) => isFunction(value) || value === 'limit-offset' || value === 'offset-fetch',
  ],
  maxLimit: POSITIVE,
  overflow: FLAG,
  reasonable: FLAG,
  pageSizeZero: FLAG,
  supportMethodsArguments: FLAG,
  showValuesInErrors: FLAG,
  onQuery: FUNCTION,
  plugins: [
    `a list of plugins, such as tenantLine({ … }), each with a name, a hook and any stage of: ${STAGES.join(', ')}`,
    (value) => Array.isArray(value) && value.every(isPlugin),
  ],
};
