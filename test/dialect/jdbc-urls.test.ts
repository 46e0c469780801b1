import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { DIALECTS } from '../../src/dialect/built-in.js';
import { translateJdbc } from '../../src/dialect/driver/jdbc.js';
import { dataSourceAt } from '../../src/dialect/driver/open-driver.js';
import { tempFolder } from '../support/folders.js';
import { failureOf } from '../support/mappers.js';

const MYSQL = 'jdbc:mysql://localhost/shop?';
const MARIADB = 'jdbc:mariadb://localhost/shop?';
const POSTGRES = 'jdbc:postgresql://localhost/shop?';
const SQLITE = 'jdbc:sqlite:shop.db?';

const translated = (url: string, username?: string, password?: string) =>
  translateJdbc({ url, username, password }, Object.values(DIALECTS));
const parameter = (url: string, name: string) => new URL(translated(url).url).searchParams.get(name);
const refusalOf = (url: string) => failureOf(Promise.resolve().then(() => dataSourceAt(url)));

function tlsOf(url: string) {
  if (translated(url).tlsUrl) return 'prefer';
  if (url.startsWith(POSTGRES)) return parameter(url, 'sslmode');
  const ssl = JSON.parse(parameter(url, 'ssl') ?? 'null') as Record<string, boolean> | null;
  if (!ssl) return 'disable';
  return ssl.verifyIdentity ? 'verify-full' : ssl.rejectUnauthorized ? 'verify-ca' : 'require';
}

describe('TLS', () => {
  test.each([
    [MYSQL, 'prefer', ['', 'sslMode=preferred', 'useSSL=true&sslMode=PREFERRED', 'requireSSL=no']],
    [MYSQL, 'disable', ['useSSL=false', 'useSSL=No', 'sslMode=disabled&useSSL=true']],
    [MYSQL, 'require', ['useSSL=TRUE', 'requireSSL=yes', 'ssl%4Dode=+Required', 'useSSL=false&useSSL=true']],
    [MYSQL, 'verify-ca', ['verifyServerCertificate=YES', 'sslMode=verify_ca&useSSL=false']],
    [MYSQL, 'verify-full', ['sslMode=VERIFY_IDENTITY', 'permitMysqlScheme&useSsl']],
    [MARIADB, 'disable', ['', 'sslMode=0', 'useSsl=false']],
    [MARIADB, 'require', ['sslMode=trust', 'useSsl=1&trustServerCertificate']],
    [MARIADB, 'verify-ca', ['SSLMODE=verify-ca', 'useSsl=true&disableSslHostnameVerification=true']],
    [MARIADB, 'verify-full', ['sslMode=true', 'sslMode=1', 'useSsl', 'useSSL=true&sslMode=disable']],
    [POSTGRES, 'prefer', ['', 'ssl=false', 'sslmode=allow', 'ssl=true&sslmode=prefer']],
    [POSTGRES, 'disable', ['ssl=true&sslmode=DISABLE']],
    [POSTGRES, 'require', ['sslmode=Require', 'ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory']],
    [POSTGRES, 'verify-full', ['ssl', 'ssl=TRUE', 'sslMode=verify-full', 'sslrootcert=ca.pem']],
  ])('%s gives %s', (start, mode, queries) => {
    expect(queries.filter((query) => tlsOf(start + query) !== mode)).toEqual([]);
  });

  test('the authority and the versions reach mysql2', () => {
    const ca = join(tempFolder({ 'ca.pem': 'PEM' }), 'ca.pem');
    const ssl = parameter(`${MARIADB}sslMode=verify-ca&serverSslCert=${ca}&enabledTLSProtocols=TLSv1,TLSv1.2`, 'ssl');
    expect(JSON.parse(ssl!)).toMatchObject({ ca: 'PEM', minVersion: 'TLSv1.2', maxVersion: 'TLSv1.2' });
  });
});

