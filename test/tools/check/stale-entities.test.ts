import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { tempFolder } from '../../support/folders.js';
import { onEachDatabase } from '../../support/databases.js';
import { ownDatabase, runScriptAt } from '../../support/own-database.js';

const BEFORE = `create table item (code int primary key, name varchar(9) not null, note varchar(9), size int,
  stock int not null default 0, old int, tenant_id int not null)`;
const AFTER = `drop table item; create table item (code int primary key, name varchar(9), note varchar(9) not null,
  size varchar(9), stock int not null, owner int not null, extra int, tenant_id int not null)`;

async function staleIn(folder: string, url: string): Promise<string[]> {
  const { stdout, stderr } = await tybatis(folder, ['check', '--json', '--url', url]);
  if (stdout === '') throw new Error(stderr);
  return JSON.parse(stdout).problems.flatMap(({ rule, message }) => (rule === 'stale-entity' ? message : []));
}
const DRIFT = [
  /name can be NULL/,
  /note is NOT NULL/,
  /"size" is a number/,
  /"stock" is listed as optional/,
  /owner is NOT NULL/,
];
const containing = (patterns: RegExp[]) => expect.arrayContaining(patterns.map((one) => expect.stringMatching(one)));

onEachDatabase('a generated entity', ({ dialect }) => {
  test('is strict in a new project, and fails both checks once its table has changed', async () => {
    const { url } = await ownDatabase(dialect, BEFORE);
    const folder = tempFolder({});
    const generate = async (...args: string[]) => (await tybatis(folder, ['generate', '--url', url, ...args])).status;
    const entity = () => readFileSync(join(folder, 'src/db/entities/Item.ts'), 'utf8');
    await generate('--init');
    const written = entity();
    expect(written).toMatch(/declare \[STRICT\]\?: Strict<Item, \{ key: 'code'; optional: 'stock' \| 'tenantId' \}>;/);
    expect([await generate('--check'), await staleIn(folder, url)]).toEqual([0, []]);

    await runScriptAt(url, AFTER);
    const found = await staleIn(folder, url);
    expect([await generate('--check'), entity(), found.length]).toEqual([1, written, 6]);
    expect(found).toEqual(containing([...DRIFT, /no column for "old"/]));
  });
});

test('--init leaves the types of an existing project as they are', async () => {
  const { url } = await ownDatabase('sqlite', BEFORE);
  const folder = tempFolder({});
  for (const more of [[], ['--init']]) await tybatis(folder, ['generate', '--url', url, ...more]);
  expect(readFileSync(join(folder, 'src/db/entities/Item.ts'), 'utf8')).not.toContain('STRICT');
});

test('a hand-written entity is compared with its table, apart from what it leaves out on purpose', async () => {
  const { url } = await ownDatabase('sqlite', `${BEFORE}; create table log (id int, secret text not null)`);
  const folder = tempFolder({
    'item.ts': `export class Item {
      declare [STRICT]?: Strict<Item, { key: 'code'; optional: 'stock' }>;
      code!: number; name!: string; // size: Date
      @TableField({ value: 'note' }) note!: 'a|b' | 'c' | null;
      size!: number | null;
      stock!: number;
    }`,
    'tybatis.config.mjs': `import { BaseMapper, decorate, TableName, tenantLine } from '${join(process.cwd(), 'src/index.ts')}';
      class Item { code; name; note; size; stock; }
      class Log { id; }
      decorate(Log, [TableName({ excludeProperty: ['secret'] })], {});
      export default { mappers: [BaseMapper(Item), BaseMapper(Log)], plugins: [tenantLine({ tenantId: () => 1 })] };`,
  });
  expect(await staleIn(folder, url)).toEqual([]);
  await runScriptAt(url, AFTER);
  const found = await staleIn(folder, url);
  expect([found, found.length]).toEqual([containing(DRIFT), 5]);
});
