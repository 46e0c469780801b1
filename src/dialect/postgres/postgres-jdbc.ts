import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { JdbcSource, JdbcTranslation } from '../driver/connecting.js';
import {
  ANY_VALUE,
  formDecoded,
  JdbcParameters,
  OFF,
  parametersOf,
  refuseJdbcParameters,
  unsupported,
  type Unsupported,
} from '../driver/jdbc-parameters.js';
import { joinServerUrl, splitServerUrl, withQuery } from '../driver/jdbc.js';

const TLS_MODES = {
  disable: /^disable$/i,
  prefer: /^(?:prefer|allow)$/i,
  require: /^require$/i,
  'verify-ca': /^verify-ca$/i,
  'verify-full': /^verify-full$/i,
};
const TLS_FACTORIES = {
  'org.postgresql.ssl.LibPQFactory': /^org\.postgresql\.ssl\.(?:jdbc4\.)?LibPQFactory$/,
  'org.postgresql.ssl.NonValidatingFactory': /^org\.postgresql\.ssl\.NonValidatingFactory$/,
  'org.postgresql.ssl.DefaultJavaSSLFactory': /^org\.postgresql\.ssl\.DefaultJavaSSLFactory$/,
};
const READ_ONLY_MODES = { transaction: /^transaction$/i, always: /^always$/i, ignore: /^ignore$/i };
const PG_PARAMETERS = ['sslmode', 'sslcert', 'sslkey', 'sslrootcert', 'sslnegotiation', 'replication'];

/** From PGProperty of pgjdbc 42.7. */
const UNSUPPORTED: readonly Unsupported[] = [
  { names: 'channelBinding gssEncMode', unless: /^(?:disable|allow|prefer)$/i },
  { names: 'requireAuth service socketFactory authenticationPluginClassName currentSchema', unless: /^$/ },
  { names: 'replication', unless: OFF },
  {
    names: 'targetServerType',
    unless: /^(?:any|prefer\w+)$/i,
    advice: "Remove it. The server's role is not checked.",
  },
  {
    names: 'socketTimeout queryTimeout',
    unless: OFF,
    advice: 'Use the option defaultStatementTimeout.',
    onlyWarns: true,
  },
  {
    names: 'connectTimeout loginTimeout sslResponseTimeout',
    advice: 'Use the option acquireTimeout.',
    onlyWarns: true,
  },
  { names: 'autosave', unless: /^never$/i, advice: 'Use a nested transaction around what may fail.', onlyWarns: true },
  // These have "ssl" in their names by chance.
  { names: 'classLoaderStrategy gsslib', unless: ANY_VALUE },
];

export function postgresFromJdbc(source: JdbcSource): JdbcTranslation | undefined {
  if (!/^jdbc:postgresql:/i.test(source.url)) return undefined;
  const { query, ...inFront } = splitServerUrl(source.url, formDecoded);
  const given = new JdbcParameters(query, formDecoded);
  const server = {
    user: given.text('user') ?? inFront.user,
    password: given.text('password') ?? inFront.password,
    host: given.text('PGHOST', 'host') ?? inFront.host,
    port: given.text('PGPORT', 'port') ?? inFront.port,
    database: given.text('PGDBNAME', 'dbname') ?? inFront.database,
  };
  const { address, warnings } = joinServerUrl('postgres', server, source);
  const tls = tlsParametersOf(given);
  const kept = { options: sessionOptionsOf(given), application_name: given.text('ApplicationName') };
  return {
    url: withQuery(address, { ...tls, ...kept }),
    // pg follows PGSSLMODE where a URL has no mode, and that may ask for more.
    ...(!tls && !process.env['PGSSLMODE'] && { tlsUrl: withQuery(address, { sslmode: 'no-verify', ...kept }) }),
    warnings: [...warnings, ...given.checkRest(UNSUPPORTED)],
  };
}

/** Checks a URL of pg's, and gives the zone that it names. */
export function checkPgUrl(url: string): string | undefined {
  // An empty "ssl" is on for pgjdbc, and off for pg.
  refuseJdbcParameters(url, UNSUPPORTED, (name, value) =>
    name === 'ssl' ? value !== '' : PG_PARAMETERS.includes(name),
  );
  return /\btimezone=(\S+)/i.exec(parametersOf(url).get('options') ?? '')?.[1];
}

/** Undefined where TLS is only preferred. */
function tlsParametersOf(given: JdbcParameters): Record<string, string | undefined> | undefined {
  const [named, isOn] = [given.choice('sslmode', TLS_MODES), given.flag('ssl')];
  const factory = given.choice('sslfactory', TLS_FACTORIES) ?? '';
  const [sslcert, sslkey, root] = ['sslcert', 'sslkey', 'sslrootcert'].map((name) => given.text(name));
  const sslnegotiation = given.choice('sslNegotiation', { postgres: /^postgres$/i, direct: /^direct$/i });
  if (named === 'disable') return { sslmode: named };
  const trustsAll = factory.endsWith('NonValidatingFactory');
  const usesNodeRoots = factory.endsWith('DefaultJavaSSLFactory');
  const isAskedFor = (!named && isOn) || sslcert || sslkey || root || usesNodeRoots || sslnegotiation === 'direct';
  const implied = trustsAll ? 'require' : 'verify-full';
  const sslmode = named && named !== 'prefer' ? named : isAskedFor ? implied : undefined;
  if (!sslmode) return undefined;
  if ((trustsAll || usesNodeRoots) && sslmode !== implied)
    throw unsupported('sslfactory', `Remove it, or use sslmode=${implied}.`);
  if (/\.(?:pk8|der|p12|pfx)$/i.test(sslkey ?? '')) throw unsupported('sslkey', 'Convert the key to a PEM file.');
  const sslrootcert =
    trustsAll || usesNodeRoots ? undefined : (root ?? (sslmode === 'require' ? undefined : defaultRoot()));
  if (sslmode === 'verify-ca' && !sslrootcert) throw unsupported('sslmode', 'verify-ca needs sslrootcert.');
  // With uselibpqcompat, "require" encrypts without checking the certificate, as JDBC's does.
  return { sslmode, sslcert, sslkey, sslrootcert, sslnegotiation, uselibpqcompat: 'true' };
}

function defaultRoot(): string | undefined {
  const folder =
    process.platform === 'win32' ? join(process.env['APPDATA'] ?? '', 'postgresql') : join(homedir(), '.postgresql');
  return [join(folder, 'root.crt')].find((path) => existsSync(path));
}

function sessionOptionsOf(given: JdbcParameters): string {
  // The server splits the options at each space that has no backslash.
  const schema = given.text('currentSchema')?.replace(/[\s\\]/g, '\\$&');
  const [isReadOnly, mode] = [given.flag('readOnly'), given.choice('readOnlyMode', READ_ONLY_MODES)];
  const readOnly = isReadOnly && mode !== 'ignore' && '-c default_transaction_read_only=on';
  return [given.text('options'), schema && `-c search_path=${schema}`, readOnly].filter(Boolean).join(' ');
}
