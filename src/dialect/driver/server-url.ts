import { unescape } from 'node:querystring';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { ServerAddress } from '../../support/server-address.js';

/** A client library's settings, as far as they say where the server is. */
interface ServerSettings {
  readonly connectionString?: unknown;
  readonly host?: unknown;
  readonly port?: unknown;
  readonly database?: unknown;
}

export function checkServerUrl(url: string): void {
  refuseSeveralHosts(url);
  if (/^\w+:\/\//.test(url) && isWellFormed(url)) return;
  throw invalidConfig('The url is malformed. Percent-encode characters such as # / ? % in the password.');
}

export function refuseSeveralHosts(url: string): void {
  if (/^[\w:]+\/\/(?:[^/?]*@)?[^/?@]*,[^/?@]*(?:\/[^?@]*)?(?:\?|$)/.test(url)) throw severalHosts();
}

export function severalHosts(): Error {
  return invalidConfig(
    'A URL with several hosts or a failover mode is not supported. Name one host:port, and list replicas under dataSources.',
  );
}

export function serverIn(settings: ServerSettings, defaultPort: number): ServerAddress {
  const { host, port, database } = { ...settings, ...partsOf(settings.connectionString) };
  return {
    ...(typeof host === 'string' && host !== '' && { host, port: Number(port || defaultPort) }),
    ...(typeof database === 'string' && database !== '' && { database }),
  };
}

function partsOf(url: unknown): ServerSettings {
  if (typeof url !== 'string' || !URL.canParse(url)) return {};
  const { hostname, port, pathname } = new URL(url);
  return { host: hostname.replace(/^\[|\]$/g, ''), port, database: unescape(pathname.slice(1)) };
}

function isWellFormed(url: string): boolean {
  try {
    const { password, hash, pathname } = new URL(url);
    decodeURIComponent(password);
    // An unescaped # or / in a password can still parse, with the rest of it taken for something else.
    return hash === '' && !pathname.includes('@');
  } catch {
    return false;
  }
}
