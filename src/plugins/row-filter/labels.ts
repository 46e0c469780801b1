import type { RowHiding, UnboundSql } from '../../plugin.js';
import type { Draft } from './draft.js';

/** A database may label a column that has no alias with its SQL, which must not change with our edits. */
export function keepLabels(sql: UnboundSql, { maxSqlLabel }: RowHiding, draft: Draft): void {
  const items = sql.structure.statements.flatMap((statement) => {
    const first = statement.kind === 'query' ? statement.terms[0] : undefined;
    return first?.kind === 'select' ? first.items : [];
  });
  for (const item of draft.changed(items)) {
    const label = draft.textOf(item);
    if (!item.alias && label.length <= maxSqlLabel && !label.includes('?'))
      draft.append(item, ` AS ${sql.database.quoted(label)}`);
  }
}
