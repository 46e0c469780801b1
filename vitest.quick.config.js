// `npm test` leaves out the suites that overload a pool, take huge inputs or run many compilers. `npm run test:slow` runs those.
import { defineConfig } from 'vitest/config';
import base from './vitest.config.js';

export const SLOW = [
  'test/**/compilers.test.ts',
  'test/dialect/pool.test.ts',
  'test/integration/http/scan-mappers.test.ts',
  'test/runtime/pipeline/long-chains.test.ts',
  'test/runtime/routing/decorator-modes.test.ts',
  'test/statement/long-input.test.ts',
  'test/tools/generate/odd-names.test.ts',
];

export default defineConfig({ test: { ...base.test, exclude: [...base.test.exclude, ...SLOW] } });
