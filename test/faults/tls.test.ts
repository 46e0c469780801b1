import { execFileSync } from 'node:child_process';
import { chmodSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createSqlSessionFactory } from '../../src/index.js';
import { mapperXml } from '../support/mappers.js';
import { emptyFolder, SERVER_USER } from './support/data-folder.js';
import { isInstalled, startDatabase } from './support/servers.js';

const MYSQL_STATE = `select if(variable_value = '', 'plain', 'TLS') from information_schema.session_status
  where variable_name = 'Ssl_cipher'`;
const POSTGRES_STATE = `select case when ssl then 'TLS' else 'plain' end from pg_stat_ssl where pid = pg_backend_pid()`;

/** Self-signed, and so its own authority. */
function certificateFor(host: string) {
  const folder = emptyFolder();
  const [cert, key] = [`${folder}/cert.pem`, `${folder}/key.pem`];
  const subject = ['-subj', `/CN=${host}`, '-addext', `subjectAltName=DNS:${host}`];
  const args = ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', ...subject, '-keyout', key, '-out', cert];
  execFileSync('openssl', args, { stdio: 'ignore', ...SERVER_USER });
  chmodSync(key, 0o600);
  return { cert, key };
}

/** What the statement gives, or its error's message. */
async function outcomeOf(url: string, sql: string, defaultStatementTimeout = 30) {
  const mappers = mapperXml(`<select id="s" resultType="string">${sql}</select>`);
  const db = await createSqlSessionFactory({ url, mappers, defaultStatementTimeout });
  const session = db.openSession({ autoCommit: true });
  try {
    return await session.selectOne('m.s').catch((error: Error) => error.message);
  } finally {
    await session.close();
    await db.close();
  }
}

/** The queries of the URL whose outcome does not match, each with that outcome. */
async function surprises(url: string, sql: string, expected: Record<string, RegExp>) {
  const found: string[] = [];
  for (const [query, pattern] of Object.entries(expected)) {
    const outcome = String(await outcomeOf(`${url}/test?user=app&${query}`, sql));
    if (!pattern.test(outcome)) found.push(`${query}: ${outcome}`);
  }
  return found;
}

describe.skipIf(!isInstalled('mysql'))('a JDBC URL on MariaDB', () => {
  test.each(['localhost', 'other.invalid'])('with a certificate for %s', async (host) => {
    const { cert, key } = certificateFor(host);
    const server = await startDatabase('mysql', { ssl_cert: cert, ssl_key: key });
    expect(
      await surprises(`jdbc:mysql://localhost:${server.port}`, MYSQL_STATE, {
        '': /^TLS$/,
        'useSSL=no': /^plain$/,
        'requireSSL=yes&enabledTLSProtocols=TLSv1.2': /^TLS$/,
        'verifyServerCertificate=true': /self.signed/,
        [`sslMode=VERIFY_CA&serverSslCert=${cert}`]: /^TLS$/,
        [`sslMode=VERIFY_IDENTITY&serverSslCert=${cert}`]: host === 'localhost' ? /^TLS$/ : /does not match/,
      }),
    ).toEqual([]);
    expect(
      await surprises(`jdbc:mariadb://localhost:${server.port}`, MYSQL_STATE, {
        '': /^plain$/,
        useSsl: /self.signed/,
        'useSsl&trustServerCertificate': /^TLS$/,
      }),
    ).toEqual([]);
    await outcomeOf(`jdbc:mysql://localhost:${server.port}/test?user=app`, 'select sleep(60)', 1);
    expect((await server.connections()).filter(({ isRunning }) => isRunning)).toEqual([]);
  });

  test('with no TLS', async () => {
    const server = await startDatabase('mysql', { skip_ssl: 1 });
    expect(
      await surprises(`jdbc:mysql://127.0.0.1:${server.port}`, MYSQL_STATE, {
        '': /^plain$/,
        'useSSL=true': /use sslMode=PREFERRED/,
        'useSSL=true&sslMode=PREFERRED': /^plain$/,
      }),
    ).toEqual([]);
    expect(await server.query("show global status like 'Aborted_connects'")).toMatchObject([{ Value: '1' }]);
  });
});

describe.skipIf(!isInstalled('postgresql'))('a JDBC URL on PostgreSQL', () => {
  const withTls = ({ cert, key }: { cert: string; key: string }) => ({
    ssl: 'on',
    ssl_cert_file: cert,
    ssl_key_file: key,
  });

  test.each(['localhost', 'other.invalid'])('with a certificate for %s', async (host) => {
    const certificate = certificateFor(host);
    const server = await startDatabase('postgresql', withTls(certificate));
    expect(
      await surprises(`jdbc:postgresql://localhost:${server.port}`, POSTGRES_STATE, {
        '': /^TLS$/,
        'sslmode=disable': /^plain$/,
        'sslmode=REQUIRE': /^TLS$/,
        'ssl=TRUE': /self.signed/,
        'ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory': /^TLS$/,
        [`sslmode=verify-ca&sslrootcert=${certificate.cert}`]: /^TLS$/,
        [`ssl&sslrootcert=${certificate.cert}`]: host === 'localhost' ? /^TLS$/ : /does not match/,
      }),
    ).toEqual([]);
    await outcomeOf(`jdbc:postgresql://localhost:${server.port}/test?user=app`, 'select pg_sleep(60)', 1);
    expect((await server.connections()).filter(({ isRunning }) => isRunning)).toEqual([]);
  });

  test('whose rules let the user in only without TLS', async () => {
    const rules = `${emptyFolder()}/pg_hba.conf`;
    writeFileSync(rules, 'local all all trust\nhostnossl all all 127.0.0.1/32 trust\n');
    const server = await startDatabase('postgresql', { ...withTls(certificateFor('localhost')), hba_file: rules });
    expect(
      await surprises(`jdbc:postgresql://127.0.0.1:${server.port}`, POSTGRES_STATE, {
        '': /^plain$/,
        'sslmode=require': /pg_hba/,
      }),
    ).toEqual([]);
  });

  test('with no TLS', async () => {
    const server = await startDatabase('postgresql');
    const url = `jdbc:postgresql://127.0.0.1:${server.port}`;
    expect(await surprises(url, POSTGRES_STATE, { '': /^plain$/, 'sslmode=require': /does not support SSL/ })).toEqual(
      [],
    );
    expect(await surprises(url, 'show search_path', { 'currentSchema=app,+public': /^app, public$/ })).toEqual([]);
    expect(await surprises(url, 'create table t (id int)', { 'readOnly=true': /read-only transaction/ })).toEqual([]);
  });
});
