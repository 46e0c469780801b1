import type { Dialect } from '../../dialect/dialect.js';
import type { JdbcSource } from '../../dialect/driver/connecting.js';
import { isJdbcUrl } from '../../dialect/driver/jdbc.js';
import { type DataSource, dataSourceAt } from '../../dialect/driver/open-driver.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { FactoryOptions } from './options.js';

export interface ConfigDatabase {
  readonly dataSource: DataSource;
  readonly options: FactoryOptions;
}

/** What the properties of a `<dataSource>` stand for. No error quotes a value. */
export function databaseIn(properties: ReadonlyMap<string, string>, dialect: Dialect | undefined): ConfigDatabase {
  const url = (properties.get('url') ?? properties.get('jdbcUrl'))?.trim();
  if (url === undefined) throw invalidConfig('The <dataSource> needs a "url" property.');
  for (const name of ['url', 'jdbcUrl', 'username', 'password']) {
    if (/\$\{[\w.-]+\}/.test(properties.get(name) ?? ''))
      throw invalidConfig(`The "${name}" of the <dataSource> uses a property that is not defined.`);
  }
  const poolSize = properties.get('poolMaximumActiveConnections')?.trim();
  if (poolSize && !/^[1-9]\d*$/.test(poolSize)) throw invalidConfig('poolMaximumActiveConnections must be 1 or more.');
  const dataSource = databaseAt(url, dialect, {
    username: properties.get('username'),
    password: properties.get('password'),
  });
  return { dataSource, options: { url: dataSource.source as string, ...(poolSize && { poolSize: Number(poolSize) }) } };
}

export function databaseAt(
  url: string,
  dialect: Dialect | undefined,
  login: Partial<Omit<JdbcSource, 'url'>>,
): DataSource {
  const { username, password } = login;
  if (!isJdbcUrl(url) && (username || password))
    throw invalidConfig('A "username" and a "password" go with a jdbc: URL. Any other URL has to hold them itself.');
  return dataSourceAt(url, dialect, { username, password });
}
