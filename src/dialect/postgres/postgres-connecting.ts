import type { Connecting } from '../driver/connecting.js';
import { serverFromJdbc } from '../driver/jdbc.js';
import { pgDriver } from './pg/pg-driver.js';
import { pgliteDriver } from './pglite/pglite-driver.js';
import { diagnosePostgres } from './postgres-types.js';

const TLS_PARAMETERS = ['sslmode', 'sslcert', 'sslkey', 'sslrootcert'];

export const postgresConnecting: Connecting = {
  drivers: [pgDriver, pgliteDriver],
  diagnose: diagnosePostgres,
  fromJdbc: serverFromJdbc(['postgresql'], 'postgres', urlParameters),
};

function urlParameters(given: URLSearchParams): URLSearchParams {
  const kept = new URLSearchParams([...given].filter(([name]) => TLS_PARAMETERS.includes(name)));
  if (['true', ''].includes(given.get('ssl') ?? 'false') && !kept.has('sslmode')) kept.set('sslmode', 'verify-full');
  // JDBC's "require" encrypts without checking the certificate, as libpq's does.
  if (kept.has('sslmode')) kept.set('uselibpqcompat', 'true');
  if (/^(?:prefer|allow)$/.test(kept.get('sslmode') ?? '')) kept.delete('sslmode');
  const schema = given.get('currentSchema');
  const options = [given.get('options'), schema && `-c search_path=${schema}`].filter(Boolean).join(' ');
  if (options !== '') kept.set('options', options);
  if (given.has('ApplicationName')) kept.set('application_name', given.get('ApplicationName')!);
  return kept;
}
