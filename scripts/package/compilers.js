import { readFileSync } from 'node:fs';
import { DATABASES, tool } from './consumer.js';

export const APP = readFileSync('test/consumers/app.ts', 'utf8');
export const DECORATORS = { standard: {}, legacy: { experimentalDecorators: true, emitDecoratorMetadata: true } };

const TSC = { 7: tool('typescript/bin/tsc'), 5.9: tool('typescript-5/bin/tsc') };
const OTHER_ENTRIES = `export type * as redis from 'tybatis/redis';
export type * as tracing from 'tybatis/opentelemetry';
export type * as dialect from 'tybatis/dialect';
export type * as testing from 'tybatis/testing';
export type * as plugin from 'tybatis/plugin';`;
/** It merges a name into `DialectNames`, which has to work in each kind of module. */
const OWN_DIALECT = readFileSync('test/consumers/own-dialect.ts', 'utf8');

/** Each compiles the program as an ES module and as CommonJS, where its `module` has both. */
const COMPILATIONS = [
  { version: '7', decorators: 'standard', module: 'nodenext', skipLibCheck: false },
  { version: '7', decorators: 'legacy', module: 'node16' },
  { version: '5.9', decorators: 'standard', module: 'node16', skipLibCheck: false },
  { version: '5.9', decorators: 'legacy', module: 'nodenext' },
  { version: '5.9', decorators: 'legacy', module: 'commonjs', esModuleInterop: true, target: 'ES2021' },
];

export function checkCompilers(consumer) {
  for (const ending of ['mts', 'cts']) {
    consumer.write(`app.${ending}`, `${APP}\n${OTHER_ENTRIES}\n`);
    consumer.write(`dialect.${ending}`, OWN_DIALECT);
  }
  for (const [at, { version, decorators, ...options }] of COMPILATIONS.entries()) {
    const endings = options.module === 'commonjs' ? ['c'] : ['m', 'c'];
    const defaults = { target: 'ES2022', strict: true, declaration: true, skipLibCheck: true, outDir: `out${at}` };
    const compileAndRun = (files, more) => {
      const compilerOptions = { ...defaults, ...DECORATORS[decorators], ...options, ...more };
      consumer.write('tsconfig.json', { compilerOptions, files });
      consumer.node([TSC[version]]);
      for (const file of files) consumer.expectWorks([`out${at}/${file.replace(/ts$/, 'js')}`, DATABASES.sqlite]);
    };
    compileAndRun(endings.map((ending) => `app.${ending}ts`));
    // Each alone, or one's merged name would serve the other.
    for (const ending of endings) compileAndRun([`dialect.${ending}ts`], { skipLibCheck: true });
    console.log(`TypeScript ${version}, ${decorators} decorators, module ${options.module}: works`);
  }
  for (const [decorators, options] of Object.entries(DECORATORS)) {
    consumer.write('tsconfig.json', { compilerOptions: { target: 'ES2022', ...options } });
    for (const file of ['app.mts', 'app.cts']) consumer.expectWorks([tool('tsx/dist/cli.mjs'), file, DATABASES.sqlite]);
    console.log(`tsx, ${decorators} decorators, ESM and CommonJS: works`);
  }
  consumer.write('plain.cjs', readFileSync('test/consumers/plain.cjs', 'utf8'));
  consumer.expectWorks(['plain.cjs']);
  console.log('plain JavaScript, by require and by import: works');
}
