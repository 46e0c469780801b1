import { SqlText } from '../../sql/sql-text.js';
import { takesLocks } from '../../sql/statement-facts.js';

/**
 * For `SqlText.derive`: gives the text with `replacement` for each locking clause of these words, or undefined if it
 * has none.
 */
export function respellingLock(words: string, replacement: string): (text: SqlText) => SqlText | undefined {
  const wanted = words.split(' ');
  return (text) => {
    if (!text.derive(takesLocks)) return undefined;
    const tokens = text.scan();
    const marked = tokens.reduceRight((sql, { start }, at) => {
      if (!wanted.every((word, offset) => tokens[at + offset]?.text === word)) return sql;
      return sql.slice(0, start) + replacement + sql.slice(tokens[at + wanted.length - 1]!.end);
    }, text.marked);
    return marked === text.marked ? undefined : new SqlText(marked, text.syntax);
  };
}
