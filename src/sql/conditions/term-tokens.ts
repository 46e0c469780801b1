import type { Token } from '../scan.js';
import type { Term } from './term.js';

/** A token, an operator of several tokens, a leaf, or brackets with all that they hold. */
export interface TermToken {
  readonly kind: Token['kind'] | 'group';
  /** Of a group it is `(`, `[` or `CASE`. It is empty for a leaf that cannot be a keyword. */
  readonly text: string;
  readonly start: number;
  end: number;
  /** What it stands for as an operand. A bare word may be a keyword all the same. */
  readonly leaf?: Term | undefined;
  readonly inner?: TermToken[];
}

const JOINING_SYMBOLS = /^(?:[<>=!|&~:]+|-?->>?|#>>?|[@?][>|&]|<@|@@)$/;
const JOINING_WORDS =
  /^(?:NOT (?:IN|I?LIKE|BETWEEN)|IS(?: NOT)?(?: DISTINCT(?: FROM)?)?|(?:ORDER|PARTITION) BY|WITH ROLLUP)$/;
const CLOSERS = new Map([
  ['(', ')'],
  ['[', ']'],
  ['CASE', 'END'],
]);

/** Takes tokens without comments. `leafAt` gives the leaf that starts with a token, which may take several. */
export function termTokensOf(tokens: readonly Token[], leafAt: (at: number) => Term | undefined): TermToken[] {
  const top: TermToken[] = [];
  const open: TermToken[] = [];
  for (let at = 0; at < tokens.length; at++) {
    const { kind, start, end, text: written } = tokens[at]!;
    const group = open.at(-1);
    const list = group?.inner ?? top;
    const last = list.at(-1);
    const leaf = leafAt(at);
    const isWhole = !leaf || leaf.end === end;
    // A word after a dot is a name, whatever it spells.
    const text = !isWhole ? '' : last?.text === '.' ? `.${written}` : written;
    if (group && text === CLOSERS.get(group.text)) {
      open.pop()!.end = end;
    } else if (CLOSERS.has(text)) {
      open.push({ kind: 'group', text, start, end: tokens.at(-1)!.end, inner: [] });
      list.push(open.at(-1)!);
    } else if (last?.kind === 'symbol' && last.end === start && text && JOINING_SYMBOLS.test(last.text + text)) {
      list[list.length - 1] = { kind: 'symbol', text: last.text + text, start: last.start, end };
    } else if (last?.kind === 'word' && kind === 'word' && JOINING_WORDS.test(`${last.text} ${text}`)) {
      list[list.length - 1] = { kind: 'word', text: `${last.text} ${text}`, start: last.start, end };
    } else {
      list.push({ kind: isWhole ? kind : 'value', text, start, end: leaf?.end ?? end, leaf });
      while (leaf && at + 1 < tokens.length && tokens[at + 1]!.start < leaf.end) at++;
    }
  }
  return top;
}

/** The AND of a BETWEEN does not count. */
export function splitAt(tokens: readonly TermToken[], separators: readonly string[]): TermToken[][] {
  const parts: TermToken[][] = [[]];
  let openBetweens = 0;
  for (const token of tokens) {
    const closesBetween = token.text === 'AND' && openBetweens > 0;
    if (!closesBetween && separators.includes(token.text)) parts.push([]);
    else parts.at(-1)!.push(token);
    if (closesBetween) openBetweens--;
    else if (token.text === 'BETWEEN' || token.text === 'NOT BETWEEN') openBetweens++;
  }
  return parts;
}
