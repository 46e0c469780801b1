import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { project, runNode } from '../support/compile.js';

const source = readFileSync('test/consumers/own-dialect.ts', 'utf8');

test("a dialect and a driver of the user's own compile and run, under a name of their own", () => {
  const { folder, compile } = project({ 'main.ts': source }, { skipLibCheck: true });
  expect(compile()).toEqual({ status: 0, output: '' });
  expect(runNode(['out/main.js'], { cwd: folder })).toEqual({ status: 0, output: 'works\n' });
});
