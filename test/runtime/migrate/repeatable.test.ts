import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repeatableTableOf } from '../../../src/runtime/migrate/history.js';
import { readScripts } from '../../../src/runtime/migrate/read-scripts.js';
import { tybatis } from '../../support/cli.js';
import { onEachDatabase } from '../../support/databases.js';
import { tempFolder } from '../../support/folders.js';
import { project } from './setup.js';

const log = (n: number) => `insert into $<t>log values (${n});\n`;
const STEPWISE = '-- tybatis:no-transaction\n';

onEachDatabase('repeatable scripts', ({ open }) => {
  test('run last, once for each text, and leave the versioned history as the last release reads it', async () => {
    const { up, states, logged, write, rows, folder } = await project(open, {
      'R__e.sql': log(3),
      'R__é.sql': log(4),
      'V1__a.sql': log(1),
    });
    expect((await Promise.all([up(), up()])).flat()).toEqual(['1', 'R__e', 'R__é']);
    write('R__e.sql', log(5));
    write('V2__b.sql', log(2));
    expect(await states()).toEqual(['1 applied', '2 pending', 'R__e outdated', 'R__é applied']);
    expect([await up(), await up(), await logged()]).toEqual([['2', 'R__e'], [], [1, 2, 3, 4, 5]]);
    // That release reads every row of this table. It refuses a format above 1, and a version that is no number.
    expect(await rows('select format, version, state from $<t>history order by version')).toEqual(
      ['1', '2'].map((version) => ({ format: 1, version, state: 'applied' })),
    );

    rmSync(join(folder, 'R__é.sql'));
    expect([await states(), await up()]).toEqual([['1 applied', '2 applied', 'R__e applied', 'R__é missing'], []]);

    // The scripts of the program's previous release.
    rmSync(join(folder, 'V2__b.sql'));
    write('R__e.sql', log(3));
    expect([await states(), await up()]).toEqual([['1 applied', '2 ahead', 'R__e ahead', 'R__é ahead'], []]);
  });

  test('one that fails is rolled back, or is half-applied until it is resumed', async () => {
    const { up, states, logged, write, use } = await project(open, { 'R__seed.sql': log(1) });
    await up();
    write('R__seed.sql', log(2) + log(1));
    await expect(up()).rejects.toThrow('Nothing of this script was applied');
    expect([await states(), await logged()]).toEqual([['R__seed outdated'], [1]]);
    write('R__seed.sql', STEPWISE + log(2) + log(1));
    await expect(up()).rejects.toThrow('tybatis migrate repair R__seed --resume-at 3');
    write('R__seed.sql', STEPWISE + log(2) + log(3));
    await expect(up()).rejects.toThrow('half-applied');
    await use((migrator) => migrator.repair('R__seed.sql', { line: 3 }));
    expect([await up(), await states(), await logged()]).toEqual([['R__seed'], ['R__seed applied'], [1, 2, 3]]);
  });

  test('a history of format 1 is read, and its rows are replaced', async () => {
    const { db, expand, up, rows } = await project(open, {
      'R__my_views.sql': 'select 1;',
      'R__seed.sql': 'select 2;',
    });
    await db.runScript(expand(readFileSync(join(import.meta.dirname, 'repeatable-format-1.sql'), 'utf8')));
    expect([await up(), await up()]).toEqual([['R__seed'], []]);
    expect(await rows('select script from $<t>history_repeatable')).toHaveLength(2);
  });
});

const inline = (...names: string[]) => readScripts(names.map((name) => ({ name, sql: '' })));

test('they are ordered by description, which must be unique', async () => {
  const names = ['V10__a', 'R__10_x', 'R__2_x', 'R__B', 'R__a_z', 'R__aZ'];
  expect((await inline(...names.toReversed())).map(({ name }) => name)).toEqual(names);
  await expect(inline('R__a b.sql', 'R__a_b.sql')).rejects.toThrow('both have one description');
  await expect(inline('R__.sql')).rejects.toThrow('is like R__views.sql');
});

test('a long name of the history gives one that no database cuts short', () => {
  expect(repeatableTableOf('h'.repeat(63))).toBe('tybatis_repeatable_98918cd421261f03');
});

test('the command line plans, lists and repairs them, and a baseline leaves them pending', async () => {
  const folder = tempFolder({ 'migrations/V1__a.sql': 'select 1', 'migrations/R__views.sql': 'select 2' });
  const run = (...args: string[]) => tybatis(folder, ['migrate', ...args, '--url', 'sqlite:app.db']);
  expect((await run('baseline', 'R__views')).stderr).toContain('baseline takes a version');
  await run('baseline', '1');
  expect((await run('--dry-run')).stdout).toMatch(/^-- migrations.R__views\.sql, in one transaction\nselect 2;\n$/);
  expect((await run('repair', 'R__views', '--as', 'applied')).stdout).toMatch(/^R__views now counts as applied/);
  expect((await run('status')).stdout).toMatch(/\nR__views +applied/);
  await run('repair', 'R__views', '--as', 'pending');
  expect((await run()).stdout).toContain('Applied 1 script.');
});
