import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { createSqlSessionFactory } from '../../../src/index.js';
import { onEachDatabase } from '../../support/databases.js';
import { ownDatabase } from '../../support/own-database.js';
import { project } from './setup.js';

const log = (n: number) => `insert into $<t>log values (${n});\n`;
const STEPWISE = '-- tybatis:no-transaction\n';

onEachDatabase('migrations', ({ open, dialect }) => {
  test('the lock holds across processes and dies with its holder, whose script is then half-applied', async () => {
    const { up, use, states, logged, url, folder, table } = await project(open, {
      '1.sql': STEPWISE + log(1) + log(2) + log(3),
    });
    const args = ['--import', 'tsx', join(import.meta.dirname, 'stalling-run.ts'), url, folder, table];
    const child = spawn(process.execPath, args, { stdio: ['pipe', 'pipe', 'inherit'] });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    expect(await states()).toEqual(['1 running']);
    await expect(up({ lockTimeout: 0 })).rejects.toThrow(/Another run of migrations still holds the lock/);
    const waiting = use((one) => one.up(), {}, { onWait: () => child.kill('SIGKILL') });
    await expect(waiting).rejects.toThrow(/1\.sql:3:1 is where a half-applied script stopped. The run was cut off/);
    await use((one) => one.repair('1', { line: 4 }));
    expect([await up(), await logged()]).toEqual([['1'], [1, 2, 3]]);
  }, 60_000);

  test('a history of format 1 is carried on, and a later format is refused', async () => {
    const { db, expand, up, states } = await project(open, {
      'V1__a.sql': 'select 1;\n',
      'V1_2__b.sql': "select 'é';\r\nselect 2;\r\n",
      '002_c.sql': 'no such statement;\nselect 3;',
    });
    await db.runScript(expand(readFileSync(join(import.meta.dirname, 'history-format-1.sql'), 'utf8')));
    expect([await states(), await up()]).toEqual([['1 baseline', '1.2 applied', '2 pending'], ['2']]);
    await db.runScript(expand('update $<t>history set format = 2'));
    await expect(up()).rejects.toThrow(/has the format 2.*Upgrade tybatis/);
  });

  test("a factory migrates at start-up, and a script's settings reach neither the next script nor the program", async () => {
    const { url } = await ownDatabase(dialect, '');
    const setting = {
      sqlite: 'pragma foreign_keys = off',
      mysql: 'set foreign_key_checks = 0; use information_schema',
      postgresql: `select pg_catalog.set_config('search_path', '', false)`,
    }[dialect];
    const tables = 'create table a (n int primary key); create table b (n int, foreign key (n) references a (n))';
    const migrations = [
      { name: '1', sql: STEPWISE + setting },
      { name: '2', sql: tables },
      { name: '3', sql: STEPWISE + setting },
    ];
    const db = await createSqlSessionFactory({ url, migrations, poolSize: 1 });
    onTestFinished(() => db.close());
    await expect(db.runScript('insert into b values (1)')).rejects.toMatchObject({ code: 'FOREIGN_KEY_VIOLATION' });
  });

  test('a database that Flyway has migrated needs a baseline first', async () => {
    const { url } = await ownDatabase(dialect, 'create table flyway_schema_history (n int)');
    const migrations = [{ name: 'V1__a.sql', sql: 'drop table flyway_schema_history' }];
    await expect(createSqlSessionFactory({ url, migrations })).rejects.toThrow(/Flyway.*baseline VERSION/);
  });

  test.runIf(dialect === 'sqlite')('a pragma that a transaction would swallow is refused', async () => {
    const { up } = await project(open, { '1.sql': 'PRAGMA foreign_keys=OFF;\ndrop table $<t>log' });
    await expect(up()).rejects.toThrow(/1\.sql:1:1\nSQLite ignores this pragma.*tybatis:no-transaction/);
  });

  test.runIf(dialect === 'postgresql')(
    'CREATE INDEX CONCURRENTLY runs with the opt-out, while another run waits',
    async () => {
      const index = 'create index concurrently on $<t>log (n);';
      const { up, write } = await project(open, { '1.sql': index });
      await expect(up()).rejects.toThrow(/add the line: -- tybatis:no-transaction/);
      write('1.sql', STEPWISE + index);
      expect((await Promise.all([up(), up()])).flat()).toEqual(['1']);
    },
  );

  test.runIf(dialect === 'mysql')('a dump that fails under LOCK TABLES goes on with its settings', async () => {
    const dump = (n: number) =>
      '/*!40014 SET @OLD=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;\nLOCK TABLES $<t>log WRITE;\n' +
      `${log(1)}${log(n)}UNLOCK TABLES;\ninsert into $<t>log values (10 + @@foreign_key_checks);\n` +
      '/*!40014 SET FOREIGN_KEY_CHECKS=@OLD */;';
    const { up, use, write, logged } = await project(open, { '1.sql': dump(1) });
    await expect(up()).rejects.toThrow(/--resume-at 4\n/);
    write('1.sql', dump(2));
    await use((one) => one.repair('1', { line: 4 }));
    expect([await up(), await logged()]).toEqual([['1'], [1, 2, 10]]);
  });

  test.runIf(dialect === 'mysql')('a script is not resumed without a variable that it had worked out', async () => {
    const { up, use } = await project(open, {
      '1.sql': `create table $<t>a (n int);\nselect count(*) into @n from $<t>a;\nnonsense;\ninsert into $<t>a values (@n);`,
    });
    await expect(up()).rejects.toThrow(/--resume-at 3/);
    await expect(use((one) => one.repair('1', { line: 4 }))).rejects.toThrow(/1\.sql:4:1\nThis statement needs @n/);
  });
});
