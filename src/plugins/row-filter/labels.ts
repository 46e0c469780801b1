import { isStructuralWord, type RowHiding, type Token, type UnboundSql } from '../../plugin.js';
import type { Draft } from './draft.js';

/** A database may label a column that has no alias with its SQL, which must not change with our edits. */
export function keepLabels(sql: UnboundSql, { maxSqlLabel }: RowHiding, draft: Draft): void {
  const items = sql.structure.statements.flatMap((statement) => {
    const first = statement.kind === 'query' ? statement.terms[0] : undefined;
    return first?.kind === 'select' ? first.items : [];
  });
  for (const item of draft.changed(items)) {
    const label = draft.textOf(item);
    if (label.length <= maxSqlLabel && !label.includes('?') && !mayHaveAlias(sql.tokensIn(item)))
      draft.append(item, ` AS ${sql.database.quoted(label)}`);
  }
}

export function mayHaveAlias(tokens: readonly Token[]): boolean {
  const [before, last] = [tokens.at(-2), tokens.at(-1)];
  if (!before || !last || last.kind === 'symbol' || last.kind === 'value') return false;
  if (before.text === 'AS') return true;
  if (last.text === 'END' || isStructuralWord(last.text) || /^(?:IS|NOT|AND|OR)$/.test(before.text)) return false;
  return before.kind !== 'symbol' || before.text === ')' || before.text === '}';
}
