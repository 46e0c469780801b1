import { join } from 'node:path';
import { expect, test } from 'vitest';
import { migrationSettings } from '../../../src/runtime/migrate/migration-options.js';
import { readScripts } from '../../../src/runtime/migrate/read-scripts.js';
import { versionIn } from '../../../src/runtime/migrate/version.js';
import { tempFolder } from '../../support/folders.js';

test.each([
  ['V1__a.sql', '1'],
  ['V1_2__a.sql', '1.2'],
  ['v1.10.0__3_a.SQL', '1.10'],
  ['001_2024_prices.sql', '1'],
  ['007-a.up.sql', '7'],
  ['0.sql', '0'],
  ['2024_01_02_000001_a.sql', '2024.1.2.1'],
  ['20240102030405123456_a.sql', '20240102030405123456'],
  ['R__views.sql', undefined],
  ['2fa.sql', undefined],
])('%s has the version %s', (name, version) => expect(versionIn(name)).toBe(version));

test('two scripts with one version are both named', async () => {
  const folder = tempFolder({ 'V1__a.sql': '', 'more/001_b.sql': '' });
  await expect(readScripts(folder)).rejects.toThrow(/V1__a\.sql and .*001_b\.sql both have the version 1/);
});

test('a script with no version is refused, unless it is excluded', async () => {
  const folder = tempFolder({ '1.sql': '', 'U1__undo.sql': '', 'seed/users.sql': '' });
  await expect(readScripts(folder)).rejects.toThrow(/users\.sql: the name of a script starts with its version/);
  expect(await readScripts([folder, `!${join(folder, 'seed')}`])).toMatchObject([{ name: '1.sql' }]);
});

test('an empty folder has no scripts, and a folder that is not there is an error', async () => {
  expect(await readScripts(tempFolder())).toEqual([]);
  await expect(readScripts('migratoins')).rejects.toThrow(/"migratoins" is no folder/);
});

test('a script is the same in UTF-16, and is refused in a code page', async () => {
  const text = "select 1;\nselect 'é';";
  const folder = tempFolder({ '1.sql': text, '2.sql': Buffer.from(`\ufeff${text}\r\n`, 'utf16le') });
  const [plain, wide] = await readScripts(folder);
  expect(wide.checksum).toBe(plain.checksum);
  await expect(readScripts(tempFolder({ '1.sql': Buffer.from(text, 'latin1') }))).rejects.toThrow(
    /1\.sql:2:9\nThe bytes here are not valid UTF-8/,
  );
});

test('an unknown setting is refused by name', () => {
  expect(() => migrationSettings({ scripts: 'x', outOfOrdr: true } as never)).toThrow(/outOfOrdr.*outOfOrder/);
});
