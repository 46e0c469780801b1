import {
  checkedOptions,
  kindOf,
  normalizedName,
  optionRules,
  type Plugin,
  type Rule,
  TybatisError,
} from '../../plugin.js';
import type { AuditEntry } from './audit-entry.js';
import { TABLE_NAME, writeEntries } from './audit-table.js';
import { compareRows } from './compare-rows.js';
import { auditedWrite, mayBeAudited, trackWrite } from './track-write.js';
import { Tracking } from './tracking.js';

export interface AuditOptions {
  /** Who is acting. It is asked at each write. Null and undefined are recorded as nobody. */
  readonly user: () => string | number | bigint | null | undefined;
  /** Gets the entries of each statement, once its transaction has committed. */
  readonly sink?: (entries: readonly AuditEntry[]) => unknown;
  /** A table that gets them in the same transaction. `auditTableSql` gives its definition. */
  readonly table?: string;
  /** The column that an entry's `tenant` is taken from. Default: `tenant_id`. */
  readonly tenantColumn?: string;
}

const RULES: Readonly<Record<keyof AuditOptions, Rule>> = {
  user: optionRules.function,
  sink: optionRules.function,
  table: TABLE_NAME,
  tenantColumn: optionRules.text,
};

/** Records who changed which fields of `@Audited()` entities, from what to what. */
export function audit(options: AuditOptions): Plugin {
  const { user: currentUser, sink, table, tenantColumn = 'tenant_id' } = checkedOptions('audit', options, RULES);
  if (!currentUser || (!sink && table === undefined))
    throw new TybatisError('INVALID_CONFIG', 'audit needs a user function, and a sink or a table or both.');

  return {
    name: 'audit',
    needsTransaction: (sql, _statement, factory) => mayBeAudited(sql, factory) !== undefined,
    async eachWrite(execution, send) {
      const write = auditedWrite(execution);
      if (!write) return send();
      const user = nameOf(currentUser());
      const tracking = new Tracking(execution, send);
      const recorded = await tracking.atomically(async () => {
        const { outcome, images } = await trackWrite(tracking, write);
        const shared = { user, at: new Date(), statementId: execution.statement.id, dataSource: execution.dataSource };
        const changes = images.flatMap((image) => compareRows(image, normalizedName(tenantColumn)));
        const entries = changes.map((change): AuditEntry => ({ ...change, ...shared }));
        if (table !== undefined) await writeEntries(execution, table, entries);
        return { outcome, entries };
      });
      if (sink && recorded.entries.length > 0) execution.afterCommit(() => sink(recorded.entries));
      return recorded.outcome;
    },
  };
}

function nameOf(user: unknown): string | null {
  if (user === null || user === undefined) return null;
  if (typeof user === 'string' || typeof user === 'number' || typeof user === 'bigint') return String(user);
  throw new TybatisError('INVALID_CONFIG', `audit: user must give a string, a number or null, not ${kindOf(user)}.`);
}
