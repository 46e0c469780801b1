import { randomBytes } from 'node:crypto';
import {
  builtInDatabases,
  type DatabaseInfo,
  type DialectName,
  type Execution,
  isQualifiedName,
  nameParts,
  raw,
  type Rule,
  sql,
  TybatisError,
  withoutQuotes,
} from '../../plugin.js';
import type { AuditEntry } from './audit-entry.js';

const FORMAT = 1;
const COLUMNS =
  'id, format, changed_at, changed_by, tenant_id, action, entity, table_name, row_key, changes, statement_id';
const MAX_ROWS = 500;

export const TABLE_NAME: Rule = ['the name of a table', (value) => typeof value === 'string' && isQualifiedName(value)];

/** The statements that create the table for `audit({ table })`. */
export function auditTableSql(dialect: DialectName, table: string): string {
  const database = builtInDatabases.find(({ name }) => name === dialect);
  const forms = database?.forms.tracking?.logTable;
  if (!forms || !TABLE_NAME[1](table)) {
    const names = builtInDatabases.map(({ name }) => `'${name}'`);
    const reason = `auditTableSql takes ${names.slice(0, -1).join(', ')} or ${names.at(-1)}, and ${TABLE_NAME[0]}.`;
    throw new TybatisError('INVALID_PARAMETER', reason);
  }
  const name = pathOf(table, database);
  const [own, schema] = nameParts(table).toReversed() as [string, string?];
  const index = database.sqlName(`${withoutQuotes(own)}_row`);
  const indexed =
    forms.qualifiesIndex && schema
      ? `${database.sqlName(schema)}.${index} ON ${database.sqlName(own)}`
      : `${index} ON ${name}`;
  return `CREATE TABLE ${name} (
  id char(32) NOT NULL PRIMARY KEY,
  format integer NOT NULL,
  changed_at ${forms.timestamp} NOT NULL,
  changed_by varchar(255),
  tenant_id varchar(255),
  action varchar(16) NOT NULL,
  entity varchar(255) NOT NULL,
  table_name varchar(255) NOT NULL,
  row_key text NOT NULL,
  changes ${forms.longText} NOT NULL,
  statement_id text NOT NULL
)${forms.options};
CREATE INDEX ${indexed} (entity, row_key${forms.indexedLength});
`;
}

export async function writeEntries(execution: Execution, table: string, entries: readonly AuditEntry[]): Promise<void> {
  const { database } = execution.sql;
  const into = raw(`INSERT INTO ${pathOf(table, database)} (${COLUMNS})`);
  const rows = entries.map(
    ({ at, user, tenant, action, entity, table: name, key, changes, statementId }) =>
      sql`(${[nextId(at), FORMAT, at, user, tenant, action, entity, name, JSON.stringify(key), JSON.stringify(changes), statementId]})`,
  );
  for (const chunk of database.batches(rows, MAX_ROWS, (row) => row))
    await execution.query(sql`${into} VALUES ${chunk}`);
}

function pathOf(table: string, database: DatabaseInfo): string {
  const parts = nameParts(table).map((part) => database.sqlName(part));
  return parts.join('.');
}

let latest = 0n;

/** In order of time. A key that the database generated would change what LAST_INSERT_ID() and its like tell the caller. */
function nextId(at: Date): string {
  const time = BigInt(at.getTime()) << 24n;
  latest = time > latest ? time : latest + 1n;
  return latest.toString(16).padStart(18, '0') + randomBytes(7).toString('hex');
}
