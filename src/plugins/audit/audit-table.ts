import { randomBytes } from 'node:crypto';
import { DIALECTS } from '../../dialect/built-in.js';
import type { Execution } from '../../runtime/plugin/plugin.js';
import { raw } from '../../sql/fragment.js';
import { isQualifiedName, nameParts, qualifiedSqlName, sqlName, unquoted } from '../../sql/names.js';
import { sql } from '../../sql/sql-tag.js';
import { bytesOfSql, chunked } from '../../sql/statement-size.js';
import type { DialectName } from '../../sql/syntax.js';
import type { Rule } from '../../support/errors/checked-options.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { AuditEntry } from './audit-entry.js';

const FORMAT = 1;
const COLUMNS =
  'id, format, changed_at, changed_by, tenant_id, action, entity, table_name, row_key, changes, statement_id';
const MAX_ROWS = 500;

export const TABLE_NAME: Rule = ['the name of a table', (value) => typeof value === 'string' && isQualifiedName(value)];

/** The statements that create the table for `audit({ table })`. */
export function auditTableSql(dialect: DialectName, table: string): string {
  if (!Object.hasOwn(DIALECTS, dialect) || !TABLE_NAME[1](table))
    throw new TybatisError(
      'INVALID_PARAMETER',
      `auditTableSql takes 'mysql', 'postgresql' or 'sqlite', and ${TABLE_NAME[0]}.`,
    );
  const syntax = DIALECTS[dialect].syntax;
  const isMysql = dialect === 'mysql';
  const name = qualifiedSqlName(table, syntax);
  const [own, schema] = nameParts(table).toReversed() as [string, string?];
  const index = sqlName(`${unquoted(own) ?? own}_row`, syntax);
  // SQLite puts the schema in front of the index, and not of its table.
  const indexed =
    dialect === 'sqlite' && schema
      ? `${sqlName(schema, syntax)}.${index} ON ${sqlName(own, syntax)}`
      : `${index} ON ${name}`;
  return `CREATE TABLE ${name} (
  id char(32) NOT NULL PRIMARY KEY,
  format integer NOT NULL,
  changed_at ${dialect === 'postgresql' ? 'timestamp' : 'datetime'}(3) NOT NULL,
  changed_by varchar(255),
  tenant_id varchar(255),
  action varchar(16) NOT NULL,
  entity varchar(255) NOT NULL,
  table_name varchar(255) NOT NULL,
  row_key text NOT NULL,
  changes ${isMysql ? 'longtext' : 'text'} NOT NULL,
  statement_id text NOT NULL
)${{ mysql: ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4', postgresql: '', sqlite: ' WITHOUT ROWID' }[dialect]};
CREATE INDEX ${indexed} (entity, row_key${isMysql ? '(191)' : ''});
`;
}

export async function writeEntries(execution: Execution, table: string, entries: readonly AuditEntry[]): Promise<void> {
  const into = raw(`INSERT INTO ${qualifiedSqlName(table, DIALECTS[execution.sql.dialect].syntax)} (${COLUMNS})`);
  const rows = entries.map(
    ({ at, user, tenant, action, entity, table: name, key, changes, statementId }) =>
      sql`(${[nextId(at), FORMAT, at, user, tenant, action, entity, name, JSON.stringify(key), JSON.stringify(changes), statementId]})`,
  );
  for (const chunk of chunked(rows, MAX_ROWS, bytesOfSql)) await execution.query(sql`${into} VALUES ${chunk}`);
}

let latest = 0n;

/** In order of time. A key that the database generated would change what LAST_INSERT_ID() and its like tell the caller. */
function nextId(at: Date): string {
  const time = BigInt(at.getTime()) << 24n;
  latest = time > latest ? time : latest + 1n;
  return latest.toString(16).padStart(18, '0') + randomBytes(7).toString('hex');
}
