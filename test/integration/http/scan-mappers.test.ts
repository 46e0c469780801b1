import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { runNode } from '../../support/compile.js';
import { tempFolder } from '../../support/folders.js';

const files = {
  'src/a.mapper.js': `import { BaseMapper, Mapper } from 'tybatis';
    export class User { id; }
    export class UserMapper extends BaseMapper(User) {}
    export { UserMapper as Alias };
    export const count = 1, helper = () => 1;
    export default class Reports {}
    Mapper('reports')(Reports);`,
  'src/a.mapper.d.ts': 'export declare const count: number;',
  'src/a.mapper.js.map': '{}',
  'src/deep (old)/b.mapper.cjs': `const { BaseMapper } = require('tybatis');
    Object.assign(module.exports, { Hidden: class CommonMapper extends BaseMapper(class Row { id; }) {} });`,
  'src/c.mapper.cjs': `module.exports = class WholeMapper extends require('tybatis').BaseMapper(class Row { id; }) {};`,
  'typed/d.mapper.ts': `import { Mapper, selectList } from 'tybatis';
    @Mapper() export class TypedMapper { all = selectList<number>(); }`,
  'typed/d.mapper.d.ts': 'export declare class TypedMapper {}',
  'common/package.json': '{}',
  'common/e.mapper.ts': `export class Known extends require('../tybatis.cjs').BaseMapper(class Row { id?: number }) {}`,
  'common/f.mapper.ts': `@((type) => type)
    class Fresh extends require('../tybatis.cjs').BaseMapper(class Row { id?: number }) {}
    export { Fresh };`,
  'common/main.ts': `import { Known } from './e.mapper';
    require('../tybatis.cjs').scanMappers('common/*.mapper.ts')
      .then((all) => console.log(all[0] === Known, all[1] === require('./f.mapper').Fresh));`,
  'tybatis.cjs': "module.exports = require('tybatis');",
  'other/plain.js': 'export class Plain {}',
  'other/broken.js': "throw new Error('it broke');",
  'main.js': `import { scanMappers } from 'tybatis';
    console.log(await scanMappers(process.argv.slice(2)).then((all) => all.map(({ name }) => name).join(), String));`,
};

describe('scanMappers', () => {
  const scan = (globs: (folder: string) => string[], flags: string[] = []) => {
    const cwd = tempFolder(files, resolve('.scratch'));
    return runNode(['--no-warnings', ...flags, 'main.js', ...globs(cwd)], { cwd }).output.trim();
  };

  test('finds each mapper class once, in ES modules and CommonJS, and skips declarations and maps', () => {
    expect(scan(() => ['src/**/*.mapper.*', 'src/a.mapper.js'])).toBe('UserMapper,Reports,WholeMapper,CommonMapper');
  });

  test('takes exclusions and file URLs', () => {
    expect(scan((folder) => [`${pathToFileURL(folder).href}/src/*.mapper.{js,cjs}`, '!**/a.*'])).toBe('WholeMapper');
  });

  test('imports TypeScript under tsx', () => {
    expect(scan(() => ['typed/*.mapper.{ts,js}', 'typed/*.ts'], ['--import', 'tsx'])).toBe('TypedMapper');
  });

  test.each(['--import=tsx', '--require=tsx/cjs'])('gives a CommonJS program its own classes under %s', (flag) => {
    const cwd = tempFolder(files, resolve('.scratch'));
    expect(
      runNode(['--no-warnings', flag, '-e', "require('./common/main.ts')"], { cwd, env: { FORCE_COLOR: '0' } }).output,
    ).toBe('true true\n');
  });

  test('names a glob that finds nothing, and a module that fails', () => {
    expect(scan(() => ['scr/*.js'])).toMatch(/No module matches "scr\/\*.js"/);
    expect(scan(() => ['other/plain.js'])).toMatch(/No module at "other\/plain.js" exports a class that has @Mapper/);
    expect(scan(() => ['other/*.js'])).toMatch(/Cannot import other\/broken.js: it broke/);
  });
});
