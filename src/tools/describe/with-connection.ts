import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import { type DataSource, openDriver } from '../../dialect/driver/open-driver.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { resolveOptions } from '../../setup/config/resolve-options.js';
import { TimeZone } from '../../support/time-zone.js';

export interface ToolConnection {
  readonly connection: Connection;
  close(): Promise<void>;
}

/** One connection for a tool that only looks. The database is neither created nor changed. */
export async function openToolConnection(
  dataSource: DataSource,
  { acquireTimeout, timeZone = 'UTC' }: FactoryOptions = {},
): Promise<ToolConnection> {
  const settings = { poolSize: 1, acquireTimeout, timeZone: new TimeZone(timeZone), showValuesInErrors: false };
  const pool = await openDriver(dataSource, { ...settings, isInspecting: true });
  try {
    const connection = await pool.acquire();
    return { connection, close: () => (connection.release(), pool.close()) };
  } catch (error) {
    await pool.close();
    throw error;
  }
}

/** Lends a tool such a connection to the options' database. */
export async function withConnection<Result>(
  given: FactoryOptions,
  work: (connection: Connection, dialect: Dialect) => Promise<Result>,
): Promise<Result> {
  const { options, dataSource } = await resolveOptions(given);
  const opened = await openToolConnection(dataSource, options);
  try {
    return await work(opened.connection, dataSource.dialect);
  } finally {
    await opened.close();
  }
}
