import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadMappers } from '../../../src/index.js';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { workspace } from './shop.js';

const TABLE = 'create table pet (id integer primary key, name text, deleted int not null default 0)';

test.for([
  [undefined, './entities/Pet.ts'],
  ['{ "compilerOptions": { "rewriteRelativeImportExtensions": true } }', './entities/Pet.ts'],
  ['{ "compilerOptions": { "moduleResolution": "bundler" } }', './entities/Pet'],
  ['{ "compilerOptions": {} } // "allowImportingTsExtensions": true', './entities/Pet.js'],
])('with the tsconfig %s, --init writes no decorators, and imports %s', async ([tsconfig, specifier]) => {
  const { generate, read } = await workspace(TABLE, tsconfig ? { 'tsconfig.json': tsconfig } : {});
  await generate('--init');
  expect(read('index.ts')).toContain(`from '${specifier}';`);
  expect(read('entities/Pet.ts')).toContain('  deleted: TableLogic({ value: 0, delval: 1 }),');
  expect(read('entities/Pet.ts') + read('mappers/PetMapper.ts')).not.toContain('@');
});

test('generate and types keep the embedded XML current, and --check tells when it is not', async () => {
  const { generate, folder, read } = await workspace(TABLE);
  await generate('--init', '--embed-xml');
  const first = read('mapper-xml.ts');
  await tybatis(folder, ['types']);
  expect(read('mapper-xml.ts')).toBe(first);
  appendFileSync(join(folder, 'db/mappers/PetMapper.xml'), '<!-- edited -->');
  expect((await tybatis(folder, ['types', '--check'])).stderr).toContain('db/mapper-xml.ts is stale');
  expect((await tybatis(folder, ['generate', '--check'])).status).toBe(1);
  await tybatis(folder, ['types']);
  expect(read('mapper-xml.ts')).toContain('<!-- edited -->');
});

test('a copy must match its file, wherever the files are there', async () => {
  const xml = (namespace: string, value: number) =>
    `<mapper namespace="${namespace}">\r\n<select id="get">select ${value}</select></mapper>`;
  const folder = tempFolder({ 'a.xml': xml('a', 1), 'b.xml': xml('b', 1) });
  const [a, b] = [join(folder, 'a.xml'), join(folder, 'b.xml')];
  const other = { copyOf: b, xml: readFileSync(b, 'utf8').replace('\r', '') };
  const load = (value: number) => loadMappers({ mappers: [{ copyOf: a, xml: xml('a', value) }, other] });
  expect((await load(1)).render('a.get').sql).toBe('select 1');
  await expect(load(2)).rejects.toThrow('a.xml has changed since it was embedded');
  rmSync(a);
  await expect(load(1)).rejects.toThrow('a.xml has gone');
  rmSync(b);
  expect((await load(2)).render('a.get').sql).toBe('select 2');
});
