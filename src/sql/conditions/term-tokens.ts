import { words } from '../names.js';
import type { Token } from '../scan.js';
import type { DialectName } from '../syntax.js';

const JOINING_SYMBOLS = /^(?:[<>=!|&~:]+|-?->>?|#>>?|[@?][>|&]|<@)$/;
const NEGATABLE = words('IN LIKE ILIKE BETWEEN');

/** A token, an operator of several tokens, or brackets with all that they hold. */
export interface Piece {
  readonly text: string;
  readonly kind: Token['kind'] | 'group';
  readonly start: number;
  readonly end: number;
  /** What stands in a group, whose text is `(`, `[` or `CASE`. */
  readonly inner: Piece[];
}

const CLOSERS: Readonly<Record<string, string>> = { '(': ')', '[': ']', CASE: 'END' };

/** Takes tokens without comments. */
export function piecesOf(tokens: readonly Token[], dialect: DialectName): Piece[] {
  const top: Piece[] = [];
  const open: Piece[] = [];
  for (const { kind, text, start, end } of tokens) {
    const group = open.at(-1);
    const pieces = group?.inner ?? top;
    const last = pieces.at(-1);
    const isName = kind === 'word' && last?.text === '.';
    if (group && text === CLOSERS[group.text] && !isName) {
      open.pop();
      (open.at(-1)?.inner ?? top).push({ ...group, end });
    } else if (Object.hasOwn(CLOSERS, text) && !isName) {
      open.push({ kind: 'group', text, start, end, inner: [] });
    } else if (last?.end === start && last.kind === 'symbol' && JOINING_SYMBOLS.test(last.text + text)) {
      pieces[pieces.length - 1] = { ...last, text: last.text + text, end };
    } else if (last?.text === 'NOT' && NEGATABLE.has(text)) {
      pieces[pieces.length - 1] = { ...last, text: `NOT ${text}`, end };
    } else {
      pieces.push({ kind, text: isName ? `"${text}"` : text, start, end, inner: [] });
    }
  }
  return dialect === 'mysql' ? withLogicalWords(top) : top;
}

/** To MySQL `||` is OR. */
function withLogicalWords(pieces: readonly Piece[]): Piece[] {
  return pieces.map((piece) => {
    if (piece.text === '||' || piece.text === '&&') return { ...piece, text: piece.text === '||' ? 'OR' : 'AND' };
    return piece.inner.length === 0 ? piece : { ...piece, inner: withLogicalWords(piece.inner) };
  });
}

/** The AND of a BETWEEN does not count. */
export function splitAt(pieces: readonly Piece[], separator: string): Piece[][] {
  const parts: Piece[][] = [[]];
  let isInBetween = false;
  for (const piece of pieces) {
    const isSeparator = piece.text === separator && !(isInBetween && separator === 'AND');
    if (isSeparator) parts.push([]);
    else parts.at(-1)!.push(piece);
    if (piece.text === 'AND' || (piece.kind === 'word' && piece.text.endsWith('BETWEEN')))
      isInBetween = piece.text !== 'AND';
  }
  return parts;
}
