import { raw } from '../../sql/fragment.js';
import { located } from '../../support/errors/tybatis-error.js';
import { optionsForSetting, SETTING_NAMES, SHARED_SETTINGS } from '../config/config-settings.js';
import type { FactoryOptions } from '../config/options.js';
import { constantOf, durationAt, flagOf, kebabCase, optionAt } from './bind-options.js';
import type { SpringApplication } from './read-application.js';
import type { SpringProperties } from './spring-properties.js';

/** The starter that the application uses, by the prefix of its keys. */
export type Library = 'mybatis' | 'mybatis-plus';

const DB_CONFIG = 'mybatis-plus.global-config.db-config';
const STRATEGIES = ['insertStrategy', 'updateStrategy', 'whereStrategy'] as const;

/** Where they differ from ours. */
export const LIBRARY_DEFAULTS: Readonly<Record<Library, FactoryOptions>> = {
  mybatis: { mapUnderscoreToCamelCase: false },
  'mybatis-plus': {
    duplicateStatements: 'keep-first',
    insertStrategy: 'NOT_NULL',
    updateStrategy: 'NOT_NULL',
    whereStrategy: 'NOT_NULL',
  },
};

/** By the keys, or else by the build's dependencies. Plus's starter ignores `mybatis.*`. */
export function libraryOf({ properties, project }: SpringApplication): Library | undefined {
  const libraries = ['mybatis-plus', 'mybatis'] as const;
  return (
    libraries.find((name) => properties.hasGroup(name)) ??
    libraries.find((name) => new RegExp(`${name}[\\w-]*-boot\\d*-starter`).test(project.buildText))
  );
}

/** The options that `configuration.*`, Plus's `db-config.*` and `pagehelper.*` stand for. */
export function settingsIn(properties: SpringProperties, library: Library): FactoryOptions {
  const configuration = `${library}.configuration`;
  const sameNamed = (prefix: string, ...names: (keyof FactoryOptions)[]): FactoryOptions[] =>
    names.map((name) => optionAt(properties, `${prefix}.${kebabCase(name)}`, name));
  return Object.assign(
    {},
    ...SETTING_NAMES.map((name) => settingAt(properties, `${configuration}.${kebabCase(name)}`, name)),
    settingAt(properties, `${library}.executor-type`, 'defaultExecutorType'),
    ...[library, configuration].map((prefix) =>
      settingAt(properties, `${prefix}.default-scripting-language-driver`, 'defaultScriptingLanguage'),
    ),
    ...sameNamed(configuration, 'databaseId'),
    ...sameNamed('pagehelper', 'reasonable', 'pageSizeZero', 'supportMethodsArguments'),
    ...(library === 'mybatis'
      ? []
      : [
          ...sameNamed(DB_CONFIG, 'idType', 'tablePrefix', 'schema', 'logicDeleteField'),
          markerAt(properties, 'logicDeleteValue'),
          markerAt(properties, 'logicNotDeleteValue'),
          strategyAt(properties, 'select-strategy', 'whereStrategy'),
          ...STRATEGIES.map((name) => strategyAt(properties, kebabCase(name), name)),
        ]),
  ) as FactoryOptions;
}

/** For `${name}` in mappers. */
export function variablesIn(properties: SpringProperties, library: Library): Record<string, string> {
  const entries = [`${library}.configuration.variables`, `${library}.configuration-properties`].flatMap((prefix) =>
    properties.keysBelow(prefix).map((parts) => [parts.join('.'), properties.verbatim(`${prefix}.${parts.join('.')}`)]),
  );
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Record<string, string>;
}

function settingAt(properties: SpringProperties, key: string, name: string): FactoryOptions {
  if (name === 'defaultStatementTimeout') return optionAt(properties, key, name, durationAt(properties, key, 's'));
  const text = properties.text(key);
  if (text === undefined || (name === 'defaultFetchSize' && Number(text) <= 0)) return {};
  if (SHARED_SETTINGS.includes(name)) return optionAt(properties, key, name as keyof FactoryOptions);
  try {
    return optionsForSetting(name, text.includes('.') ? text : String(flagOf(text) ?? constantOf(text)));
  } catch (error) {
    throw located(error, 'INVALID_CONFIG', { position: properties.find(key)!.position }, key);
  }
}

function strategyAt(properties: SpringProperties, leaf: string, name: keyof FactoryOptions): FactoryOptions {
  const key = `${DB_CONFIG}.${leaf}`;
  return optionAt(properties, key, name, properties.text(key)?.replace(/^ignored$/i, 'ALWAYS'));
}

/** Plus pastes a marker into the SQL, so it may be a number, a quoted text or a function's call. */
function markerAt(properties: SpringProperties, name: 'logicDeleteValue' | 'logicNotDeleteValue'): FactoryOptions {
  const key = `${DB_CONFIG}.${kebabCase(name)}`;
  const text = properties.verbatim(key)?.trim();
  if (text === undefined) return {};
  if (/^(?:0|-?[1-9]\d{0,14}|true|false)$/.test(text)) return { [name]: JSON.parse(text) as number | boolean };
  if (/^(?!now\(\)$).*\(.*\)$/is.test(text)) return { [name]: raw(text) };
  if (text === '') throw properties.refusal(key, "is empty. For NULL, write 'null' in quotes.");
  return { [name]: text.replace(/^'(.*)'$/s, '$1') };
}
