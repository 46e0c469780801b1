import { DatabaseError } from '../../support/errors/database-error.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import type { ServerAddress } from '../../support/server-address.js';
import { dialectsFor } from '../built-in.js';
import type { Dialect } from '../dialect.js';
import { ConnectionPool, type PoolSettings } from '../pool/connection-pool.js';
import type { Driver, Endpoint, JdbcSource, JdbcTranslation } from './connecting.js';
import { alternatives, errorWrapper } from './driver-errors.js';
import { isJdbcUrl, translateJdbc } from './jdbc.js';

/** A database that is yet to be opened. */
export interface DataSource {
  readonly dialect: Dialect;
  /** The URL, or the user's pool. */
  readonly source: string | object;
  readonly server: ServerAddress;
  /** One for each driver that takes it, the preferred first. */
  readonly endpoints: readonly Endpoint[];
  /** The factory's options that a JDBC URL stands for. */
  readonly implied?: Pick<JdbcTranslation, 'timeZone' | 'tinyInt1isBit'>;
  readonly wasJdbc?: boolean;
  readonly warnings?: readonly string[];
}

export async function openDriver(dataSource: DataSource, given: PoolSettings): Promise<ConnectionPool> {
  const { dialect, endpoints } = dataSource;
  const settings = {
    ...given,
    wasJdbc: dataSource.wasJdbc,
    wrapError: errorWrapper(dialect, given.showValuesInErrors),
  };
  if (settings.isInspecting) checkExists(dataSource);
  const missing: TybatisError[] = [];
  for (const endpoint of endpoints) {
    try {
      return new ConnectionPool(dialect, await endpoint.open(settings), settings);
    } catch (error) {
      if (!(error instanceof TybatisError) || error.code !== 'MISSING_DRIVER') throw error;
      missing.push(error);
    }
  }
  const reason = missing.map(({ message }) => message).join('\nOr: ');
  throw new TybatisError('MISSING_DRIVER', reason, { cause: missing[0]!.cause });
}

/** A driver would create a database for a mistyped path. */
export function checkExists({ dialect, server, endpoints }: DataSource): void {
  if (endpoints[0]!.exists?.() === false)
    throw new DatabaseError('CONNECTION_FAILED', `There is no ${dialect.title} database at ${server.database}.`);
}

/** No message here repeats the URL, which may hold a password. */
export function dataSourceAt(given: string, dialect?: Dialect, login?: Omit<JdbcSource, 'url'>): DataSource {
  const source = { url: given, username: login?.username, password: login?.password };
  const translation: JdbcTranslation = isJdbcUrl(given) ? translateJdbc(source, dialectsFor(dialect)) : { url: given };
  const { url, tlsUrl, warnings = [], ...implied } = translation;
  const found = firstToTake(url, dialect, (driver) => driver.fromUrl?.(url, tlsUrl));
  if (found) return { ...found, implied, warnings, wasJdbc: isJdbcUrl(given) };
  const forms = driversOf(dialect).flatMap(({ urlForms }) => urlForms ?? []);
  throw invalidConfig(forms.length > 0 ? `The url must be one of ${alternatives(forms)}` : 'The dialect takes no url.');
}

export function dataSourceOf(pool: object, dialect?: Dialect): DataSource {
  const found = firstToTake(pool, dialect, (driver) => driver.fromPool?.(pool));
  if (found) return found;
  const forms = driversOf(dialect).flatMap(({ poolForm }) => poolForm ?? []);
  throw invalidConfig(forms.length > 0 ? `pool must be ${alternatives(forms)}.` : 'The dialect takes no pool.');
}

function driversOf(chosen: Dialect | undefined): Driver[] {
  return dialectsFor(chosen).flatMap(({ drivers }) => drivers);
}

function firstToTake(
  source: string | object,
  chosen: Dialect | undefined,
  endpointBy: (driver: Driver) => Endpoint | undefined,
): DataSource | undefined {
  for (const dialect of dialectsFor(chosen)) {
    const endpoints = dialect.drivers.flatMap((driver) => endpointBy(driver) ?? []);
    if (endpoints[0]) return { dialect, source, server: endpoints[0].server, endpoints };
  }
  return undefined;
}
