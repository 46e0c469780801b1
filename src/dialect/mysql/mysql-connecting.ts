import type { Connecting } from '../driver/connecting.js';
import { serverFromJdbc } from '../driver/jdbc.js';
import { mysql2Driver } from './mysql-driver.js';
import { diagnoseMysql } from './mysql-types.js';

export const mysqlConnecting: Connecting = {
  drivers: [mysql2Driver],
  diagnose: diagnoseMysql,
  productNames: ['MySQL', 'MariaDB'],
  fromJdbc: serverFromJdbc(['mysql', 'mariadb'], 'mysql', urlParameters),
};

/** A request for TLS is never dropped. A mere preference is, since mysql2 cannot fall back. */
function urlParameters(given: URLSearchParams): URLSearchParams {
  const mode = given.get('sslMode')?.toUpperCase().replace('-', '_') ?? '';
  const isOn = (name: string): boolean => given.get(name) === 'true';
  const verifies = mode.startsWith('VERIFY_') || (isOn('useSSL') && isOn('verifyServerCertificate'));
  const kept = new URLSearchParams();
  if (verifies || mode === 'REQUIRED' || mode === 'TRUST' || isOn('requireSSL') || (isOn('useSSL') && mode === ''))
    kept.set('ssl', JSON.stringify({ rejectUnauthorized: verifies, verifyIdentity: /IDENTITY|FULL/.test(mode) }));
  // Without TLS, MySQL 8's default login needs this.
  if (isOn('allowPublicKeyRetrieval')) kept.set('allowPublicKeyRetrieval', 'true');
  return kept;
}
