import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Dialect } from '../dialect.js';
import type { JdbcSource, JdbcTranslation } from './connecting.js';
import { alternatives } from './driver-errors.js';

const SERVER_URL = /^jdbc:(\w+):(?:\/\/([\w.:[\]-]*)(?:\/|(?=\?|$)))?([^?/,:;@&=]*)(?:\?(.*))?$/is;

/** Dropping one of these would change results or weaken security. */
const UNSUPPORTED =
  /^(?:sessionVariables=.+|(?:useAffectedRows|readOnly)=true|(?:(?:trust|client)CertificateKeyStoreUrl|serverRSAPublicKeyFile)=.+)$/is;

export function productNamesOf({ productNames, title }: Dialect): readonly string[] {
  return productNames ?? [title];
}

/** No error quotes a value. */
export function translateJdbc(source: JdbcSource, dialects: readonly Dialect[]): JdbcTranslation {
  for (const dialect of dialects) {
    const translation = dialect.fromJdbc?.(source);
    if (translation) return translation;
  }
  const products = alternatives(dialects.flatMap(productNamesOf));
  throw invalidConfig(
    `The JDBC URL must be for one ${products} database, as in jdbc:mysql://host:3306/shop?useSSL=true.`,
  );
}

/** `fromJdbc` for a server. Parameters that only tune the Java driver are dropped, and `keep` gives the rest. */
export function serverFromJdbc(
  subprotocols: readonly string[],
  scheme: string,
  keep: (given: URLSearchParams) => URLSearchParams,
): Dialect['fromJdbc'] {
  return ({ url, username, password }) => {
    const [, subprotocol = '', host, database = '', query] = SERVER_URL.exec(url) ?? [];
    if (!subprotocols.includes(subprotocol.toLowerCase())) return undefined;
    // A plus sign, as in serverTimezone=GMT+8, is meant as one.
    const given = new URLSearchParams(query?.replaceAll('+', '%2B'));
    const [unsupported] = [...given].find((parameter) => UNSUPPORTED.test(parameter.join('='))) ?? [];
    if (unsupported)
      throw invalidConfig(`The JDBC parameter "${unsupported}" is not supported. Pass a pool of your own.`);
    const user = encodeURIComponent(username ?? given.get('user') ?? '');
    const secret = encodeURIComponent(password ?? given.get('password') ?? '');
    const parameters = String(keep(given));
    return {
      url: `${scheme}://${user}:${secret}@${host || 'localhost'}/${database}${parameters && `?${parameters}`}`,
      ...timeZoneOf(given),
      ...(given.get('tinyInt1isBit') === 'false' && { tinyInt1isBit: false }),
    };
  };
}

function timeZoneOf(given: URLSearchParams): Pick<JdbcTranslation, 'timeZone'> {
  const zone = given.get('connectionTimeZone') ?? given.get('serverTimezone') ?? 'SERVER';
  // After a wrong separator, the rest of the URL would be taken for the zone, and shown when that is refused.
  if (!/^[\w/:+-]+$/.test(zone)) throw invalidConfig('The time zone in the JDBC URL is malformed.');
  return zone === 'SERVER' ? {} : { timeZone: zone === 'LOCAL' ? 'local' : zone };
}
