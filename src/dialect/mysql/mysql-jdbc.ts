import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { JdbcSource, JdbcTranslation } from '../driver/connecting.js';
import {
  ANY_VALUE,
  formDecoded,
  JdbcParameters,
  OFF,
  ON,
  parametersOf,
  percentDecoded,
  refuseJdbcParameters,
  unsupported,
  type Unsupported,
} from '../driver/jdbc-parameters.js';
import { joinServerUrl, splitServerUrl, withQuery } from '../driver/jdbc.js';
import { urlSettingsOf } from './mysql-options.js';

/** With the spellings of MariaDB's driver. */
const TLS_MODES = {
  DISABLED: /^(?:disabled?|false|0)$/i,
  PREFERRED: /^preferred$/i,
  REQUIRED: /^(?:required|trust)$/i,
  VERIFY_CA: /^verify[-_]ca$/i,
  VERIFY_IDENTITY: /^(?:verify[-_](?:identity|full)|true|1)$/i,
};
type TlsMode = keyof typeof TLS_MODES;

/** The Java drivers allow no older ones. */
const TLS_VERSIONS = ['TLSv1.2', 'TLSv1.3'];
const EMPTY = /^$/;

/** From PropertyKey of Connector/J 9, and driver.properties of MariaDB Connector/J 3.5. */
const UNSUPPORTED: readonly Unsupported[] = [
  {
    names: 'trustCertificateKeyStoreUrl trustStore',
    unless: EMPTY,
    advice: "Node reads no Java key store. Give the authority's PEM file as serverSslCert.",
  },
  {
    names: 'fallbackToSystemTrustStore',
    unless: ON,
    advice: 'Remove it. With serverSslCert, no other authority is trusted.',
  },
  { names: 'fipsCompliantJsse useAffectedRows dnsSrv oldModeNoPrecisionTimestamp', unless: OFF },
  { names: 'clientCertificateKeyStoreUrl keyStore serverRSAPublicKeyFile credentialType', unless: EMPTY },
  { names: 'sessionVariables initSql transactionIsolation propertiesTransform', unless: EMPTY },
  { names: 'socketFactory socksProxyHost pipe', unless: EMPTY },
  { names: 'protocol', unless: /^tcp$/i },
  { names: 'maxRows', unless: /^(?:-1|0)$/, advice: 'Remove it, and limit the rows in SQL.' },
  { names: 'zeroDateTimeBehavior', unless: /^convert_?to_?null$/i, advice: 'Remove it. A zero date reads as null.' },
  {
    names: 'preserveInstants forceConnectionTimeZoneToSession',
    unless: ON,
    advice: 'Remove it. Dates and the session both have the zone of connectionTimeZone, which may be LOCAL.',
  },
  {
    names: 'sendFractionalSeconds sendFractionalSecondsForTime treatUtilDateAsTimestamp',
    unless: ON,
    advice: 'Remove it. A Date is sent with its time and its milliseconds.',
  },
  { names: 'yearIsDateType', unless: OFF, advice: 'Remove it. A YEAR reads as a number.' },
  { names: 'socketTimeout', unless: OFF, advice: 'Use the option defaultStatementTimeout.', onlyWarns: true },
  // These concern Java's own state or several hosts, or were removed in Connector/J 8.
  {
    names: `cacheDefaultTimeZone fallbackToSystemKeyStore failOverReadOnly readOnlyPropagatesToServer useTimezone
      useJDBCCompliantTimezoneShift useSSPSCompatibleTimezoneShift noTimezoneConversionForTimeType`,
    unless: ANY_VALUE,
  },
];

export function mysqlFromJdbc(source: JdbcSource): JdbcTranslation | undefined {
  if (!/^jdbc:(?:mysql|mariadb)[:+]/i.test(source.url)) return undefined;
  const isMariaDb = /^jdbc:mariadb:|[?&]permitMysqlScheme\b/i.test(source.url);
  // Connector/J would drop the rest of the URL.
  if (!isMariaDb && source.url.includes('#')) throw invalidConfig('Write a # in the JDBC URL as %23.');
  const decode = isMariaDb ? String : (text: string): string => formDecoded(text.trim());
  const { query, ...inFront } = splitServerUrl(source.url, decode);
  const given = new JdbcParameters(query, decode);
  const server = {
    user: inFront.user ?? given.text('user'),
    password: inFront.password ?? given.text('password', 'password1'),
    host: inFront.host ?? given.text('host'),
    port: inFront.port ?? given.text('port'),
    database: given.text('dbname', 'database') ?? inFront.database,
  };
  const { address, warnings } = joinServerUrl('mysql', server, source);
  const mode = tlsModeOf(given, isMariaDb);
  const ssl = JSON.stringify(tlsOptionsOf(given, mode, server.host));
  const kept = {
    // Without TLS, MySQL 8's default login needs this.
    allowPublicKeyRetrieval: given.flag('allowPublicKeyRetrieval') ? 'true' : undefined,
    connectTimeout: given.text('connectTimeout'),
    socketPath: given.text('localSocket'),
    connectionCollation: given.text('connectionCollation'),
    jdbcCompliantTruncation: given.flag('jdbcCompliantTruncation')?.toString(),
  };
  if (!/^\d*$/.test(kept.connectTimeout ?? '')) throw unsupported('connectTimeout', 'Give it in milliseconds.');
  const [plainUrl, tlsUrl] = [withQuery(address, kept), withQuery(address, { ssl, ...kept })];
  const timeZone = timeZoneOf(given);
  const tinyInt1isBit = given.flag('tinyInt1isBit');
  return {
    url: mode === 'DISABLED' || mode === 'PREFERRED' ? plainUrl : tlsUrl,
    ...(mode === 'PREFERRED' && { tlsUrl }),
    ...(timeZone !== undefined && { timeZone }),
    ...(tinyInt1isBit !== undefined && { tinyInt1isBit }),
    warnings: [...warnings, ...given.checkRest(UNSUPPORTED)],
  };
}

