import type { Dialect } from '../dialect.js';
import { workerLockBy } from '../locks.js';
import { mysql2Driver } from './mysql-driver.js';
import { mysqlForms } from './mysql-forms.js';
import { mysqlFromJdbc } from './mysql-jdbc.js';
import { mysqlSchema } from './mysql-schema.js';
import { mysqlSyntax, oppositeMysqlSyntax } from './mysql-syntax.js';
import { diagnoseMysql } from './mysql-types.js';

const SETTINGS = ['autocommit', 'foreign_key_checks', 'unique_checks', 'sql_mode', 'time_zone'];
// Processes of different releases must agree on the names of these locks.
const WORKER = `CONCAT('tybatis:worker:', ?)`;

export const mysqlDialect: Dialect = {
  name: 'mysql',
  title: 'MySQL',
  syntax: mysqlSyntax,
  oppositeSyntax: oppositeMysqlSyntax,
  capabilities: {
    returning: false,
    transactionalDdl: false,
    catalogStartsSnapshot: true,
    defaultInValues: true,
    arrays: false,
    timestampOffsets: false,
    timestampForms: 'session-zone',
    refCursors: false,
    embedded: false,
    coercesTextToNumber: true,
    ignoresTextCase: true,
    concatSkipsNull: false,
    roundsCaseResults: true,
    schemaInQualifiers: true,
    maxValues: 65_535,
  },
  forms: mysqlForms,
  paging: {
    offsetFetch: true,
    nullsLast: false,
    refusesRepeatedLabels: true,
    columnListHidesLabels: true,
    // With an empty window, MariaDB numbers rows by their first column. MySQL reads this as a comment.
    incomingOrder: '/*M! ORDER BY ROWNUM() */',
    exactKey: (column) => `CAST(${column} AS BINARY)`,
  },
  schema: mysqlSchema,
  describing: {
    preparerOn: async (connection) => new (await import('./mysql-describer.js')).MysqlPreparer(connection),
    defersNamesInWrites: true,
    // Only a comparison converts it. Aliases, JSON paths and adjacent strings must stay strings.
    nullCanReplaceString: (tokens, at) =>
      /^(?:[<=>]|BETWEEN|AND)$/.test(tokens[at - 1]?.text ?? '') &&
      !/->>?$/.test([3, 2, 1].map((back) => tokens[at - back]?.text).join('')) &&
      tokens[at + 1]?.kind !== 'string',
  },
  locks: {
    async tryMigrationLock(link, key) {
      const name = `tybatis:${key.toString('hex', 0, 20)}`;
      const isTaken = Number(await link.value('SELECT GET_LOCK(?, 0)', name)) === 1;
      return isTaken ? () => link.value('SELECT RELEASE_LOCK(?)', name) : undefined;
    },
    tryWorkerLock: workerLockBy({
      holder: `SELECT IS_USED_LOCK(${WORKER})`,
      take: `SELECT CASE WHEN IS_FREE_LOCK(${WORKER}) THEN IF(GET_LOCK(${WORKER}, 0), CONNECTION_ID(), NULL) END`,
    }),
  },
  migrations: {
    schemaOf: (link) => link.value('SELECT DATABASE()'),
    async rememberSettings(link) {
      const database = await link.value('SELECT DATABASE()');
      await link.run(`SET ${SETTINGS.map((name) => `@tybatis_${name} = @@${name}`).join(', ')}`);
      return async () => {
        await link.run(`SET ${SETTINGS.map((name) => `${name} = @tybatis_${name}`).join(', ')}`);
        if (typeof database === 'string') await link.run(`USE ${link.quoted(database)}`);
      };
    },
    isAutocommitOff: async (link) => Number(await link.value('SELECT @@autocommit')) === 0,
    tableOptions: ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4',
    userVariables: true,
  },
  drivers: [mysql2Driver],
  diagnose: diagnoseMysql,
  productNames: ['MySQL', 'MariaDB'],
  fromJdbc: mysqlFromJdbc,
};
