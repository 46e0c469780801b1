import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { APP, DECORATORS } from './compilers.js';
import { DATABASES, tool } from './consumer.js';

const MANUAL = readFileSync('docs/packaging.md', 'utf8');
/** The drivers are CommonJS, and an ES module has no `require` for them. */
const BANNER = /`--banner:js="(.*)"`/.exec(MANUAL)[1];

function bundle(consumer, into, { format, minify = false, decorators = 'standard', external = [] }) {
  const file = `bundle.${format === 'esm' ? 'mjs' : 'cjs'}`;
  const { warnings } = buildSync({
    stdin: { contents: APP, loader: 'ts', resolveDir: consumer.folder },
    tsconfigRaw: { compilerOptions: { target: 'ES2022', ...DECORATORS[decorators] } },
    bundle: true,
    platform: 'node',
    target: 'node20',
    format,
    minify,
    external,
    banner: format === 'esm' ? { js: BANNER } : {},
    outfile: join(into.folder, file),
  });
  assert.deepEqual(warnings, []);
  return file;
}

/** Before any optional driver is installed. `away` has no node_modules. */
export function checkBundleWithoutPeers(consumer, away) {
  const file = bundle(consumer, away, { format: 'cjs' });
  away.expectWorks([file, DATABASES.mysql]);
  assert.match(away.node([file, DATABASES.postgres], { status: 1 }), /npm install pg/);
  console.log('esbuild, with no optional driver installed: works');
}

/** The manual's own example, with a folder of XML beside the bundled text. */
export function checkManualBundle(consumer, away) {
  const [example, command] = ['js', 'sh'].map(
    (kind) => new RegExp(`^\`\`\`${kind}\\n([^]*?)^\`\`\``, 'm').exec(MANUAL)[1],
  );
  const mapper = (name) => `<mapper namespace="${name}"><select id="word">select '${name}'</select></mapper>`;
  consumer.write('UserMapper.xml', mapper('wor'));
  away.write('mappers/Other.xml', mapper('ks'));
  consumer.write(
    'main.js',
    `${example}
     const [url] = process.argv.slice(2);
     const wordOf = (db) => db.openSession({ autoCommit: true }).selectOne('word').finally(() => db.close());
     Promise.all([open(url), createSqlSessionFactory({ url, mappers: 'mappers' })].map((db) => db.then(wordOf)))
       .then((words) => console.log(words.join('')));`,
  );
  consumer.run(tool('.bin/esbuild'), [...command.trim().split(' ').slice(1), /`(--define:.*?)`/.exec(MANUAL)[1]]);
  away.expectWorks([join(consumer.folder, 'main.cjs'), DATABASES.mysql]);
  console.log('esbuild, as the manual shows: works');
}

export function checkBundles(consumer, away) {
  const external = ['better-sqlite3'];
  for (const format of ['esm', 'cjs']) {
    for (const minify of [false, true]) {
      const decorators = minify === (format === 'esm') ? 'standard' : 'legacy';
      const options = { format, minify, decorators, external };
      away.expectWorks([bundle(consumer, away, options), DATABASES.mysql, DATABASES.postgres]);
      // SQLite's driver is native code, so it stays in node_modules.
      consumer.expectWorks([bundle(consumer, consumer, options), DATABASES.sqlite]);
      console.log(`esbuild, ${format}${minify ? ', minified' : ''}, ${decorators} decorators: works on each database`);
    }
  }
}
