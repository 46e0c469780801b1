import { DatabaseError } from '../../support/errors/database-error.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import type { ServerAddress } from '../../support/server-address.js';
import { dialectsFor } from '../built-in.js';
import type { Dialect } from '../dialect.js';
import { ConnectionPool, type PoolSettings } from '../pool/connection-pool.js';
import type { Driver, Endpoint } from './connecting.js';
import { alternatives, errorWrapper } from './driver-errors.js';

/** A database that is yet to be opened. */
export interface DataSource {
  readonly dialect: Dialect;
  /** The URL, or the user's pool. */
  readonly source: string | object;
  readonly server: ServerAddress;
  /** One for each driver that takes it, the preferred first. */
  readonly endpoints: readonly Endpoint[];
}

export async function openDriver(dataSource: DataSource, given: PoolSettings): Promise<ConnectionPool> {
  const { dialect, endpoints } = dataSource;
  const settings = { ...given, wrapError: errorWrapper(dialect, given.showValuesInErrors) };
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
export function dataSourceAt(url: string, dialect?: Dialect): DataSource {
  const found = firstToTake(url, dialect, (driver) => driver.fromUrl?.(url));
  if (found) return found;
  const forms = driversOf(dialect).flatMap(({ urlForms }) => urlForms ?? []);
  const hint = /^jdbc:/i.test(url) ? '\nLeave out "jdbc:", or give a mybatis-config.xml as config.' : '';
  const reason = forms.length > 0 ? `The url must be one of ${alternatives(forms)}` : 'The dialect takes no url.';
  throw invalidConfig(reason + hint);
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
