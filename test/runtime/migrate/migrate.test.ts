import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { migrateWith } from '../../../src/runtime/migrate/migrator.js';
import { onEachDatabase } from '../../support/databases.js';
import { project } from './setup.js';

const log = (n: number) => `insert into $<t>log values (${n});\n`;
const STEPWISE = '-- tybatis:no-transaction\n';

onEachDatabase('migrations', ({ open, dialect }) => {
  test('scripts run once, in numeric order', async () => {
    const { up, write, rows } = await project(open, {
      'V10__last.sql': 'update $<t>a set n = n * 10',
      'V1__first.sql': 'create table $<t>a (n int); insert into $<t>a values (1);',
      'V1.2__second.sql': 'update $<t>a set n = n + 1',
      '002_third.sql': 'update $<t>a set n = n * n',
      '002_third.down.sql': 'drop table $<t>a',
      'README.md': 'not a script',
    });
    expect(await up()).toEqual(['1', '1.2', '2', '10']);
    expect(await up()).toEqual([]);
    write('V11__empty.sql', '-- nothing');
    expect(await up()).toEqual(['11']);
    expect(await rows('select n from $<t>a')).toEqual([{ n: 40 }]);
  });

  test('a script that fails is rolled back, and its error has the line', async () => {
    const { up, write, logged, states } = await project(open, { '1.sql': log(1), '2.sql': `${log(2)}\n  ${log(1)}` });
    await expect(up()).rejects.toMatchObject({
      code: 'MIGRATION_FAILED',
      message: expect.stringMatching(/2\.sql:3:3\n[^]*Nothing of this script was applied/),
      cause: { code: 'UNIQUE_VIOLATION' },
    });
    expect([await logged(), await states()]).toEqual([[1], ['1 applied', '2 pending']]);
    write('2.sql', log(2));
    expect(await up()).toEqual(['2']);
  });

  test('a changed script stops the run until it is accepted, but a BOM and CRLF are no change', async () => {
    const { up, write, use, logged } = await project(open, { '1.sql': log(1) + log(2) });
    await up();
    write('1.sql', `\ufeff${log(1)}${log(2)}\n`.replaceAll('\n', '\r\n'));
    expect(await up()).toEqual([]);
    write('1.sql', log(5));
    write('2.sql', log(3));
    await expect(up()).rejects.toThrow(/1\.sql has changed since[^]*repair 1 --as applied/);
    await use((one) => one.repair('001', 'applied'));
    expect([await up(), await logged()]).toEqual([['2'], [1, 2, 3]]);
  });

  test('a script older than the last applied one runs only on request', async () => {
    const { up, write } = await project(open, { '2.sql': log(2) });
    await up();
    write('1.sql', log(1));
    await expect(up()).rejects.toThrow(/1\.sql has not run, but the later version 2 has/);
    expect(await up({ outOfOrder: true })).toEqual(['1']);
  });

  test('a missing script is an error, unless the database is only ahead of the program', async () => {
    const { up, states, folder } = await project(open, { '1.sql': '', '2.sql': '', '3.sql': '' });
    await up();
    rmSync(join(folder, '3.sql'));
    expect(await up()).toEqual([]);
    rmSync(join(folder, '1.sql'));
    expect(await states()).toEqual(['1 missing', '2 applied', '3 ahead']);
    await expect(up()).rejects.toThrow(/no script has the version 1 now/);
    expect(await up({ ignoreMissing: true })).toEqual([]);
  });

  test('a baseline records scripts without running them', async () => {
    const { up, use, states, logged } = await project(open, { '1.sql': log(1), '2.sql': log(2), '3.sql': log(3) });
    await use((one) => one.baseline('V2'));
    expect(await states()).toEqual(['1 baseline', '2 baseline', '3 pending']);
    expect([await up(), await logged()]).toEqual([['3'], [3]]);
  });

  test('runs that start together apply each script once', async () => {
    const { up, logged } = await project(open, {
      '1.sql': log(1),
      '2.sql': STEPWISE + log(2) + log(3),
      '3.sql': log(4),
    });
    const applied = await Promise.all([up(), up(), up()]);
    expect([applied.flat(), await logged()]).toEqual([
      ['1', '2', '3'],
      [1, 2, 3, 4],
    ]);
  });

  test('a half-applied script names its line, and goes on from there once it is corrected', async () => {
    const first = dialect === 'mysql' ? 'create table $<t>a (n int);\n' : STEPWISE;
    const { up, use, write, states, logged } = await project(open, { '1.sql': first + log(1) + log(1) + log(3) });
    const report = /1\.sql:3:1 is where a half-applied script stopped[^]*repair 1 --resume-at 3/;
    await expect(up()).rejects.toThrow(report);
    await expect(up()).rejects.toThrow(report);
    expect([await states(), await logged()]).toEqual([['1 half-applied'], [1]]);
    write('1.sql', `${first}${log(1)}\n${log(2)}${log(3)}`);
    await expect(use((one) => one.repair('1', { line: 3 }))).rejects.toThrow(
      /No statement starts there.*2:1, 4:1, 5:1/,
    );
    await use((one) => one.repair('1', { line: 4 }));
    expect([await up(), await logged(), await states()]).toEqual([['1'], [1, 2, 3], ['1 applied']]);
  });

  test("a script's own transaction that fails counts as not applied", async () => {
    const { up, logged } = await project(open, { '1.sql': `${log(1)}begin;\n${log(2)}${log(3)}${log(1)}commit;` });
    await expect(up()).rejects.toThrow(/1\.sql:5:1\n[^]*--resume-at 2\n/);
    expect(await logged()).toEqual([1]);
  });

  test('a first statement that fails leaves nothing to repair', async () => {
    const { up, states } = await project(open, { '1.sql': `${STEPWISE}create tabel $<t>a (n int);` });
    await expect(up()).rejects.toThrow(/Nothing of this script was applied/);
    expect(await states()).toEqual(['1 pending']);
  });

  test('BEGIN and COMMIT around a script are its transaction, and an undo section does not run', async () => {
    const { up, logged } = await project(open, { '1.sql': `BEGIN;${log(1)}COMMIT;\n-- //@UNDO\ndelete from $<t>log;` });
    expect([await up(), await logged()]).toEqual([['1'], [1]]);
  });

  test('inline scripts run, and the driver stays usable', async () => {
    const { driverAt, table, expand, logged } = await project(open);
    const driver = await driverAt();
    const scripts = [{ name: 'V1__用户 😀', sql: expand(log(1)) }];
    expect(await migrateWith(driver, { scripts, table })).toMatchObject([{ version: '1', file: 'V1__用户 😀' }]);
    expect(await migrateWith(driver, { scripts, table })).toEqual([]);
    await driver.close();
    expect(await logged()).toEqual([1]);
  });

  test('a trigger body keeps its semicolons', async () => {
    const body = 'insert into $<t>log values (new.n); insert into $<t>log values (new.n + 1);';
    const trigger = 'create trigger $<t>g after insert on $<t>a for each row';
    const create = {
      sqlite: `${trigger} begin ${body} end;`,
      mysql: `DELIMITER $$\r\n${trigger} begin ${body} end$$\r\nDELIMITER ;\r\n`,
      postgresql: `create function $<t>f() returns trigger language plpgsql as $f$ begin ${body} return new; end $f$;
        ${trigger} execute function $<t>f();`,
    }[dialect];
    const drop = dialect === 'postgresql' ? 'drop function $<t>f cascade' : '';
    const { up, logged } = await project(open, {
      '1.sql': `\ufeffcreate table $<t>a (n int);\r\n${create}\ninsert into $<t>a values (7); ${drop}`,
    });
    expect([await up(), await logged()]).toEqual([['1'], [7, 8]]);
  });

  test('a statement that fails for a no-break space says so', async () => {
    const { up } = await project(open, { '1.sql': 'delete\u00a0all from $<t>log' });
    await expect(up()).rejects.toThrow(/holds a no-break space/);
  });

  test('a later script that cannot be read stops the run before the first', async () => {
    const { up, logged } = await project(open, { '1.sql': log(1), '2.sql': `${log(2)}/* open\n${log(3)}` });
    await expect(up()).rejects.toThrow(/2\.sql:2:1\nThis comment is never closed/);
    expect(await logged()).toEqual([]);
  });
});
