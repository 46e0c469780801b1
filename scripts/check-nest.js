// Makes new Nest projects outside the checkout, follows the first section of docs/nest.md with the packed tarball, and
// asks them for the page that the manual shows.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

/** With the TypeScript and the kinds of module that `nest new` offers for each. */
const PROJECTS = [
  { nest: 12, typescript: 6, types: ['module', 'commonjs'] },
  { nest: 11, typescript: 5, types: ['commonjs'] },
];

const COMPILER_OPTIONS = {
  module: 'nodenext',
  target: 'ES2023',
  strict: true,
  declaration: true,
  isolatedModules: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
  rootDir: 'src',
  outDir: 'dist',
};

const MAIN = `import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MembersModule } from './members.module.js';

@Module({ imports: [MembersModule] })
class AppModule {}

void NestFactory.create(AppModule, { logger: ['warn', 'error'] }).then(async (app) => {
  await app.enableShutdownHooks().listen(0, '127.0.0.1');
  console.log(await app.getUrl());
});`;

const section = readFileSync('docs/nest.md', 'utf8').split(/^## /m)[1];
const blocks = [...section.matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, language, text]) => ({ language, text }));
const files = blocks.flatMap(({ text }) => {
  const path = /^(?:\/\/|--|<!--) (\S+)/.exec(text)?.[1];
  return path ? [[path, text]] : [];
});
const [request, promised] = blocks.find(({ language }) => language === 'text').text.split('\n');

const scratch = mkdtempSync(join(tmpdir(), 'tybatis-nest-'));
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });

function write(folder, path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), typeof content === 'string' ? content : JSON.stringify(content));
}

function makeProject({ nest, typescript }, tarball) {
  const folder = join(scratch, `nest-${nest}`);
  write(folder, 'package.json', { private: true });
  write(folder, 'tsconfig.json', { compilerOptions: COMPILER_OPTIONS });
  for (const [path, text] of [['src/main.ts', MAIN], ...files]) write(folder, path, text);
  const framework = ['common', 'core', 'platform-express'].map((name) => `@nestjs/${name}@${nest}`);
  const tools = ['reflect-metadata', 'rxjs', `typescript@${typescript}`, '@types/node@20'];
  run(folder, 'npm', 'install', '--loglevel=error', '--no-audit', '--no-fund', tarball, ...framework, ...tools);
  // Linked, because it takes minutes to compile.
  symlinkSync(resolve('node_modules/better-sqlite3'), join(folder, 'node_modules/better-sqlite3'), 'junction');
  return folder;
}

async function checkAnswers(folder) {
  const server = spawn(process.execPath, ['dist/main.js'], { cwd: folder, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(server, 'exit');
  try {
    const url = String((await Promise.race([once(server.stdout, 'data'), exited]))[0]).trim();
    assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
    assert.equal(await (await fetch(url + request.replace('GET ', ''))).text(), promised);
    assert.deepEqual(await (await fetch(`${url}/members/1`)).json(), { id: 1, name: 'Ada', age: 36 });
    assert.equal((await fetch(`${url}/members/search?sort=nope`)).status, 400);
  } finally {
    server.kill();
    await exited;
  }
}

try {
  const tarball = run('.', 'npm', 'pack', '--silent', '--pack-destination', scratch).trim().split('\n').at(-1);
  for (const project of PROJECTS) {
    const folder = makeProject(project, join(scratch, tarball));
    for (const type of project.types) {
      write(folder, 'package.json', { private: true, type });
      execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { cwd: folder, stdio: 'inherit' });
      await checkAnswers(folder);
      console.log(`Nest ${project.nest}, type ${type}: it serves the page that docs/nest.md shows`);
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