/** Checks a URL of mysql2's, and gives the zone that it names. */
export function checkMysql2Url(url: string): string | undefined {
  const isZone = (name: string, value: string): boolean =>
    name === 'timezone' || (/^(?:server|connection)TimeZone$/i.test(name) && /^(?:UTC|GMT)$/.test(value));
  urlSettingsOf(url);
  refuseJdbcParameters(url, UNSUPPORTED, (name, value) => name === 'ssl' || isZone(name, value));
  return [...parametersOf(url)].find(([name, value]) => isZone(name, value))?.[1].replace(' ', '+');
}

function tlsModeOf(given: JdbcParameters, isMariaDb: boolean): TlsMode {
  const named = given.choice('sslMode', TLS_MODES);
  const [uses, requires, verifies, trusts, skipsName] = [
    'useSSL',
    'requireSSL',
    'verifyServerCertificate',
    'trustServerCertificate',
    'disableSslHostnameVerification',
  ].map((name) => given.flag(name));
  // MariaDB's driver lets the old parameters win, and Connector/J the new one.
  if (isMariaDb && uses) return trusts ? 'REQUIRED' : skipsName ? 'VERIFY_CA' : 'VERIFY_IDENTITY';
  const mode = named ?? (uses === false ? 'DISABLED' : undefined);
  if (requires && (mode === 'DISABLED' || mode === 'PREFERRED'))
    throw invalidConfig(`The JDBC parameter "requireSSL" contradicts "${named ? 'sslMode' : 'useSSL'}". Remove one.`);
  if (mode) return mode;
  if (verifies) return 'VERIFY_CA';
  // Connector/J takes useSSL=true for a preference. Whoever wrote it is not to get plain text unawares.
  if (requires || uses) return 'REQUIRED';
  return isMariaDb ? 'DISABLED' : 'PREFERRED';
}

function tlsOptionsOf(given: JdbcParameters, mode: TlsMode, host = ''): object {
  const verifyIdentity = mode === 'VERIFY_IDENTITY';
  const rejectUnauthorized = verifyIdentity || mode === 'VERIFY_CA';
  // mysql2 would compare the certificate with "localhost".
  if (verifyIdentity && (isIP(host) || host.startsWith('[')))
    throw invalidConfig(
      'The JDBC URL asks to check the host in the certificate, which mysql2 cannot do for an IP address. Name the host, or use sslMode=VERIFY_CA alone.',
    );
  const certificate = given.text('serverSslCert');
  const listed = given.text('tlsVersions', 'enabledTLSProtocols', 'enabledSslProtocolSuites')?.split(/[,;\s]+/);
  const versions = listed && TLS_VERSIONS.filter((version) => listed.includes(version));
  if (versions?.length === 0 && mode !== 'DISABLED')
    throw invalidConfig('The TLS versions in the JDBC URL (tlsVersions) must include TLSv1.2 or TLSv1.3.');
  const ca = certificate && rejectUnauthorized ? pemOf(certificate) : undefined;
  return { rejectUnauthorized, verifyIdentity, ca, minVersion: versions?.[0], maxVersion: versions?.at(-1) };
}

function pemOf(certificate: string): string {
  try {
    return certificate.startsWith('-----BEGIN') ? certificate : readFileSync(certificate, 'utf8');
  } catch {
    throw invalidConfig('The JDBC parameter "serverSslCert" must be PEM text, or the path of a file that can be read.');
  }
}

function timeZoneOf(given: JdbcParameters): string | undefined {
  const text = given.text('connectionTimeZone', 'timezone', 'serverTimezone');
  if (text === undefined || OFF.test(text)) return undefined;
  // GMT+8 and GMT%2B8 have one meaning, whichever of them the driver would take.
  const zone = percentDecoded(text).replace(' ', '+');
  if (!/^[\w/:+-]+$/.test(zone)) throw invalidConfig('The time zone in the JDBC URL is malformed.');
  return /^(?:local|auto)$/i.test(zone) ? 'local' : zone;
}
