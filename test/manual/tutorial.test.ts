import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { COMPILERS } from '../support/compile.js';
import { tempFolder } from '../support/folders.js';

const PROGRAMS = {
  tybatis: resolve('dist/tools/cli/main.js'),
  tsc: COMPILERS['TypeScript 7'],
  tsx: resolve('node_modules/tsx/dist/cli.mjs'),
  vitest: resolve('node_modules/vitest/vitest.mjs'),
};

test('the tutorial works, step by step', { timeout: 180_000 }, () => {
  // Without a config of its own, Vitest would find this repository's.
  const cwd = tempFolder({ 'vitest.config.js': 'export default {};' }, resolve('.scratch'));
  const page = readFileSync('docs/tutorial.md', 'utf8');
  const expected: unknown[] = [];
  const actual: unknown[] = [];
  for (const [, file, language, code] of page.matchAll(/^(?:`(\S+)`:\n\n)?```(\w+)\n([^]*?)^```/gm)) {
    if (file) {
      mkdirSync(dirname(join(cwd, file)), { recursive: true });
      writeFileSync(join(cwd, file), code!);
    }
    for (const line of language === 'sh' ? code!.trim().split('\n') : []) {
      const [command, failure] = line.split(' # fails: ');
      const [, program, ...args] = command!.replaceAll("'", '').split(' ');
      const env = { ...process.env, DATABASE_URL: undefined, FORCE_COLOR: '0' };
      const { status, stdout } = spawnSync(process.execPath, [PROGRAMS[program!], ...args], {
        cwd,
        env,
        encoding: 'utf8',
      });
      const printed = [...page.matchAll(/console\.log.*\/\/ (.*)/g)].map(([, text]) => `${text}\n`).join('');
      const promised = program === 'tsx' ? printed : (failure ?? '');
      actual.push([command, status === 0, stdout.includes(promised) ? promised : stdout]);
      expected.push([command, !failure, promised]);
    }
  }
  expect(actual).toHaveLength(12);
  expect(actual).toEqual(expected);
});
