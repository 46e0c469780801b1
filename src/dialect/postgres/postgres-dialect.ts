import { isStructuralWord } from '../../sql/names.js';
import type { Dialect } from '../dialect.js';
import { workerLockBy } from '../locks.js';
import { pgDriver } from './pg/pg-driver.js';
import { pgliteDriver } from './pglite/pglite-driver.js';
import { postgresForms } from './postgres-forms.js';
import { postgresFromJdbc } from './postgres-jdbc.js';
import { postgresSchema } from './postgres-schema.js';
import { oppositePostgresSyntax, postgresSyntax } from './postgres-syntax.js';
import { diagnosePostgres } from './postgres-types.js';

// Processes of different releases must agree on the numbers of these locks.
const WORKER_CLASS = 1_954_112_119;
const HOLDER = `SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 2
  AND classid = ${WORKER_CLASS} AND objid = ? AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

export const postgresDialect: Dialect = {
  name: 'postgresql',
  title: 'PostgreSQL',
  syntax: postgresSyntax,
  oppositeSyntax: oppositePostgresSyntax,
  capabilities: {
    returning: true,
    transactionalDdl: true,
    defaultInValues: true,
    arrays: true,
    // It uses the offset for a timestamptz, and ignores it for a timestamp.
    timestampOffsets: true,
    refCursors: true,
    embedded: false,
    coercesTextToNumber: false,
    ignoresTextCase: false,
    concatSkipsNull: true,
    roundsCaseResults: false,
    schemaInQualifiers: false,
    maxValues: 65_535,
  },
  forms: postgresForms,
  paging: { offsetFetch: true, nullsLast: true },
  schema: postgresSchema,
  describing: {
    preparerOn: async (connection) => new (await import('./postgres-describer.js')).PostgresPreparer(connection),
    // Not after the name of a type.
    nullCanReplaceString: (tokens, at) => tokens[at - 1]?.kind !== 'word' || isStructuralWord(tokens[at - 1]!.text),
  },
  locks: {
    async tryMigrationLock(link, key) {
      const number = String(key.readBigInt64BE());
      const isTaken = Number(await link.value('SELECT pg_try_advisory_lock(?)::int', number)) === 1;
      return isTaken ? () => link.value('SELECT pg_advisory_unlock(?)', number) : undefined;
    },
    tryWorkerLock: workerLockBy({
      holder: HOLDER,
      take: `SELECT CASE WHEN EXISTS (${HOLDER}) THEN NULL
        WHEN pg_try_advisory_lock(${WORKER_CLASS}, ?) THEN pg_backend_pid() END`,
    }),
  },
  migrations: {
    // A script may have made a schema that now comes first on the search path.
    schemaOf: async (link, table) => (await link.table(table))?.schema ?? link.value('SELECT current_schema()'),
    async rememberSettings(link) {
      const [row] = await link.rows(`SELECT current_setting('role'), current_setting('search_path')`);
      const sql = `SELECT pg_catalog.set_config('role', ?, false), pg_catalog.set_config('search_path', ?, false)`;
      return () => link.rows(sql, ...(row as string[]));
    },
    userVariables: false,
  },
  drivers: [pgDriver, pgliteDriver],
  diagnose: diagnosePostgres,
  fromJdbc: postgresFromJdbc,
};
