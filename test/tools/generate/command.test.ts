import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { generateSettings } from '../../../src/tools/generate/settings.js';
import { starterConfig } from '../../../src/tools/generate/starter-config.js';
import { tybatis } from '../../support/cli.js';
import { onEachDatabase } from '../../support/databases.js';
import { SERVERS } from '../../support/find-servers.js';
import { tempFolder } from '../../support/folders.js';
import { ownDatabase, runScriptAt } from '../../support/own-database.js';
import { workspace } from './shop.js';

const table = (name: string, columns = 'name text') => `create table ${name} (id integer primary key, ${columns});`;
const TABLES = ['t_user', 't_sys_role', 'tmp_a', 'tybatis_migrations', 'migrations'].map((one) => table(one)).join('');

describe('choosing tables', () => {
  test.for([
    [[], ['TSysRole.ts', 'TUser.ts', 'TmpA.ts']],
    [
      ['--prefix', 't_', 't_sys_', '--exclude', 'TMP_*'],
      ['Role.ts', 'User.ts'],
    ],
    [
      ['--include', 't_*,tmp_?', '--exclude', '*role'],
      ['TUser.ts', 'TmpA.ts'],
    ],
    [['--include', 'migrations', '--names', 'migrations=Flight'], ['Flight.ts']],
  ])('%j gives %j', async ([args, entities]) => {
    const { generate, list } = await workspace(TABLES);
    await generate(...args!);
    expect(list('entities')).toEqual(entities);
  });

  test('one table at a time adds to the index', async () => {
    const { generate, read, list } = await workspace(table('"a b"') + table('a_b') + table('c'));
    await generate('--include', 'a b');
    await generate('--include', 'c', '--skip', 'service');
    expect(list('entities')).toEqual(['AB.ts', 'C.ts']);
    expect(read('index.ts').match(/(?<=readonly )\w+/g)).toEqual(['factory', 'aBMapper', 'aBService', 'cMapper']);
  });

  test('a new table never takes over the class of an old one', async () => {
    const { generate, read, url } = await workspace(table('t_user'));
    await generate('--prefix', 't_', 'sys_');
    await runScriptAt(url, table('sys_user') + table('user'));
    for (const run of [1, 2]) {
      expect((await generate('--prefix', 't_', 'sys_')).stdout.includes('create')).toBe(run === 1);
      const tables = ['User', 'SysUser', 'User2'].map(
        (name) => /TableName\('(.*)'/.exec(read(`entities/${name}.ts`))![1],
      );
      expect(tables).toEqual(['t_user', 'sys_user', 'user']);
    }
    await runScriptAt(url, 'drop table t_user');
    expect((await generate('--prefix', 't_', 'sys_')).stdout).toMatch(/stale +db\/entities\/User.ts/);
  });

  test('a new prefix renames the classes', async () => {
    const { generate } = await workspace(table('t_user'));
    await generate();
    expect((await generate('--prefix', 't_')).stdout).toMatch(
      /create +db\/entities\/User.ts[^]*stale +db\/entities\/TUser.ts/,
    );
  });

  test.for([
    [['--include', 't_usr'], '--include "t_usr" matches no table. Did you mean "t_user"?'],
    [['--exclude', '*'], 'No table is left'],
    [['--skip', 'entity'], '--skip takes mapper, xml, service and index, not "entity".'],
    [['--types', 'decimal'], '--types takes items of the form key=value.'],
    [['--names', 't_user=../x'], 'must be an identifier'],
    [['--names', 't_user=A', 'tmp_a=a'], '"a", the name for tmp_a, is already in use.'],
    [['--base-entity', 'Base'], '--base-entity takes a module and an export'],
    [['--base-columns', 'id'], '--base-columns needs --base-entity.'],
    [['--templates', 'none.js'], 'Cannot load the templates in none.js'],
  ] as const)('%j is refused, and nothing is written', async ([args, reason]) => {
    const { generate, folder } = await workspace(TABLES);
    expect(await generate(...args)).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(reason) });
    expect(readdirSync(folder)).toEqual([]);
  });

  test('a rule that matches nothing is pointed out', async () => {
    const { stderr } = await (await workspace(TABLES)).generate('--types', 't_user.nme=string', '--names', 'usr=U');
    expect(stderr).toMatch(/--names usr matches nothing.*\n.*--types t_user.nme matches nothing/);
  });

  test('a missing or an empty database is an error', async () => {
    const folder = tempFolder();
    const run = (...args: string[]) => tybatis(folder, ['generate', ...args]);
    expect(await run()).toMatchObject({ status: 2, stderr: expect.stringContaining('generate needs a database') });
    expect(await run('--url', 'sqlite:typo.db')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('typo.db'),
    });
    expect(await run('--url', 'sqlite::memory:')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no tables'),
    });
    expect(readdirSync(folder)).toEqual([]);
  });
});

