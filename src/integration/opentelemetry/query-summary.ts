import { procedureCallOf } from '../../sql/procedure-call.js';
import { isWrite, readStructure } from '../../sql/reader/read-structure.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';

const MAX_SUMMARY_LENGTH = 255;

export interface QuerySummary {
  /** Operations and their tables in the order of the text, such as `SELECT orders users`. */
  readonly summary: string;
  /** With `?` for each literal, and no comments. */
  readonly sanitized: string;
}

/** Describes SQL for a trace, where neither literals nor endless variety belong. */
export function querySummary(text: SqlText): QuerySummary {
  const tokens = text.scan();
  const isLiteral = ({ kind, text: word }: Token): boolean =>
    kind === 'string' || (kind === 'word' && /^\d/.test(word));
  const sanitized = tokens.map((token, at) => {
    const gap = at > 0 && tokens[at - 1]!.end < token.start ? ' ' : '';
    return gap + (isLiteral(token) ? '?' : text.sql.slice(token.start, token.end));
  });
  let summary = '';
  for (const word of summaryWords(tokens, text)) {
    if (summary.length + word.length >= MAX_SUMMARY_LENGTH) break;
    summary += summary === '' ? word : ` ${word}`;
  }
  return { summary, sanitized: sanitized.join('') };
}

function summaryWords(tokens: readonly Token[], text: SqlText): string[] {
  const call = procedureCallOf(text);
  if (call) return ['CALL', call.name];
  const { blocks, tables } = readStructure(tokens, text.syntax, text.sql, 'tolerant');
  const operations = blocks.map((block) => ({ start: block.start, text: isWrite(block) ? block.verb : 'SELECT' }));
  return [...operations, ...tables.map(({ path }) => path)].sort((a, b) => a.start - b.start).map((word) => word.text);
}
