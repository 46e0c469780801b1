/**
 * The shared tests that PGlite cannot pass, by reason. Each pattern is matched against "file > titles". Those that use
 * pg itself or disturb a socket also skip themselves. node:sqlite passes all.
 */
export const PGLITE_EXCLUSIONS: Record<string, RegExp[]> = {
  'A statement runs on this thread, so nothing can stop it.': [
    /> a timeout on postgresql/,
    /a fault on postgresql > of an aborted signal/,
    /a process on postgresql > exits by itself/,
  ],
  'There is no server, with its address, its logins and connections to end.': [
    /a connection that the server ends/,
    /a fault on postgresql > (?:in concurrent transfers|that ends the connection)/,
    /a login that is refused/,
    /a PostgreSQL session on postgresql > gives exact values/,
    /a JDBC URL on postgresql/,
    /gives each statement a client span/,
  ],
  'It cannot turn standard_conforming_strings off.': [
    /a PostgreSQL session on postgresql > (?:follows|reads its first)/,
  ],
  'Two processes cannot have one database open.': [
    /the lock holds across processes/,
    /time zones on postgresql > a process in/,
    /the REST example on postgresql/,
    /the demo on postgresql/,
  ],
  'Nobody else runs while a transaction has written, holds a lock or keeps a snapshot.': [
    /a fault on postgresql > of a deadlock/,
    /cannot make a retry overwrite another's save/,
    /is emptied by: .*(?:for update|for key share|pg_advisory_xact_lock)/,
    /shows its writes to others only after commit/,
    /that is REPEATABLE_READ keeps its snapshot/,
  ],
  'The factory that keeps PGlite running for all tests is open too.': [/finds the only open factory/],
  "A test's own database is another instance, not a schema.": [
    /--schema on postgresql/,
    /follows the search path, and domains/,
  ],
  'No statement is kept prepared.': [/a statement is prepared once it is repeated/, /a connection keeps at most 250/],
};
