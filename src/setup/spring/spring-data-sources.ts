import type { DataSourceOptions } from '../../runtime/routing/source-options.js';
import { located } from '../../support/errors/tybatis-error.js';
import { type ConfigDatabase, databaseAt } from '../config/config-data-source.js';
import type { FactoryOptions } from '../config/options.js';
import { durationAt, flagAt, optionAt } from './bind-options.js';
import { relaxed } from './property.js';
import type { SpringProperties } from './spring-properties.js';

const BASE = 'spring.datasource';
const [DRUID, DYNAMIC] = [`${BASE}.druid`, `${BASE}.dynamic`];
const POOLS = ['hikari', 'druid'];
const FOREVER = 2 ** 31 - 1;

/** Where one data source's keys are. Nothing of its URL or login is resolved yet. */
export interface SpringSource {
  readonly name: string | undefined;
  readonly group?: string | undefined;
  /** The first prefix that has a key wins. */
  readonly prefixes: readonly string[];
}

export interface SpringSources {
  /** The default comes first. */
  readonly sources: readonly SpringSource[];
  /** Whether a name that no source has is an error. */
  readonly isStrict: boolean;
  readonly warnings?: readonly string[];
}

export function sourcesIn(properties: SpringProperties): SpringSources {
  const hasUrl = (prefix: string): boolean => keyIn(properties, [prefix], 'url', 'jdbc-url') !== undefined;
  const names = properties.keysBelow(`${DYNAMIC}.datasource`).map(([name]) => name!);
  const dynamic = names
    .filter((name, at) => names.findIndex((other) => relaxed(other) === relaxed(name)) === at)
    .filter((name) => hasUrl(`${DYNAMIC}.datasource.${name}`));
  if (dynamic.length > 0 && flagAt(properties, `${DYNAMIC}.enabled`) !== false)
    return dynamicSources(properties, dynamic);
  if (hasUrl(`${DRUID}.master`)) {
    // RuoYi's layout. Without the slave, what asks for it runs on the master.
    const hasSlave = flagAt(properties, `${DRUID}.slave.enabled`) === true;
    const enabled = hasSlave ? ['master', 'slave'] : ['master'];
    return { sources: enabled.map((name) => ({ name, prefixes: [`${DRUID}.${name}`, DRUID] })), isStrict: hasSlave };
  }
  const prefixes = [...poolsOf(properties, [BASE]).map((pool) => `${BASE}.${pool}`), BASE];
  return { sources: prefixes.some(hasUrl) ? [{ name: undefined, prefixes }] : [], isStrict: true };
}

function dynamicSources(properties: SpringProperties, names: readonly string[]): SpringSources {
  const sources = names.map((name) => {
    const own = `${DYNAMIC}.datasource.${name}`;
    const pools = poolsOf(properties, [own, BASE]);
    const prefixes = [own, ...[own, DYNAMIC].flatMap((prefix) => pools.map((pool) => `${prefix}.${pool}`))];
    return { name, group: /^([^_]+)_/.exec(name)?.[1], prefixes };
  });
  const primary = properties.text(`${DYNAMIC}.primary`) ?? 'master';
  const first = sources.find(({ name }) => name === primary) ?? sources.find(({ group }) => group === primary);
  if (!first)
    throw properties.refusal(`${DYNAMIC}.primary`, `must be one of ${names.join(', ')}. Its default is master.`);
  return {
    sources: [first, ...sources.filter((source) => source !== first)],
    isStrict: flagAt(properties, `${DYNAMIC}.strict`) ?? false,
    warnings:
      first.name === primary
        ? []
        : [`${DYNAMIC}.primary is a group. Calls that name no data source all use ${first.name}.`],
  };
}

/** The pool that `type` names, or else each that we know. */
function poolsOf(properties: SpringProperties, prefixes: readonly string[]): string[] {
  const type = properties.text(keyIn(properties, prefixes, 'type') ?? `${BASE}.type`)?.toLowerCase();
  return POOLS.filter((pool) => type === undefined || type.includes(pool));
}

function keyIn(properties: SpringProperties, prefixes: readonly string[], ...names: string[]): string | undefined {
  const keys = prefixes.flatMap((prefix) => names.map((name) => `${prefix}.${name}`));
  return keys.filter((key) => properties.find(key)?.value)[0];
}

/** Resolves the URLs and logins. Undefined if there is no data source. */
export function databaseOfSources(
  properties: SpringProperties,
  { sources: [first, ...rest], isStrict }: SpringSources,
  own: FactoryOptions,
): ConfigDatabase | undefined {
  if (!first) return undefined;
  const { dataSource, options } = connectionOf(properties, first, own);
  const others = rest.map((source) => [source.name!, connectionOf(properties, source, own).options] as const);
  return {
    dataSource,
    options: {
      url: dataSource.source as string,
      ...timeLimitsOf(properties, first),
      poolSize: options.poolSize!,
      ...(first.name !== undefined && { dataSourceName: first.name }),
      ...(first.group !== undefined && { dataSourceGroup: first.group }),
      ...(others.length > 0 && { dataSources: Object.fromEntries(others) }),
      strictDataSources: isStrict,
    },
  };
}

