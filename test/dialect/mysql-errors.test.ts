import { expect, test } from 'vitest';
import { errorCodeOf } from '../../src/dialect/mysql/mysql-types.js';

// A test cannot make the shared server read-only, so the answers are written out.
test.each([
  ['--read-only', 'READ_ONLY'],
  ['--super-read-only', 'READ_ONLY'],
  ['--secure-file-priv', 'QUERY_FAILED'],
])('a refusal for the server option %s is %s', (option, code) => {
  const message = `The MySQL server is running with the ${option} option so it cannot execute this statement`;
  expect(errorCodeOf({ errno: 1290, message })).toBe(code);
});
