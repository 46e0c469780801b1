import { expect, test } from 'vitest';
import { diagnoseMysql, errorCodeOf, mariaDbErrors } from '../../src/dialect/mysql/mysql-types.js';

// A test cannot make the shared server read-only, so the answers are written out.
test.each([
  ['--read-only', 'READ_ONLY'],
  ['--super-read-only', 'READ_ONLY'],
  ['--secure-file-priv', 'QUERY_FAILED'],
])('a refusal for the server option %s is %s', (option, code) => {
  const message = `The MySQL server is running with the ${option} option so it cannot execute this statement`;
  expect(errorCodeOf({ errno: 1290, message })).toBe(code);
});

test.each([
  [4025, 'QUERY_FAILED', 'CHECK_VIOLATION'],
  [4031, 'CONNECTION_LOST', 'QUERY_FAILED'],
])('%i is %s from MySQL and %s from MariaDB', (errno, onMysql, onMariaDb) => {
  const error = { errno };
  expect(errorCodeOf(error)).toBe(onMysql);
  mariaDbErrors.add(error);
  expect(errorCodeOf(error)).toBe(onMariaDb);
});

test.each([
  "Duplicate entry 'a' for key 'it's'",
  "Duplicate entry 'a' for key 'one.two.three'",
  "Taken: 'a value'",
  `Duplicate entry '${'語'.repeat(162)} 'cut' o`,
])('a name that is in doubt is not given (%#)', (message) => {
  expect(diagnoseMysql({ errno: 1062, sqlState: '23000', message }).constraint).toBeUndefined();
});

test('a syntax error shows the statement, but no literal that was written into it', () => {
  const near = (piece: string) =>
    diagnoseMysql({ errno: 1064, message: `Fehler bei '${piece}' in Zeile 1` }).textsWithoutData!('select ,, a=?');
  expect(near(',, a= ? ').message).toBe("Fehler bei ',, a= ? ' in Zeile 1");
  expect(near(",, a= 'pin' ").message).toBe("Fehler bei '(hidden)' in Zeile 1");
});
