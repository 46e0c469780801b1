import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { writeCommonJsEntries } from './write-commonjs-entries.js';

// By path, because TypeScript 5 is installed too and also has a command named tsc.
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');

const compiles = (project) => spawnSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' }).status === 0;

rmSync('dist', { recursive: true, force: true });
process.exitCode = ['.', 'examples', 'examples/rest-api'].filter(existsSync).every(compiles) ? 0 : 1;
if (process.exitCode === 0) writeCommonJsEntries();
