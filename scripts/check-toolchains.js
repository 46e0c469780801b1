// Uses the built package under other runtimes, compilers and bundlers. Run it with Node 24, and bun and deno on the PATH.
// Takes a folder to work in, whose packages a later run reuses, and optionally a pattern for the checks to run.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { Consumer, DATABASES } from './package/consumer.js';

const [folder, only = ''] = process.argv.slice(2);
const TABLE = `toolchain_pet_${process.pid}`;
Object.assign(process.env, {
  DATABASE_URL: DATABASES.postgres,
  NO_COLOR: '1',
  NODE_NO_WARNINGS: '1',
  DO_NOT_TRACK: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  DENO_NO_UPDATE_CHECK: '1',
  DENO_DIR: resolve(folder, 'deno'),
});

const root = new Consumer(resolve(folder));
/** No file of a project can be reached from here by its relative path. */
const away = new Consumer(join(root.folder, 'away'));
const bin = (name) => join(root.folder, 'node_modules/.bin', name);
const works = (output) => assert.match(output, /^works$/m);
const RUNTIMES = {
  Node: ['node'],
  Bun: ['bun', '--no-install'],
  Deno: ['deno', 'run', '--allow-env', '--allow-net', '--allow-read', '--allow-sys'],
};
const runOn = (runtime, where, file) => works(where.run(RUNTIMES[runtime][0], [...RUNTIMES[runtime].slice(1), file]));

function check(name, work) {
  if (!new RegExp(only).test(name)) return;
  const start = Date.now();
  try {
    work();
    console.log(`${name}: works (${Math.round((Date.now() - start) / 1000)} s)`);
  } catch (error) {
    console.error(`${name}: FAILED\n${error.message}`);
    process.exitCode = 1;
  }
}

function install() {
  const quiet = ['--no-audit', '--no-fund', '--prefer-offline', '--ignore-scripts'];
  cpSync('scripts/toolchains', root.folder, { recursive: true });
  if (!existsSync(bin('next'))) root.run('npm', ['ci', ...quiet]);
  const packed = execFileSync('npm', ['pack', '--silent', '--ignore-scripts', '--pack-destination', root.folder]);
  root.run('npm', ['install', '--no-save', ...quiet, `./${String(packed).trim().split('\n').at(-1)}`]);
}

function project(name, compilerOptions) {
  rmSync(join(root.folder, name), { recursive: true, force: true });
  const app = new Consumer(join(root.folder, name));
  const common = { target: 'ES2022', module: 'NodeNext', strict: true, skipLibCheck: true, types: ['node'] };
  app.write('package.json', { private: true, type: 'module', dependencies: { tybatis: '*' } });
  app.write('tsconfig.json', { compilerOptions: { ...common, ...compilerOptions }, include: ['src'] });
  return app;
}

const source = (name) => readFileSync(`test/consumers/toolchains/${name}`, 'utf8');

function checkDecorators(isLegacy) {
  const kind = isLegacy ? 'legacy' : 'standard';
  const app = project(kind, { experimentalDecorators: isLegacy, rootDir: 'src', outDir: 'tsc' });
  app.write('src/main.ts', source('decorators.ts'));
  const compiled = (name, file, compile) =>
    check(`${kind} decorators, ${name}`, () => {
      compile();
      runOn('Node', app, file);
    });
  compiled('tsc', 'tsc/main.js', () => app.run(bin('tsc'), []));
  compiled('esbuild', 'esbuild.js', () =>
    app.run(bin('esbuild'), ['src/main.ts', '--target=node20', '--outfile=esbuild.js']),
  );
  compiled('SWC', 'swc.js', () => {
    const transform = isLegacy ? { legacyDecorator: true } : { decoratorVersion: '2022-03' };
    const options = { jsc: { target: 'es2022', parser: { syntax: 'typescript', decorators: true }, transform } };
    const code = `require('@swc/core').transformFileSync('src/main.ts', ${JSON.stringify(options)}).code`;
    app.write('swc.js', app.node(['--print', code]));
  });
  // Oxc leaves standard decorators as they are, and Node refuses them as a syntax error.
  if (isLegacy)
    compiled('Oxc', 'oxc/main.js', () => app.run(bin('vite'), ['build', '--ssr', 'src/main.ts', '--outDir', 'oxc']));
  check(`${kind} decorators, Bun`, () => runOn('Bun', app, 'src/main.ts'));
  check(`${kind} decorators, Deno`, () => runOn('Deno', app, 'src/main.ts'));
}

