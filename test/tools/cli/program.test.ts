import { resolve } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { tybatis } from '../../support/cli.js';
import { runNode } from '../../support/compile.js';
import { tempFolder } from '../../support/folders.js';

const mapper = (sql: string) => `<mapper namespace="m"><select id="one">${sql}</select></mapper>`;
const FILES = { 'a.xml': mapper('select 1'), 'b.xml': mapper('select 2') };

describe('the command line', () => {
  test.each(['types', 'check', 'render', 'run', 'generate', 'migrate'])('%s has help with examples', async (name) => {
    const { status, stdout } = await tybatis(tempFolder(), [name, '--help']);
    expect([status, stdout]).toEqual([0, expect.stringMatching(new RegExp(`Examples:\n.*tybatis ${name}`))]);
  });

  test.each([
    [['chek'], {}, 'Did you mean check?'],
    [['check', '--jsno'], {}, 'unknown option'],
    [['check', '--config', 'none.js'], {}, 'no config file at none.js'],
    [['check'], { 'tybatis.config.json': '{ "mapers": [] }' }, 'Did you mean "mappers"?'],
    [['check'], { 'tybatis.config.json': '{ "check": { "json": "yes" } }' }, 'check: json must be true or false'],
    [['check'], { 'tybatis.config.json': '{\n"url": "mysql://u:hunter2@h/d",\n}' }, 'not valid JSON at line 3'],
    [['check'], { 'tybatis.config.mjs': 'export const url = 1' }, 'default export'],
  ])('refuses %j with %j, with code 2 and no stack', async (args, files, message) => {
    const { status, stderr } = await tybatis(tempFolder(files), args);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(stderr).not.toMatch(/\n\s+at |hunter2/);
    expect(stderr).not.toContain('\u001b');
  });

  test.each([
    ['check', 'mysql://u:hunter2@127.0.0.1/d'],
    ['migrate', 'postgres://127.0.0.1/d?password=hunter2'],
    ['types', '--ulr=mysql://u:hunter2@x@127.0.0.1/d'],
  ])('does not repeat the password of %s %s', async (...args) => {
    const { stdout, stderr } = await tybatis(tempFolder(), args);
    expect(stdout + stderr).toContain('***');
    expect(stdout + stderr).not.toContain('hunter2');
  });

  test('runs no migration of any data source for another command', async () => {
    const source = { url: 'sqlite::memory:', migrations: 'scripts' };
    const config = JSON.stringify({ ...source, mappers: ['a.xml'], dataSources: { other: source } });
    const folder = tempFolder({ ...FILES, 'scripts/V1__fails.sql': 'not sql', 'tybatis.config.json': config });
    expect(await tybatis(folder, ['run', 'm.one'])).toMatchObject({ status: 0 });
  });

  test('colours errors on a terminal', async () => {
    vi.stubEnv('NO_COLOR', '').stubEnv('TERM', 'xterm');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { stderr } = await tybatis(tempFolder(), ['check', '--config', 'none.js'], { isTTY: true });
    expect(stderr).toContain('\u001b[31merror');
  });

  test.each([
    ['tybatis.config.json', '\ufeff{ "mappers": ["a.xml"] }'],
    ['tybatis.config.cjs', "module.exports = { mappers: ['a.xml'] }"],
    ['tybatis.config.ts', "const mappers: string[] = ['a.xml']; export default { mappers }"],
  ])('takes its files from %s, unless they are given', (name, config) => {
    const cwd = tempFolder({ ...FILES, [name]: config }, resolve('.scratch'));
    const render = (...more: string[]) =>
      runNode([resolve('dist/tools/cli/main.js'), 'render', 'm.one', ...more], { cwd });
    expect([render().output, render('b.xml').output]).toEqual([
      expect.stringContaining('select 1'),
      expect.stringContaining('select 2'),
    ]);
  });
});
