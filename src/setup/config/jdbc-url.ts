import { dialectsFor } from '../../dialect/built-in.js';
import type { Dialect } from '../../dialect/dialect.js';
import { translateJdbc } from '../../dialect/driver/jdbc.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { FactoryOptions } from './options.js';

const LOGGING_PROXY = /^jdbc:(?:p6spy|log4jdbc):/i;

/** The options that the properties of a `<dataSource>` stand for. No error quotes a value. */
export function optionsForDataSource(
  properties: ReadonlyMap<string, string>,
  dialect: Dialect | undefined,
): FactoryOptions {
  const url = (properties.get('url') ?? properties.get('jdbcUrl'))?.trim();
  if (url === undefined) throw invalidConfig('The <dataSource> needs a "url" property.');
  for (const name of ['url', 'jdbcUrl', 'username', 'password']) {
    if (/\$\{[\w.-]+\}/.test(properties.get(name) ?? ''))
      throw invalidConfig(`The "${name}" of the <dataSource> uses a property that is not defined.`);
  }
  const poolSize = properties.get('poolMaximumActiveConnections')?.trim();
  if (poolSize && !/^[1-9]\d*$/.test(poolSize)) throw invalidConfig('poolMaximumActiveConnections must be 1 or more.');
  const [username, password] = [properties.get('username'), properties.get('password')];
  if (!/^jdbc:/i.test(url) && (username || password))
    throw invalidConfig('A "username" and a "password" go with a jdbc: URL. Any other URL has to hold them itself.');
  return {
    ...(/^jdbc:/i.test(url)
      ? translateJdbc({ url: url.replace(LOGGING_PROXY, 'jdbc:'), username, password }, dialectsFor(dialect))
      : { url }),
    ...(poolSize && { poolSize: Number(poolSize) }),
  };
}
