import { execFileSync } from 'node:child_process';
import mysql from 'mysql2';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createSqlSessionFactory, type FactoryOptions } from '../../src/index.js';
import { checkInstants, VISITS } from '../dialect/zone-checks.js';
import { mapperXml } from '../support/mappers.js';
import { startMariaDb } from './support/mariadb-server.js';

/** The names in the server's zone tables, and the files that they are loaded from. One is wrong on purpose. */
const TABLES = {
  'Europe/Berlin': 'Europe/Berlin',
  'Europe/Kyiv': 'Europe/Kyiv',
  'Etc/GMT-14': 'Etc/GMT-14',
  CET: 'Etc/GMT-1',
};

/** Its system is in New York. */
async function startServer() {
  vi.stubEnv('TZ', 'America/New_York');
  const server = await startMariaDb().finally(() => vi.unstubAllEnvs());
  const admin = mysql.createConnection({ uri: server.url, multipleStatements: true }).promise();
  await server.query("grant all on mysql.* to app@'127.0.0.1'");
  await admin.query('create table visit (id int, at timestamp(3) null, wall datetime(3)); use mysql');
  for (const [name, file] of Object.entries(TABLES))
    await admin.query(
      execFileSync('mariadb-tzinfo-to-sql', [`/usr/share/zoneinfo/${file}`, name], { encoding: 'utf8' }),
    );
  await admin.end();
  return server;
}

async function connect(options: FactoryOptions) {
  const xml = `${VISITS.mysql.xml}<select id="zone" resultType="string">select @@time_zone</select>`;
  const db = await createSqlSessionFactory({
    mappers: [mapperXml(xml)],
    variables: { t: '' },
    ...options,
  });
  onTestFinished(() => db.close());
  return db;
}

test("a server's zone tables are used where they agree with ours", async () => {
  const { url } = await startServer();
  const settings = { 'Europe/Berlin': /Berlin/, 'Europe/Kyiv': /Kyiv/, '+14:00': /GMT-14/, CET: /^\+0[12]:00$/ };
  for (const [timeZone, setting] of Object.entries(settings)) {
    const db = await connect({ url, timeZone });
    await checkInstants(db, timeZone);
    expect(await db.openSession({ autoCommit: true }).selectOne('m.zone')).toMatch(setting);
  }
});

test('a pool of your own in a zone with daylight saving keeps instants, and its zone', async () => {
  const pool = mysql.createPool({ uri: (await startServer()).url, connectionLimit: 1 });
  onTestFinished(() => pool.promise().end());
  for (const timeZone of ['UTC', 'Europe/Berlin', 'America/New_York']) {
    const db = await connect({ pool, timeZone });
    for (const zone of ['SYSTEM', 'Europe/Berlin']) {
      await pool.promise().query('set time_zone = ?', [zone]);
      await checkInstants(db, timeZone, { hasClock: false });
      expect((await pool.promise().query('select @@time_zone as zone'))[0]).toEqual([{ zone }]);
    }
  }
});
