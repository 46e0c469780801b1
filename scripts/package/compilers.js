import { readFileSync } from 'node:fs';
import { DATABASES, tool } from './consumer.js';

export const APP = readFileSync('test/consumers/app.ts', 'utf8');
export const DECORATORS = { standard: {}, legacy: { experimentalDecorators: true, emitDecoratorMetadata: true } };

const TSC = { 7: tool('typescript/bin/tsc'), 5.9: tool('typescript-5/bin/tsc') };
const OTHER_ENTRIES = `export type * as redis from 'tybatis/redis';
export type * as tracing from 'tybatis/opentelemetry';`;

/** Each compiles the program as an ES module and as CommonJS, where its `module` has both. */
const COMPILATIONS = [
  { version: '7', decorators: 'standard', module: 'nodenext', skipLibCheck: false },
  { version: '7', decorators: 'legacy', module: 'node16' },
  { version: '5.9', decorators: 'standard', module: 'node16', skipLibCheck: false },
  { version: '5.9', decorators: 'legacy', module: 'nodenext' },
  { version: '5.9', decorators: 'legacy', module: 'commonjs', esModuleInterop: true, target: 'ES2021' },
];

export function checkCompilers(consumer) {
  for (const ending of ['mts', 'cts']) consumer.write(`app.${ending}`, `${APP}\n${OTHER_ENTRIES}\n`);
  for (const [at, { version, decorators, ...options }] of COMPILATIONS.entries()) {
    const endings = options.module === 'commonjs' ? ['c'] : ['m', 'c'];
    const defaults = { target: 'ES2022', strict: true, declaration: true, skipLibCheck: true, outDir: `out${at}` };
    consumer.write('tsconfig.json', {
      compilerOptions: { ...defaults, ...DECORATORS[decorators], ...options },
      files: endings.map((ending) => `app.${ending}ts`),
    });
    consumer.node([TSC[version]]);
    for (const ending of endings) consumer.expectWorks([`out${at}/app.${ending}js`, DATABASES.sqlite]);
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
