import { isStructuralWord } from '../../sql/names.js';
import type { Token } from '../../sql/scan.js';
import type { Structure } from '../../sql/reader/model.js';
import { tokensIn } from '../../sql/reader/read-structure.js';
import type { DialectName } from '../../sql/syntax.js';
import type { Draft } from './draft.js';

/** MySQL refuses a longer name in a derived table, which paging may make of the query. */
const LONGEST = { mysql: 64, sqlite: Infinity };

/** MySQL and SQLite label a column that has no alias with its SQL, which must not change with our edits. */
export function keepLabels({ statements }: Structure, all: readonly Token[], dialect: DialectName, draft: Draft): void {
  if (dialect === 'postgresql') return;
  const isChanged = draft.changes();
  for (const statement of statements) {
    const first = statement.kind === 'query' ? statement.terms[0] : undefined;
    for (const item of first?.kind === 'select' ? first.items : []) {
      const label = draft.textOf(item);
      if (!isChanged(item) || label.length > LONGEST[dialect] || label.includes('?')) continue;
      if (!mayHaveAlias(tokensIn(all, item))) draft.append(item, ` AS \`${label.replaceAll('`', '``')}\``);
    }
  }
}

export function mayHaveAlias(tokens: readonly Token[]): boolean {
  const [before, last] = [tokens.at(-2), tokens.at(-1)];
  if (!before || !last || last.kind === 'symbol' || last.kind === 'value') return false;
  if (before.text === 'AS') return true;
  if (last.text === 'END' || isStructuralWord(last.text) || /^(?:IS|NOT|AND|OR)$/.test(before.text)) return false;
  return before.kind !== 'symbol' || before.text === ')' || before.text === '}';
}