test.each([
  [`${MYSQL}password=a+b%2B%25`, 'a b+%'],
  ['jdbc:mysql://app:a%40b:c@localhost/shop', 'a@b:c'],
  [`${MARIADB}PASSWORD=a+b%2B%#=`, 'a+b%2B%#='],
  [`${POSTGRES}password=a+b%2B#`, 'a b+#'],
])('%s is decoded as its driver does', (url, password) => {
  expect(decodeURIComponent(new URL(translated(url).url).password)).toBe(password);
});

test.each<[string, object]>([
  [
    'jdbc:mysql://localhost:3306/ry-vue?useUnicode=true&characterEncoding=utf8&zeroDateTimeBehavior=convertToNull&useSSL=true&serverTimezone=GMT%2B8',
    { timeZone: 'GMT+8', warnings: [] },
  ],
  [
    'jdbc:mysql://127.0.0.1:3306/dolphinscheduler?useUnicode=true&characterEncoding=UTF-8&useSSL=false',
    { url: 'mysql://:@127.0.0.1:3306/dolphinscheduler', warnings: [] },
  ],
  [`${MYSQL}useJDBCCompliantTimezoneShift=true&useLegacyDatetimeCode=false&serverTimezone=UTC`, { timeZone: 'UTC' }],
  [`${MYSQL}serverTimezone=UTC&connectionTimeZone=LOCAL&tinyInt1isBit=NO`, { timeZone: 'local', tinyInt1isBit: false }],
  [`${MARIADB}timezone=+08:00`, { timeZone: '+08:00' }],
  [`${MARIADB}timezone=auto`, { timeZone: 'local' }],
  ['jdbc:mariadb:///?host=h&port=1&database=d&connectTimeout=50', { url: 'mysql://:@h:1/d?connectTimeout=50' }],
  ['jdbc:postgresql://localhost/a%24+b?PGPORT=1', { url: 'postgres://:@localhost:1/a$%20b' }],
  [`${MYSQL}socketTimeout=100`, { warnings: [expect.stringContaining('"socketTimeout" has no effect')] }],
  [`${POSTGRES}gsslib=auto&stringtype=unspecified&targetServerType=any`, { warnings: [] }],
  ['jdbc:sqlite:', { url: 'sqlite::memory:' }],
  ['jdbc:sqlite:file:one?mode=memory&cache=shared', { url: 'sqlite::memory:' }],
  ['jdbc:sqlite:a%20b.db?foreign_keys=on&journal_mode=WAL', { url: `sqlite:${resolve('a%20b.db')}`, warnings: [] }],
  ['jdbc:sqlite:file:a%20b.db', { url: `sqlite:${resolve('a b.db')}` }],
  [`jdbc:sqlite:${pathToFileURL('a b.db').href}`, { url: `sqlite:${resolve('a b.db')}` }],
])('%s is translated', (url, expected) => {
  expect(translated(url)).toMatchObject(expected);
});

test("pgjdbc's settings become the session's options", () => {
  expect(parameter(`${POSTGRES}options=-c+a%3Db&currentSchema=app,%20public&readOnly=TRUE`, 'options')).toBe(
    String.raw`-c a=b -c search_path=app,\ public -c default_transaction_read_only=on`,
  );
  expect(parameter(`${POSTGRES}readOnly=true&readOnlyMode=ignore`, 'options')).toBeNull();
});

test('the login of a <dataSource> wins, with a warning where the URL has another', () => {
  expect(translated(`${POSTGRES}user=app&password=old`, 'app', 'new')).toMatchObject({
    url: 'postgres://app:new@localhost/shop',
    warnings: [`The "password" of the <dataSource> wins over the JDBC URL's.`],
  });
});

