import { resolve } from 'node:path';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { FactoryOptions } from './options.js';

const SERVER_URL = /^jdbc:(mysql|mariadb|postgresql):(?:\/\/([\w.:[\]-]*)(?:\/|(?=\?|$)))?([^?/,:;@&=]*)(?:\?(.*))?$/is;
const LOGGING_PROXY = /^jdbc:(?:p6spy|log4jdbc):/i;
const POSTGRES_TLS = ['sslmode', 'sslcert', 'sslkey', 'sslrootcert'];

/** Dropping one of these would change results or weaken security. */
const UNSUPPORTED =
  /^(?:sessionVariables=.+|(?:useAffectedRows|readOnly)=true|(?:(?:trust|client)CertificateKeyStoreUrl|serverRSAPublicKeyFile)=.+)$/is;

/** The options that the properties of a `<dataSource>` stand for. No error quotes a value. */
export function optionsForDataSource(properties: ReadonlyMap<string, string>): FactoryOptions {
  const url = (properties.get('url') ?? properties.get('jdbcUrl'))?.trim();
  if (url === undefined) throw invalid('The <dataSource> needs a "url" property.');
  for (const name of ['url', 'jdbcUrl', 'username', 'password']) {
    if (/\$\{[\w.-]+\}/.test(properties.get(name) ?? ''))
      throw invalid(`The "${name}" of the <dataSource> uses a property that is not defined.`);
  }
  const poolSize = properties.get('poolMaximumActiveConnections')?.trim();
  if (poolSize && !/^[1-9]\d*$/.test(poolSize)) throw invalid('poolMaximumActiveConnections must be 1 or more.');
  const [username, password] = [properties.get('username'), properties.get('password')];
  if (!/^jdbc:/i.test(url) && (username || password))
    throw invalid('A "username" and a "password" go with a jdbc: URL. Any other URL has to hold them itself.');
  return {
    ...(/^jdbc:/i.test(url) ? optionsForJdbcUrl(url.replace(LOGGING_PROXY, 'jdbc:'), username, password) : { url }),
    ...(poolSize && { poolSize: Number(poolSize) }),
  };
}

/** Parameters that only tune the Java driver are dropped. */
function optionsForJdbcUrl(
  jdbcUrl: string,
  username: string | undefined,
  password: string | undefined,
): FactoryOptions {
  const sqlite = /^jdbc:sqlite:(?:file:)?([^?]*)/i.exec(jdbcUrl)?.[1];
  if (sqlite !== undefined)
    return { url: `sqlite:${sqlite === '' || sqlite === ':memory:' ? ':memory:' : resolve(sqlite)}` };
  const [, scheme, host, database = '', query] = SERVER_URL.exec(jdbcUrl) ?? [];
  if (scheme === undefined) {
    throw invalid(
      'The JDBC URL must be for one MySQL, MariaDB, PostgreSQL or SQLite database, ' +
        'as in jdbc:mysql://host:3306/shop?useSSL=true.',
    );
  }
  // A plus sign, as in serverTimezone=GMT+8, is meant as one.
  const given = new URLSearchParams(query?.replaceAll('+', '%2B'));
  const [unsupported] = [...given].find((parameter) => UNSUPPORTED.test(parameter.join('='))) ?? [];
  if (unsupported) throw invalid(`The JDBC parameter "${unsupported}" is not supported. Pass a pool of your own.`);
  const isPostgres = scheme.toLowerCase() === 'postgresql';
  const user = encodeURIComponent(username ?? given.get('user') ?? '');
  const secret = encodeURIComponent(password ?? given.get('password') ?? '');
  const parameters = String(isPostgres ? postgresParameters(given) : mysqlParameters(given));
  return {
    url: `${isPostgres ? 'postgres' : 'mysql'}://${user}:${secret}@${host || 'localhost'}/${database}${parameters && `?${parameters}`}`,
    ...timeZoneOf(given),
    ...(given.get('tinyInt1isBit') === 'false' && { tinyInt1isBit: false }),
  };
}

function timeZoneOf(given: URLSearchParams): FactoryOptions {
  const zone = given.get('connectionTimeZone') ?? given.get('serverTimezone') ?? 'SERVER';
  // After a wrong separator, the rest of the URL would be taken for the zone, and shown when that is refused.
  if (!/^[\w/:+-]+$/.test(zone)) throw invalid('The time zone in the JDBC URL is malformed.');
  return zone === 'SERVER' ? {} : { timeZone: zone === 'LOCAL' ? 'local' : zone };
}

function postgresParameters(given: URLSearchParams): URLSearchParams {
  const kept = new URLSearchParams([...given].filter(([name]) => POSTGRES_TLS.includes(name)));
  if (['true', ''].includes(given.get('ssl') ?? 'false') && !kept.has('sslmode')) kept.set('sslmode', 'verify-full');
  // JDBC's "require" encrypts without checking the certificate, as libpq's does.
  if (kept.has('sslmode')) kept.set('uselibpqcompat', 'true');
  if (/^(?:prefer|allow)$/.test(kept.get('sslmode') ?? '')) kept.delete('sslmode');
  const schema = given.get('currentSchema');
  const options = [given.get('options'), schema && `-c search_path=${schema}`].filter(Boolean).join(' ');
  if (options !== '') kept.set('options', options);
  if (given.has('ApplicationName')) kept.set('application_name', given.get('ApplicationName')!);
  return kept;
}

/** A request for TLS is never dropped. A mere preference is, since mysql2 cannot fall back. */
function mysqlParameters(given: URLSearchParams): URLSearchParams {
  const mode = given.get('sslMode')?.toUpperCase().replace('-', '_') ?? '';
  const isOn = (name: string): boolean => given.get(name) === 'true';
  const verifies = mode.startsWith('VERIFY_') || (isOn('useSSL') && isOn('verifyServerCertificate'));
  const kept = new URLSearchParams();
  if (verifies || mode === 'REQUIRED' || mode === 'TRUST' || isOn('requireSSL') || (isOn('useSSL') && mode === ''))
    kept.set('ssl', JSON.stringify({ rejectUnauthorized: verifies, verifyIdentity: /IDENTITY|FULL/.test(mode) }));
  // Without TLS, MySQL 8's default login needs this.
  if (isOn('allowPublicKeyRetrieval')) kept.set('allowPublicKeyRetrieval', 'true');
  return kept;
}

function invalid(reason: string): TybatisError {
  return new TybatisError('INVALID_CONFIG', reason);
}
