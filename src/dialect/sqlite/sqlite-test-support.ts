import { DatabaseError } from '../../support/errors/database-error.js';
import { headOf, type TestSupport } from '../test-support.js';

// SQLite counts the deferred violations, but no statement can ask for that count.
const DEFERRED_VIOLATION = `SELECT 1 FROM sqlite_master m, pragma_foreign_key_check(m.name)
  WHERE m.name IN (SELECT name FROM sqlite_master WHERE type = 'table' AND (SELECT * FROM pragma_foreign_keys)
    AND (sql LIKE '%deferred%' OR (SELECT * FROM pragma_defer_foreign_keys))) LIMIT 1`;

export const sqliteTestSupport: TestSupport = {
  begin: (link) => link.connection.begin({}).then(() => false),
  rollback: (link) => link.connection.rollback(),
  async beforeCommit(link) {
    if ((await link.value(DEFERRED_VIOLATION)) !== null)
      throw new DatabaseError('FOREIGN_KEY_VIOLATION', 'FOREIGN KEY constraint failed');
  },
  afterEnd: (link) => link.run('PRAGMA defer_foreign_keys = OFF'),
  faultOf: (text) =>
    /^(?:VACUUM\b|PRAGMA (?:\w+ \. )?(?:FOREIGN_KEYS|JOURNAL_MODE) [=(])/.test(text.derive(headOf))
      ? 'it works only outside a transaction'
      : undefined,
};