function connectionOf(
  properties: SpringProperties,
  { name, group, prefixes }: SpringSource,
  { dialect, poolSize }: FactoryOptions,
): { dataSource: ConfigDatabase['dataSource']; options: DataSourceOptions } {
  const keyOf = (...names: string[]): string | undefined => keyIn(properties, prefixes, ...names);
  const [urlKey, sizeKey] = [keyOf('url', 'jdbc-url'), keyOf('maximum-pool-size', 'max-pool-size', 'max-active')];
  if (urlKey === undefined) throw properties.refusal(`${prefixes[0]}.url`, `is missing, so ${name} has no database.`);
  const [url = '', username, password] = [urlKey, keyOf('username'), keyOf('password')].map((key) => {
    const value = key && properties.verbatim(key);
    if (!value?.startsWith('ENC(')) return value || undefined;
    throw properties.refusal(key!, 'is encrypted. Give its plain text in the environment, or in the option variables.');
  });
  // The URL picks the driver, so these need no warning.
  keyIn(properties, [...prefixes, BASE], 'driver-class-name', 'type');
  const options = {
    url: prefixes.reduce((longer, prefix) => withDriverProperties(properties, prefix, longer), url.trim()),
    ...(username !== undefined && { username }),
    ...(password !== undefined && { password }),
    ...(group !== undefined && { group }),
    // Otherwise it would take the size of the default's pool.
    poolSize: poolSize ?? (sizeKey ? optionAt(properties, sizeKey, 'poolSize').poolSize! : 10),
  };
  try {
    return { dataSource: databaseAt(options.url, dialect, options), options };
  } catch (error) {
    throw located(error, 'INVALID_CONFIG', { position: properties.find(urlKey)!.position }, urlKey);
  }
}

/** A pool hands these to the JDBC driver, so they are held to the rules for a URL's parameters. */
function withDriverProperties(properties: SpringProperties, prefix: string, url: string): string {
  const mapped = ['data-source-properties', 'connect-properties'].flatMap((map) =>
    properties.keysBelow(`${prefix}.${map}`).map((parts) => {
      const key = `${prefix}.${map}.${parts.join('.')}`;
      return [key, `${parts.join('.')}=${properties.text(key) ?? ''}`] as const;
    }),
  );
  const listed = ['connection-properties', 'connect-properties'].flatMap((list) =>
    (properties.text(`${prefix}.${list}`)?.split(';') ?? []).map((pair) => [`${prefix}.${list}`, pair.trim()] as const),
  );
  return [...mapped, ...listed].reduce((longer, [key, pair]) => {
    const parameters = longer.split(/[?&]/).slice(1);
    if (/^config\.(?:decrypt=true|file=)/i.test(pair))
      throw properties.refusal(key, 'has Druid decrypt the password. Set it to nothing, and give the plain password.');
    if (/^(?:$|druid\.|config\.)/.test(pair) || parameters.includes(pair)) return longer;
    // Drivers differ in how they escape, and in whether the URL or the property wins.
    if (!/^[\w.]+=[\w.,:/-]*$/.test(pair) || parameters.some((one) => one.split('=')[0] === pair.split('=')[0]))
      throw properties.refusal(key, 'has special characters, or contradicts the URL. Write it in the URL instead.');
    return `${longer}${longer.includes('?') ? '&' : '?'}${pair}`;
  }, url);
}

/** These hold for a whole factory, so they come from its default data source. */
function timeLimitsOf(properties: SpringProperties, { prefixes }: SpringSource): FactoryOptions {
  const limit = (name: keyof FactoryOptions, keys: string[], unit: 'ms' | 's', none: number): FactoryOptions => {
    const key = keyIn(properties, prefixes, ...keys);
    const duration = key === undefined ? undefined : durationAt(properties, key, unit);
    return duration === undefined ? {} : optionAt(properties, key!, name, duration > 0 ? duration : none);
  };
  return {
    ...limit('acquireTimeout', ['connection-timeout', 'max-wait'], 'ms', FOREVER),
    ...limit('maxLifetime', ['max-lifetime', 'phy-timeout-millis'], 'ms', 0),
    ...limit('leakWarningAfter', ['leak-detection-threshold'], 'ms', 0),
    ...limit('defaultStatementTimeout', ['query-timeout'], 's', 0),
  };
}
