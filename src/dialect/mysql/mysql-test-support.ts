import { randomUUID } from 'node:crypto';
import { getOrCreate } from '../../support/objects.js';
import type { Link } from '../link.js';
import { headOf, type TestSupport } from '../test-support.js';

const ISOLATION = `SHOW SESSION VARIABLES WHERE Variable_name IN ('transaction_isolation', 'tx_isolation')`;
/** While MySQL's setting is on, an XA transaction cannot use temporary tables. MariaDB reads this as a comment. */
const detachOnPrepare = (value: string): string =>
  `SET @tybatis_test = NULL /*!80029 , xa_detach_on_prepare = ${value} */`;
const HAS_NO_TRANSACTIONS = `SELECT 1 FROM information_schema.tables t JOIN information_schema.engines e ON e.engine = t.engine
  WHERE t.table_schema = COALESCE(?, DATABASE()) AND t.table_name = ? AND e.transactions = 'NO'`;

const ids = new WeakMap<object, string>();
const idOf = (link: Link): string =>
  getOrCreate(ids, link.connection.native as object, () => `'tybatis-test-${randomUUID()}'`);

/** In an XA transaction the server itself refuses whatever would commit, also DDL and the COMMIT of a procedure. */
export const mysqlTestSupport: TestSupport = {
  async begin(link) {
    const level = String((await link.rows(ISOLATION))[0]?.[1]);
    await link.run(detachOnPrepare('OFF'));
    // Gap locks that last for a whole test would make parallel test files deadlock.
    await link.run('SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
    await link.run(`XA START ${idOf(link)}`);
    return !level.startsWith('READ-');
  },
  async rollback(link) {
    await link.run(`XA END ${idOf(link)}`);
    await link.run(`XA ROLLBACK ${idOf(link)}`);
    await link.run(detachOnPrepare('DEFAULT'));
  },
  faultOf: (text) =>
    /^SET\b.*\bAUTOCOMMIT\b/i.test(text.derive(headOf)) ? 'it would change when statements commit' : undefined,
  // XAER_RMFAIL, and XAER_OUTSIDE for LOCK TABLES.
  wouldCommit: ({ sqlState }) => sqlState === 'XAE07' || sqlState === 'XAE09',
  ignoresRollback: async (link, table, schema) =>
    (await link.value(HAS_NO_TRANSACTIONS, schema ?? null, table)) !== null,
  writesIgnoreSnapshot: true,
};
