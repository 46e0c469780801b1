import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { dataSourceAt, openDriver } from '../../../src/dialect/driver/open-driver.js';
import { createSqlSessionFactory } from '../../../src/index.js';
import { Migrator } from '../../../src/runtime/migrate/migrator.js';
import { TimeZone } from '../../../src/support/time-zone.js';
import { tempFolder } from '../../support/folders.js';

/** A folder of scripts and a database with the table `$<t>log`. Tables `$<t>a` to `$<t>c` are dropped at the end. */
export async function project(open, files: Record<string, string> = {}) {
  const { rows, expand, url, prefix, db } = await open({ script: 'create table $<t>log (n int primary key)' });
  const folder = tempFolder();
  const table = `${prefix}history`;
  const write = (name: string, sql: string) => writeFileSync(join(folder, name), expand(sql));
  for (const [name, sql] of Object.entries(files)) write(name, sql);
  onTestFinished(async () => {
    if (url.startsWith('sqlite')) return;
    const cleaner = await createSqlSessionFactory({ url });
    await cleaner.runScript(
      ['history', 'history_repeatable', 'c', 'b', 'a'].map((name) => `drop table if exists ${prefix}${name}`).join(';'),
    );
    await cleaner.close();
  });
  const driverAt = async (at = url) => {
    const settings = { poolSize: 1, acquireTimeout: 20_000, showValuesInErrors: false, timeZone: new TimeZone('UTC') };
    return openDriver(dataSourceAt(at), settings);
  };
  const use = async <Result>(work: (migrator: Migrator) => Promise<Result>, settings = {}, observer = {}) => {
    const driver = await driverAt();
    try {
      return await Migrator.use(driver, { scripts: folder, table, ...settings }, observer, work);
    } finally {
      await driver.close();
    }
  };
  return {
    db,
    rows,
    expand,
    url,
    prefix,
    folder,
    table,
    write,
    use,
    driverAt,
    up: async (settings = {}) => (await use((one) => one.up(), settings)).map(({ version }) => version),
    states: async (settings = {}) =>
      (await use((one) => one.status(), settings)).map(({ version, state }) => `${version} ${state}`),
    logged: async () => (await rows('select n from $<t>log order by n')).map(({ n }) => n),
  };
}
