import { scanCode, type Token } from './scan.js';
import type { SqlSyntax } from './syntax.js';

const BEFORE_PATTERN = /^(?:LIKE|RLIKE|REGEXP|=)$/;

const isPiece = (token: Token | undefined): boolean => token?.kind === 'string' || token?.kind === 'value';

/**
 * MySQL joins strings that stand side by side, and its JDBC driver pastes values in as strings, so files say
 * `LIKE "%"#{name}"%"`. With a bound value that takes CONCAT.
 */
export function withConcat(marked: string, syntax: SqlSyntax): string {
  if (!syntax.strings.adjacentJoin) return marked;
  const tokens = scanCode(marked, syntax);
  let result = '';
  let copied = 0;
  for (let at = 0, end = 0; at < tokens.length; at = Math.max(end, at + 1)) {
    for (end = at; isPiece(tokens[end]);) end++;
    const run = tokens.slice(at, end);
    // Elsewhere, a string after a value may be its alias.
    const isOneString = run[0]?.kind === 'string' || BEFORE_PATTERN.test(tokens[at - 1]?.text ?? '');
    if (!isOneString || new Set(run.map(({ kind }) => kind)).size < 2) continue;
    result += `${marked.slice(copied, run[0]!.start)} CONCAT(${run.map(({ text }) => text).join(', ')})`;
    copied = run.at(-1)!.end;
  }
  return result + marked.slice(copied);
}
