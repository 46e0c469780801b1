import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMPILERS, project } from '../support/compile.js';

// Each file in test/consumers/types must compile, and each line under a @ts-expect-error must not.
const files = Object.fromEntries(
  readdirSync('test/consumers/types')
    .filter((name) => name.endsWith('.ts'))
    .map((name) => [name, readFileSync(`test/consumers/types/${name}`, 'utf8')]),
);

test.each(Object.entries(COMPILERS))('the type tests hold under %s', (_, compiler) => {
  expect(project(files, { noEmit: true }).compile(compiler)).toEqual({ status: 0, output: '' });
});

test('the type tests hold with legacy decorators', () => {
  expect(project(files, { noEmit: true, experimentalDecorators: true }).compile()).toEqual({ status: 0, output: '' });
});

test.each(['tybatis', 'tybatis/redis'])('%s compiles in a project that names no @types package', (entry) => {
  const main = `export * from '${entry}';`;
  expect(project({ 'main.ts': main }, { noEmit: true, types: [] }).compile()).toEqual({ status: 0, output: '' });
});
