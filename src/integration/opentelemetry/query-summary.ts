import { nesting, type Token } from '../../sql/scan.js';

const OPERATIONS = new Set(['SELECT', 'INSERT', 'UPDATE', 'DELETE', 'MERGE', 'REPLACE', 'CALL']);
const BEFORE_TARGET = new Set(['FROM', 'JOIN', 'INTO', 'UPDATE', 'CALL']);
const NOT_AN_OPERATION_AFTER = new Set(['FOR', 'KEY', 'DO', 'OR', '.']);
const MAX_SUMMARY_LENGTH = 255;

export interface QuerySummary {
  /** Operations and their tables in the order of the text, such as `SELECT orders users`. */
  readonly summary: string;
  /** With `?` for each literal, and no comments. */
  readonly sanitized: string;
}

/** Describes SQL for a trace, where neither literals nor endless variety belong. */
export function querySummary(all: readonly Token[], _dialect: string, text: string): QuerySummary {
  const tokens = all.filter(({ kind }) => kind !== 'comment');
  const isLiteral = ({ kind, text: word }: Token): boolean =>
    kind === 'string' || (kind === 'word' && /^\d/.test(word));
  const sanitized = tokens.map((token, at) => {
    const gap = at > 0 && tokens[at - 1]!.end < token.start ? ' ' : '';
    return gap + (isLiteral(token) ? '?' : text.slice(token.start, token.end));
  });
  let summary = '';
  for (const word of summaryWords(tokens, text)) {
    if (summary.length + word.length >= MAX_SUMMARY_LENGTH) break;
    summary += summary === '' ? word : ` ${word}`;
  }
  return { summary, sanitized: sanitized.join('') };
}

function* summaryWords(tokens: readonly Token[], text: string): Generator<string> {
  /** For each open parenthesis: whether a FROM belongs to a statement there, and not to a function such as EXTRACT. */
  const inStatement = [false];
  for (const [at, token] of tokens.entries()) {
    if (nesting(token) > 0) inStatement.push(false);
    else if (nesting(token) < 0 && inStatement.length > 1) inStatement.pop();
    const [previous = '', next] = [tokens[at - 1]?.text, tokens[at + 1]];
    if (token.kind !== 'word' || NOT_AN_OPERATION_AFTER.has(previous)) continue;
    if (OPERATIONS.has(token.text) && (next?.text !== '(' || token.text === 'SELECT')) {
      inStatement[inStatement.length - 1] = true;
      yield token.text;
    }
    const isTarget = BEFORE_TARGET.has(token.text) && inStatement.at(-1) && previous !== 'DISTINCT';
    if (!isTarget || (next?.kind !== 'word' && next?.kind !== 'quoted-name')) continue;
    let last = at + 1;
    while (tokens[last + 1]?.text === '.' && tokens[last + 2]) last += 2;
    yield text.slice(next.start, tokens[last]!.end);
  }
}
