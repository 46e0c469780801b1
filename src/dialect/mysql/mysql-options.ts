import type { ConnectionOptions } from 'mysql2';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { JdbcParameters, percentDecoded } from '../driver/jdbc-parameters.js';
import { ROW_OPTIONS } from './mysql-types.js';

/** What a URL says about the session. */
export interface UrlSettings {
  /** Plain `utf8mb4` does not count, since it leaves the collation open. */
  readonly namesCharset: boolean;
  /** It may be one that mysql2 does not know. */
  readonly collation: string | undefined;
  readonly isStrict: boolean;
}

/** mysql2 would warn of these. */
const OUR_PARAMETERS = /(?<=[?&])(?:connectionCollation|jdbcCompliantTruncation)(?:=[^&]*)?(?:&|$)/gi;

/** The settings of the connections that we open. */
export function optionsFor(url: string): ConnectionOptions {
  const charset = urlSettingsOf(url).collation?.split('_')[0];
  // With LOCAL_FILES a server could ask for any file on this machine.
  const flags = ['-LOCAL_FILES'];
  return { ...ROW_OPTIONS, uri: url.replace(OUR_PARAMETERS, ''), flags, ...(charset && { charset }) };
}

export function urlSettingsOf(url: string, wasJdbc = false): UrlSettings {
  const given = new JdbcParameters(url.match(OUR_PARAMETERS)?.join('&') ?? '', percentDecoded);
  const collation = given.text('connectionCollation');
  if (!/^\w*$/.test(collation ?? '')) throw invalidConfig('connectionCollation must be the name of a collation.');
  return {
    namesCharset: collation !== undefined || /[?&]charset(?:Number)?=(?!utf8mb4\b)[^&]/i.test(url),
    collation,
    isStrict: given.flag('jdbcCompliantTruncation') ?? wasJdbc,
  };
}
