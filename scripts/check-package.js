// Lints the packed tarball, installs it outside the checkout, and uses it there in each way that docs/packaging.md names.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import Sqlite from 'better-sqlite3';
import { checkBundles, checkBundleWithoutPeers, checkManualBundle } from './package/bundles.js';
import { checkCompilers } from './package/compilers.js';
import { Consumer, DATABASES, tool } from './package/consumer.js';

const DEMO = 'node_modules/tybatis/dist/examples/demo.js';
const scratch = mkdtempSync(join(tmpdir(), 'tybatis-package-'));

function install(name, source) {
  const consumer = new Consumer(join(scratch, name));
  consumer.run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source]);
  const withoutDriver = (url) => consumer.node([DEMO], { env: { DATABASE_URL: url }, status: 1 });
  // On a Node that has node:sqlite, check-drivers-package.js shows that this is not needed.
  if (!process.getBuiltinModule('node:sqlite')?.StatementSync.prototype.setReturnArrays)
    assert.match(withoutDriver(DATABASES.sqlite), /npm install better-sqlite3.*\nOr: Use node:sqlite/);
  assert.match(withoutDriver('pglite::memory:'), /npm install @electric-sql\/pglite/);
  assert.match(withoutDriver(DATABASES.postgres), /npm install pg/);
  return consumer;
}

function checkDemo(consumer, origin) {
  consumer.link('better-sqlite3', 'pg');
  for (const url of Object.values(DATABASES))
    assert.match(consumer.node([DEMO], { env: { DATABASE_URL: url } }), /cache hit/);
  console.log(`installed from ${origin}: the demo runs on each database`);
}

function checkCommand(consumer) {
  const tybatis = (...args) => consumer.run('npm', ['exec', '--no', '--', 'tybatis', ...args]);
  assert.equal(tybatis('--version').trim(), JSON.parse(readFileSync('package.json', 'utf8')).version);
  new Sqlite(join(consumer.folder, 'zoo.db')).exec('create table pet (id integer primary key, name text)').close();
  tybatis('generate', '--url', 'sqlite:zoo.db', '--init');
  consumer.write(
    'generated.ts',
    `import { openDatabase } from './src/db/index.js';
     void openDatabase({ url: 'sqlite:zoo.db' }).then(async ({ factory, petService }) => {
       await petService.save({ name: 'works' });
       console.log((await petService.getById(1))?.name);
       await factory.close();
     });`,
  );
  rmSync(join(consumer.folder, 'tsconfig.json'));
  consumer.expectWorks([tool('tsx/dist/cli.mjs'), 'generated.ts']);
  console.log('the tybatis command: works');
}

try {
  const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { encoding: 'utf8' });
  const tarball = join(scratch, packed.trim().split('\n').at(-1));
  const away = new Consumer(join(scratch, 'away'));
  away.run(tool('.bin/publint'), ['run', tarball, '--strict']);
  away.run(tool('.bin/attw'), [tarball, '--no-definitely-typed']);
  console.log('publint and arethetypeswrong: no problems');

  const consumer = install('tarball', tarball);
  checkBundleWithoutPeers(consumer, away);
  checkManualBundle(consumer, away);
  checkDemo(consumer, 'the tarball');
  consumer.link('@opentelemetry/api');
  checkCompilers(consumer);
  checkBundles(consumer, away);
  checkCommand(consumer);
  // This installs every development dependency, and may compile better-sqlite3 for minutes.
  if (process.env.CI === 'true') checkDemo(install('git', `git+${pathToFileURL('.').href.replace(/\/$/, '')}`), 'git');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
