import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { FactoryOptions } from './options.js';

/** MyBatis's settings that are options of ours, under the same name. */
export const SHARED_SETTINGS = [
  'cacheEnabled',
  'lazyLoadingEnabled',
  'useGeneratedKeys',
  'mapUnderscoreToCamelCase',
  'callSettersOnNulls',
  'returnInstanceForEmptyRow',
  'nullableOnForEach',
  'autoMappingBehavior',
  'localCacheScope',
  'defaultStatementTimeout',
  'defaultFetchSize',
];

/** These tune Java or JDBC, and change no result here. */
const WITHOUT_MEANING =
  `aggressiveLazyLoading lazyLoadTriggerMethods proxyFactory multipleResultSetsEnabled defaultResultSetType
  safeRowBoundsEnabled safeResultHandlerEnabled jdbcTypeForNull logImpl logPrefix vfsImpl useActualParamName configurationFactory
  shrinkWhitespacesInSql defaultSqlProviderType argNameBasedConstructorAutoMapping`.split(/\s+/);

/** These are fine only with the values that describe what tybatis does anyway, logging aside. */
const FIXED = new Map([
  ['useColumnLabel', /^true$/],
  ['defaultExecutorType', /^(?:SIMPLE|REUSE)$/],
  ['autoMappingUnknownColumnBehavior', /^(?:NONE|WARNING)$/],
  ['defaultScriptingLanguage', /^xml$|XMLLanguageDriver$/i],
]);

const ENUM_STORAGE = new Map<string, FactoryOptions['enumStorage']>([
  ['EnumTypeHandler', 'name'],
  ['CompositeEnumTypeHandler', 'name'],
  ['EnumOrdinalTypeHandler', 'ordinal'],
  ['MybatisEnumTypeHandler', 'value'],
]);

export const SETTING_NAMES = [...SHARED_SETTINGS, ...WITHOUT_MEANING, ...FIXED.keys(), 'defaultEnumTypeHandler'];

/** The options that one `<setting>` stands for. Their values are checked with all others. */
export function optionsForSetting(name: string, value: string): FactoryOptions {
  if (name === 'defaultFetchSize' && Number(value) <= 0) return {};
  if (SHARED_SETTINGS.includes(name)) return { [name]: typed(value) };
  if (WITHOUT_MEANING.includes(name) || FIXED.get(name)?.test(value)) return {};
  const enumStorage =
    name === 'defaultEnumTypeHandler' ? ENUM_STORAGE.get(value.slice(value.lastIndexOf('.') + 1)) : undefined;
  if (enumStorage) return { enumStorage };
  const reason = SETTING_NAMES.includes(name)
    ? `This value of the setting "${name}" is not supported.`
    : `There is no setting "${name}".${didYouMean(name, SETTING_NAMES)}`;
  throw invalidConfig(reason);
}

function typed(value: string): boolean | number | string {
  if (/^(?:true|false)$/i.test(value)) return value.toLowerCase() === 'true';
  return /^\d+$/.test(value) ? Number(value) : value;
}
