export type {
  InlineMigration,
  MigrationOptions,
  MigrationSettings,
  MigrationSource,
} from './migrate/migration-options.js';
export { audit, type AuditOptions } from './plugins/audit/audit.js';
export type { AuditChange, AuditEntry, AuditValue } from './plugins/audit/audit-entry.js';
export { auditTableSql } from './plugins/audit/audit-table.js';
export { Audited, AuditField } from './plugins/audit/audited.js';
export { blockAttack } from './plugins/guards/block-attack.js';
export { sqlLog, type SqlLogOptions } from './plugins/guards/sql-log.js';
