// Installs the built package with no better-sqlite3, and uses SQLite and PGlite there. Takes a Node that has node:sqlite.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Consumer } from './package/consumer.js';

const [node] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'tybatis-package-'));
const MAPPER = '<mapper namespace="pets"><select id="names" resultType="string">select name from pet</select></mapper>';

function checkDatabase(consumer, url) {
  const demo = consumer.run(node, ['node_modules/tybatis/dist/examples/demo.js'], { env: { DATABASE_URL: url } });
  assert.match(demo, /cache hit/);
  const tybatis = (...args) => consumer.run(node, ['node_modules/.bin/tybatis', ...args, '--url', url]);
  tybatis('migrate', 'up');
  tybatis('check', 'pets.xml');
  tybatis('types', 'pets.xml', '--out', 'pets.ts');
  tybatis('generate');
  assert.match(tybatis('run', 'names', 'pets.xml'), /Rex/);
  console.log(`${url}, installed from the tarball: the demo and the commands work`);
}

try {
  const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { encoding: 'utf8' });
  const consumer = new Consumer(join(scratch, 'app'));
  consumer.run('npm', [
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    join(scratch, packed.trim().split('\n').at(-1)),
  ]);
  consumer.write(
    'migrations/1.sql',
    "create table pet (id int primary key, name text); insert into pet values (1, 'Rex')",
  );
  consumer.write('pets.xml', MAPPER);
  checkDatabase(consumer, 'sqlite:zoo.db');
  consumer.link('@electric-sql/pglite');
  checkDatabase(consumer, 'pglite:zoo');
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