onEachDatabase(
  '--schema',
  ({ dialect }) => {
    test('reads another schema, and names it in the entity', async () => {
      const { name } = await ownDatabase(dialect, table('item'));
      const folder = tempFolder();
      await tybatis(folder, ['generate', '--url', SERVERS[dialect as 'mysql'].url, '--schema', name]);
      expect(readdirSync(join(folder, 'src/db/entities'))).toEqual(['Item.ts']);
      expect(readFileSync(join(folder, 'src/db/entities/Item.ts'), 'utf8')).toContain(`@TableName('${name}.item')`);
    });
  },
  ['mysql', 'postgresql'],
);

onEachDatabase(
  'a column that the driver cannot read',
  () => {
    test('is left out, with a warning', async () => {
      const { url } = await ownDatabase('mysql', table('item', '`__proto__` int'));
      const folder = tempFolder();
      expect((await tybatis(folder, ['generate', '--url', url])).stderr).toContain('item.__proto__ is left out');
      expect(readFileSync(join(folder, 'src/db/entities/Item.ts'), 'utf8')).not.toContain('proto');
    });
  },
  ['mysql'],
);

describe('columns', () => {
  test.for([
    ['version bigint', '@Version() @TableField({ fill: FieldFill.INSERT }) version!'],
    ['isDeleted int not null', "@TableLogic({ value: 0, delval: 1 }) @TableField('isDeleted') isDeleted!"],
    ["del_flag char(1) default '0'", "@TableLogic({ value: '0', delval: '1' }) delFlag!"],
    ["deleted char(1) default 'N'", "@TableLogic({ value: 'N', delval: 'Y' }) deleted!"],
    ['deleted_at datetime', "@TableLogic({ value: null, delval: 'now()' }) deletedAt!"],
    ['gmt_modified datetime', '@TableField({ fill: FieldFill.INSERT_UPDATE }) gmtModified!'],
    ['name text -- a */ b\n', '/** a *\\/ b */\n  name!: string | null;'],
  ])('%s gives %s', async ([column, field]) => {
    const { generate, read } = await workspace(table('item', column));
    await generate();
    expect(read('entities/Item.ts')).toContain(field);
  });

  test.for([
    ['version varchar(9)', 'neither a whole number nor a timestamp'],
    ['deleted int', 'rows with NULL in it would be hidden'],
    ['deleted int not null default 1', 'its default is not 0'],
    ['deleted_at bigint not null default 0', 'it is not a timestamp'],
    ['deleted_at datetime not null', 'a live row would not have NULL'],
  ])('%s stays a plain column, because %s', async ([column, reason]) => {
    const { generate, read } = await workspace(table('item', column));
    expect((await generate()).stderr).toContain(reason);
    expect(read('entities/Item.ts')).not.toMatch(/@Version|@TableLogic/);
  });

  test('the markers of a logical delete are printed, and the config file can set others', async () => {
    const script = table('item', "del_flag char(1) default '0'");
    expect((await (await workspace(script)).generate()).stderr).toContain("del_flag (live '0', deleted '1').");
    const config = JSON.stringify({ logicNotDeleteValue: '0', logicDeleteValue: '2' });
    const { generate } = await workspace(script, { 'tybatis.config.json': config });
    expect((await generate()).stderr).toContain("del_flag (live '0', deleted '2').");
  });

  test('lists of your own replace the usual names, and --no-detect drops the rest', async () => {
    const { generate, read } = await workspace(table('item', 'version int, rev int, created_at datetime'));
    await generate('--no-detect', '--version-columns', 'item.rev');
    expect(read('entities/Item.ts').match(/^ +@(?!TableId).*/gm)).toEqual([expect.stringMatching(/@Version.* rev!/)]);
  });

  test("the factory's settings decide types and markers, and the index carries them", async () => {
    const config = { bigint: 'string', idType: 'ASSIGN_ID', logicDeleteField: 'gone', logicDeleteValue: 2 };
    const script = 'create table item (id bigint primary key, gone int)';
    const { generate, read } = await workspace(script, { 'tybatis.config.json': JSON.stringify(config) });
    await generate('--import-extension', 'none');
    expect(read('entities/Item.ts')).toContain('@TableId({ type: IdType.ASSIGN_ID }) id!: string;');
    expect(read('entities/Item.ts')).toContain('@TableLogic({ value: 0, delval: 2 }) gone!');
    expect(read('index.ts')).toMatch(/from '.\/mappers\/ItemMapper';[^]*bigint: 'string',/);
  });
});

