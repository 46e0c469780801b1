import { raw, RawSql } from '../../sql/fragment.js';
import { sql } from '../../sql/sql-tag.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import type { RowHiding, WriteTracking } from '../plugin-forms.js';
import { commonForms, type SqlForms } from '../sql-forms.js';

/** It fails by an overflow, whose message holds the expression. */
const GUARD = ['IF(', `, 1, EXP(999 + RAND() + LENGTH('${HIDDEN_KEY}')))`] as const;

const rowHiding: RowHiding = {
  // A longer name is refused in a derived table, which paging may make of the query.
  maxSqlLabel: 64,
  // MariaDB loses sight of the name inside another WITH.
  losesCommonTables: true,
  losesEnclosedAliases: false,
  takesDistinctValuesForText: false,
  rowIds: [],
  // Skipping the row with `a = IF(visible, value, a)` would round its `a` to the type of the value, and show it to
  // RETURNING and to triggers.
  guardAssignment: (column, stored) => [`${column} = IF(${GUARD[0]}`, `${GUARD[1]}, ${stored}, ${stored})`],
  guardCondition: GUARD,
};

const COUNTER = '@tybatis_audit_overwrites';

const tracking: WriteTracking = {
  lock: () => ' FOR UPDATE',
  subqueryLock: ' LOCK IN SHARE MODE',
  writesTakeOffset: false,
  counter: { reset: `SELECT ${COUNTER} := 0`, step: `${COUNTER} := ${COUNTER} + 1`, read: `SELECT ${COUNTER}` },
  lookup: {
    firstGeneratedKey: 'LAST_INSERT_ID()',
    unrepeatable: /\b(?:uuid|uuid_short|sys_guid|rand|random_bytes|nextval|last_insert_id)\s*\(|\bnext\s+value\b|:=/i,
    // MariaDB's RETURNING changes what an upsert counts, so it serves only a plain INSERT.
    askForReturning: `SELECT VERSION() LIKE '%MariaDB%'`,
    defaultOf: (column) => `DEFAULT(${column})`,
    asText: (value) => sql`CONCAT(${value})`,
    prefix: (text, length) => sql`LEFT(${text}, ${length})`,
    unchanged: (column, condition) => `IF(${condition}, ${column}, ${column})`,
  },
  logTable: {
    timestamp: 'datetime(3)',
    longText: 'longtext',
    options: ' ENGINE=InnoDB DEFAULT CHARSET=utf8mb4',
    indexedLength: '(191)',
    qualifiesIndex: false,
  },
};

export const mysqlForms: SqlForms = {
  ...commonForms,
  rowHiding,
  tracking,
  defaultRow: '() VALUES ()',
  latestRows: ' FOR UPDATE',
  rowLock: ({ mode, wait }) => (mode === 'SHARE' ? 'LOCK IN SHARE MODE' : 'FOR UPDATE') + (wait ? ` ${wait}` : ''),
  upsert: ({ columns: [column], assignments = new RawSql(`${column} = ${column}`) }) =>
    sql`ON DUPLICATE KEY UPDATE ${assignments}`,
  proposedValue: (column) => `VALUES(${column})`,
  // IGNORE also lets other errors pass, and ON DUPLICATE KEY UPDATE counts a skipped row and runs its triggers.
  skipDuplicates: undefined,
  decimal: (value, scale) => sql`CAST(${value} AS DECIMAL(65, ${raw(String(Math.min(scale, 30)))}))`,
  nextValues: (sequence, count) =>
    new RawSql(Array.from({ length: count }, () => `SELECT NEXTVAL(${sequence})`).join(' UNION ALL ')),
};