describe('a refusal', () => {
  test.each([
    [MYSQL, 'sslMode=hunter2 useSSL=hunter2 trustCertificateKeyStorePassword=hunter2 tlsCiphersuites=x readOnly=yes'],
    [MYSQL, 'zeroDateTimeBehavior=round preserveInstants=no sendFractionalSeconds=false sessionVariables=a=1'],
    [MARIADB, 'KEYSTORE=a.jks fallbackToSystemTrustStore=0 initSql=x useAffectedRows aLaterTlsSetting=1'],
    [`${MARIADB}sslMode=verify-ca&`, 'serverSslCert=classpath:hunter2.pem'],
    [`${MYSQL}useSSL=false&`, 'requireSSL=true usessl=true'],
    [POSTGRES, 'sslmode=hunter2 sslpassword=hunter2 sslfactory=a.B sslkey=a.pk8 channelBinding=require'],
    [POSTGRES, 'gssEncMode=require targetServerType=primary sslhostnameverifier=a.B service=a'],
    [SQLITE, 'mode=ro open_mode=1 immutable=1 QUERY_ONLY=true date_class=integer foreign_keys=off password=hunter2'],
    ['mysql://app:hunter2@localhost/shop?', 'useSSL=true sslMode=REQUIRED ssl-mode=REQUIRED serverTimezone=GMT%2B8'],
    ['postgres://app:hunter2@localhost/shop?', 'ssl sslMode=require readOnly=true sslfactory=a.B currentSchema=a'],
    ['sqlite:shop.db?', 'mode=ro open_mode=1'],
  ])('names the parameter: %s %s', async (start, pairs) => {
    for (const pair of pairs.split(' ')) {
      const error = await refusalOf(start + pair);
      expect(error.message).toContain(`"${pair.split('=')[0]}"`);
      expect(inspect(error, { showHidden: true })).not.toContain('hunter2');
    }
  });

  test.each([
    ['jdbc:mysql://a:1,b:2/shop?password=hunter2', 'several hosts'],
    ['jdbc:mysql:replication://a/shop', 'several hosts'],
    ['jdbc:mysql+srv://a/shop', 'several hosts'],
    ['jdbc:postgresql://a,b/shop', 'several hosts'],
    [`${POSTGRES}PGHOST=a,b`, 'several hosts'],
    ['postgres://app:hunter2@a:1,b:2/shop', 'several hosts'],
    ['jdbc:mysql://address=(host=a)(password=hunter2)/shop', 'host:port'],
    [`${MYSQL}user=app&amp;password=hunter2`, 'plain &'],
    [`${MYSQL}characterEncoding=utf8;useSSL=true`, 'plain &'],
    [`${MYSQL}password=hunter2#&useSSL=true`, '%23'],
    [`${POSTGRES}password=hunter2%`, '%25'],
    ['jdbc:mysql://127.0.0.1/shop?sslMode=VERIFY_IDENTITY', 'IP address'],
    [`${MYSQL}tlsVersions=TLSv1.1`, 'TLSv1.2'],
    ['jdbc:sqlite::resource:a.db', 'class path'],
    ['jdbc:sqlite:a.db;password=hunter2', 'question mark'],
    ['jdbc:sqlite:file:absent.db?mode=rw', 'forbids creating'],
  ])('says what to change: %s', async (url, advice) => {
    const error = await refusalOf(url);
    expect(error.message).toContain(advice);
    expect(inspect(error, { showHidden: true })).not.toContain('hunter2');
  });
});

test.each([
  'mysql://app:a,b@localhost/shop?ssl={"rejectUnauthorized":true}&timezone=Z&charset=utf8mb4&flags=A,B',
  'mysql://localhost/shop?useSSL=false&serverTimezone=UTC&useUnicode=true',
  'postgres://localhost/shop?ssl=true&sslmode=require&sslrootcert=a&channel_binding=require&statement_timeout=5',
  'postgres://app@/shop?host=/run/postgresql',
  'sqlite:what?.db',
])("the library's own URL stays as it is: %s", (url) => {
  expect(dataSourceAt(url).source).toBe(url);
});
