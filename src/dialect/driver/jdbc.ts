import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Dialect } from '../dialect.js';
import type { JdbcSource, JdbcTranslation } from './connecting.js';
import { alternatives } from './driver-errors.js';
import { refuseSeveralHosts, severalHosts } from './server-url.js';

const LOGGING_PROXY = /^jdbc:(?:p6spy|log4jdbc):/i;
const SERVER_URL =
  /^jdbc:\w+:(?:\/\/(?:([^/?]*)@)?(\[[\w:.]+\]|[\w.-]*)(?::(\d*))?(?:\/|(?=\?|$)))?([^?/,:;@&=]*)(?:\?(.*))?$/is;
/** As in jdbc:mysql:replication://… */
const FAILOVER_MODE = /^jdbc:\w+[:+][\w:-]+:\/\//i;

/** Where a server is, and who logs in. Nothing in it is encoded. */
export interface JdbcServer {
  readonly user: string | undefined;
  readonly password: string | undefined;
  readonly host: string | undefined;
  readonly port: string | undefined;
  readonly database: string;
}

export function isJdbcUrl(url: string): boolean {
  return /^jdbc:/i.test(url);
}

export function productNamesOf({ productNames, title }: Dialect): readonly string[] {
  return productNames ?? [title];
}

/** No error quotes a value. */
export function translateJdbc(given: JdbcSource, dialects: readonly Dialect[]): JdbcTranslation {
  const source = { ...given, url: given.url.replace(LOGGING_PROXY, 'jdbc:') };
  for (const dialect of dialects) {
    const translation = dialect.fromJdbc?.(source);
    if (translation) return translation;
  }
  const products = alternatives(dialects.flatMap(productNamesOf));
  throw invalidConfig(`The JDBC URL must be for one ${products} database, as in jdbc:mysql://host:3306/shop.`);
}

export function splitServerUrl(url: string, decode: (text: string) => string): JdbcServer & { readonly query: string } {
  if (FAILOVER_MODE.test(url)) throw severalHosts();
  refuseSeveralHosts(url);
  const [isMatch, login, host, port, database = '', query = ''] = SERVER_URL.exec(url) ?? [];
  if (!isMatch) throw malformed();
  const [user, password] = (login?.split(/:(.*)/s) ?? []).map(decode);
  return { user, password, host: host || undefined, port: port || undefined, database: decode(database), query };
}

/** A URL for Node's drivers, less its query. The `<dataSource>` wins over the login in the JDBC URL. */
export function joinServerUrl(
  scheme: string,
  server: JdbcServer,
  { username, password }: JdbcSource,
): { readonly address: string; readonly warnings: string[] } {
  const { host = 'localhost', port, database } = server;
  const place = port === undefined ? host : `${host}:${port}`;
  if (place.includes(',')) throw severalHosts();
  if (!/^(?:\[[\w:.]+\]|[\w.-]+)(?::\d+)?$/.test(place) || /[?#/@]/.test(database)) throw malformed();
  const login = [username ?? server.user, password ?? server.password].map((part) => encodeURIComponent(part ?? ''));
  const overridden = (name: string, own: string | undefined, inUrl: string | undefined): string[] =>
    own !== undefined && inUrl && own !== inUrl ? [`The "${name}" of the <dataSource> wins over the JDBC URL's.`] : [];
  return {
    address: `${scheme}://${login.join(':')}@${place}/${encodeURI(database)}`,
    warnings: [...overridden('username', username, server.user), ...overridden('password', password, server.password)],
  };
}

export function withQuery(address: string, parameters: Readonly<Record<string, string | undefined>>): string {
  const query = String(
    new URLSearchParams(Object.entries(parameters).filter((pair): pair is [string, string] => !!pair[1])),
  );
  return query === '' ? address : `${address}?${query}`;
}

function malformed(): Error {
  return invalidConfig('The JDBC URL is malformed. Write it as jdbc:NAME://host:port/database?name=value&name=value.');
}