describe('running again', () => {
  async function generated() {
    const space = await workspace(table('item'));
    await space.generate();
    const edit = (path: string, change: (text: string) => string) =>
      writeFileSync(join(space.folder, 'db', path), change(space.read(path)));
    return { ...space, edit, addColumn: () => runScriptAt(space.url, 'alter table item add size int') };
  }

  test('refreshes untouched files, and keeps changed ones', async () => {
    const { generate, read, edit, addColumn } = await generated();
    expect(await generate()).toMatchObject({ status: 0, stdout: '' });
    edit('services/ItemService.ts', (text) => `${text}// mine\n`);
    await addColumn();
    expect(await generate()).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^update +db\/entities\/Item.ts\nupdate .*xml\nkeep +db\/services\/ItemService.ts/),
    });
    expect(read('entities/Item.ts')).toContain('size!');
    expect(read('services/ItemService.ts')).toContain('// mine');
  });

  test('fails for as long as a changed file lacks something, until --force overwrites it', async () => {
    const { generate, read, edit, addColumn } = await generated();
    edit('entities/Item.ts', (text) => `${text}// mine\n`);
    await addColumn();
    for (const args of [[], [], ['--dry-run']])
      expect(await generate(...args)).toMatchObject({
        status: 1,
        stdout: expect.stringMatching(/conflict +db\/entities/),
      });
    expect((await generate('--force', '--dry-run')).stdout).toMatch(/^overwrite/);
    expect(read('entities/Item.ts')).toContain('// mine');
    expect(await generate('--force')).toMatchObject({ status: 0 });
    expect(read('entities/Item.ts')).toMatch(/size!: number \| null;\n}\n$/);
  });

  test('takes CRLF and a byte-order mark for no change, and keeps the line ends', async () => {
    const { generate, read, edit, addColumn } = await generated();
    for (const path of ['entities/Item.ts', '.tybatis-generated.json'])
      edit(path, (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`);
    expect(await generate()).toMatchObject({ status: 0, stdout: '' });
    await addColumn();
    expect(await generate()).toMatchObject({ status: 0 });
    expect(read('entities/Item.ts')).toContain('size!: number | null;\r\n');
  });

  test.for(['', '<<<<<<< HEAD', '{"files": 1}'])('overwrites nothing when the record reads %j', async (record) => {
    const { generate, read, edit, addColumn } = await generated();
    edit('.tybatis-generated.json', () => record);
    await addColumn();
    expect(await generate()).toMatchObject({ status: 1, stderr: expect.stringContaining('is damaged') });
    expect(read('entities/Item.ts')).not.toContain('size!');
  });

  test('leaves alone a file that it did not write', async () => {
    const { generate, read } = await workspace(table('item'), { 'db/index.ts': 'mine' });
    expect([(await generate()).status, read('index.ts')]).toEqual([1, 'mine']);
  });

  test('reads a record of format 1, and refuses a later one', async () => {
    const { generate, read, folder } = await workspace(table('item'), { 'db/index.ts': 'as generated\n' });
    cpSync(join(import.meta.dirname, 'record-format-1.json'), join(folder, 'db/.tybatis-generated.json'));
    expect((await generate()).stdout).toMatch(/update +db\/index.ts/);
    writeFileSync(join(folder, 'db/.tybatis-generated.json'), read('.tybatis-generated.json').replace(': 1', ': 2'));
    expect(await generate()).toMatchObject({ status: 1, stderr: expect.stringContaining('A newer tybatis') });
  });

  test('names the files of a dropped table until they are deleted', async () => {
    const { generate, url, read, folder } = await generated();
    await runScriptAt(url, 'alter table item rename to thing');
    expect((await generate()).stdout.match(/^stale/gm)).toHaveLength(4);
    expect(read('index.ts')).not.toContain('Item');
    rmSync(join(folder, 'db/entities/Item.ts'));
    expect((await generate()).stdout.match(/^stale/gm)).toHaveLength(3);
  });

  test('a dry run lists the files and writes none', async () => {
    const { generate, folder } = await workspace(table('item'));
    expect((await generate('--dry-run', '--init')).stdout.match(/^create/gm)).toHaveLength(6);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe('templates', () => {
  const withTemplates = (source: string) =>
    workspace(table('item') + table('tag'), {
      'tybatis.config.mjs': `export default { generate: { templates: ${source} } }`,
    });

  test('replace files, drop them, and add others for each table or for all', async () => {
    const { generate, read, list } = await withTemplates(`{
      entity: (table, { standard, comment }) => comment('*/ ' + table.name) + standard,
      service: (table, { standard }) => (table.name === 'tag' ? undefined : standard),
      'dto/{name}Dto.ts': async ({ fields }) => fields.map(({ property, type }) => property + ': ' + type).join(),
      'tables.txt': (tables, { literal }) => tables.map(({ name }) => literal(name)).join(),
    }`);
    expect(await generate()).toMatchObject({ status: 0 });
    expect(read('entities/Item.ts')).toMatch(/^\/\*\* \*\\\/ item \*\/import/);
    expect([list('services'), read('index.ts').includes('TagService')]).toEqual([['ItemService.ts'], false]);
    expect([read('dto/TagDto.ts'), read('tables.txt')]).toEqual(['id: number,name: string', "'item','tag'"]);
  });

  test.for([
    ["{ '../a.ts': () => '' }", 'inside the output folder'],
    ["{ 'a/../../a.ts': () => '' }", 'inside the output folder'],
    ["{ '.tybatis-generated.json': () => '' }", 'inside the output folder'],
    ["{ 'entities/{name}.ts': () => '' }", 'two files are named entities/Item.ts'],
    ["{ entiy: () => '' }", 'Did you mean "entity"?'],
    ["{ entity: 'text' }", 'must be a function'],
    ['{ xml: () => 1 }', 'The template "xml", for item, gave a number'],
    ["{ index() { throw new Error('Oops') } }", 'The template "index" failed: Oops'],
  ])('%s is refused before anything is written', async ([source, reason]) => {
    const { generate, folder } = await withTemplates(source!);
    expect(await generate()).toMatchObject({ status: 2, stderr: expect.stringContaining(reason!) });
    expect(readdirSync(folder)).toEqual(['tybatis.config.mjs']);
  });
});

describe('--init', () => {
  test('writes a config that repeats the run, and never replaces one', async () => {
    const { generate, folder } = await workspace(TABLES);
    await generate('--init', '--prefix', 't_', '--types', 'text=string', '--no-detect');
    expect(await tybatis(folder, ['generate'])).toMatchObject({ status: 0, stdout: '' });
    const other = await workspace(TABLES, { 'tybatis.config.json': '{}' });
    expect((await other.generate('--init')).stderr).toContain('--init leaves your tybatis.config.json as it is.');
    expect(existsSync(join(other.folder, 'tybatis.config.mjs'))).toBe(false);
  });

  test.for([
    ['postgres://ada@db/shop?sslmode=require', true],
    ['sqlite:shop.db?v=2', true],
    ['jdbc:mysql://db:3306/shop', true],
    ['jdbc:mysql://ada:hunter2@db/shop', false],
    ['jdbc:postgresql://db/shop?password=hunter2', false],
    ['sqlite://ada@home/my shop?.db', true],
    ['postgres://ada:hunter2@db/shop', false],
    ['postgres:///shop?password=hunter2', false],
    ['postgres://ada:hunter2@/shop', false],
    ['postgres://ada@db/shop?password=hunter2', false],
    ['mysql://ada@db/shop?ssl={"passphrase":"hunter2"}', false],
  ] as const)('keeps a URL only if it holds no secret: %s', ([url, isKept]) => {
    const text = starterConfig(generateSettings({}, { url }), { url });
    expect([text.includes(url), text.includes('hunter2')]).toEqual([isKept, false]);
  });
});