function generated(name, flags) {
  const strictest = { erasableSyntaxOnly: true, verbatimModuleSyntax: true };
  const app = project(name, { noEmit: true, allowImportingTsExtensions: true, ...strictest });
  app.run(bin('tybatis'), [
    'generate',
    '--url',
    DATABASES.postgres,
    '--init',
    '--include',
    TABLE,
    '--names',
    `${TABLE}=Pet`,
    ...flags,
  ]);
  app.run(bin('tybatis'), ['types']);
  app.write('src/use.ts', source('use.ts'));
  app.write('src/main.ts', "import { use } from './use.ts';\nvoid use().then(console.log);");
  return app;
}

function checkSources() {
  const app = generated('sources', []);
  check('generated code, tsc', () => app.run(bin('tsc'), []));
  for (const runtime of Object.keys(RUNTIMES))
    check(`generated code, ${runtime}`, () => runOn(runtime, app, 'src/main.ts'));
  app.write(
    'use.test.ts',
    "import { test } from 'vitest';\nimport { use } from './src/use.ts';\ntest('use', use, 60_000);",
  );
  check('generated code, Vitest', () => assert.match(app.run(bin('vitest'), ['run']), /1 passed/));
}

function checkBundles() {
  const app = generated('bundles', ['--embed-xml']);
  const bundled = (name, runtime, file, command, args) =>
    check(`bundle, ${name}`, () => {
      app.run(command, args.split(' '));
      runOn(runtime, away, join(app.folder, file));
    });
  bundled(
    'esbuild',
    'Node',
    'esbuild.cjs',
    bin('esbuild'),
    'src/main.ts --bundle --minify --platform=node --outfile=esbuild.cjs',
  );
  bundled('Bun', 'Bun', 'bun.js', 'bun', 'build src/main.ts --minify --target=bun --outfile=bun.js');
  bundled(
    'Vite, packages external',
    'Node',
    'external/main.js',
    bin('vite'),
    'build --ssr src/main.ts --outDir external',
  );
  app.write('all.config.js', 'export default { ssr: { noExternal: true } };');
  bundled(
    'Vite, packages bundled',
    'Node',
    'all/main.js',
    bin('vite'),
    'build --ssr src/main.ts --outDir all -c all.config.js',
  );

  // Next.js runs a static route while it builds, and keeps the answer.
  const route = "import { use } from '../src/use.ts';\nexport const dynamic = 'force-static';";
  app.write('app/route.ts', `${route}\nexport const GET = async () => new Response(await use());`);
  const config = {
    turbopack: { root: root.folder },
    outputFileTracingRoot: root.folder,
    typescript: { ignoreBuildErrors: true },
  };
  app.write('next.config.js', `export default ${JSON.stringify(config)};`);
  for (const bundler of ['turbopack', 'webpack'])
    check(`bundle, Next.js with ${bundler}`, () => {
      rmSync(join(app.folder, '.next'), { recursive: true, force: true });
      app.run(bin('next'), ['build', `--${bundler}`]);
      works(readFileSync(join(app.folder, '.next/server/app/index.body'), 'utf8'));
    });
}

install();
const client = new pg.Client(DATABASES.postgres);
await client.connect();
try {
  await client.query(
    `create table ${TABLE} (id serial primary key, name text not null, deleted int not null default 0)`,
  );
  checkDecorators(false);
  checkDecorators(true);
  checkSources();
  checkBundles();
} finally {
  await client.query(`drop table if exists ${TABLE}`);
  await client.end();
}
