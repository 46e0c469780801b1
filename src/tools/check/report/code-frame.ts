import type { SourcePosition } from '../../../support/errors/tybatis-error.js';
import { widthOf } from '../../../support/text-width.js';
import type { SourceText } from '../../../statement/xml/source-text.js';

export type Paint = (colour: 'bold' | 'dim' | 'red' | 'green' | 'yellow', text: string) => string;

const TAB_WIDTH = 4;
const MAX_WIDTH = 120;
const MARKED = /[#$]\{[^}]*\}|\$<[^>]*>|<\/?[\w-]+|`[^`]*`|[\p{L}\p{M}\p{N}_.@-]+/uy;

/** The line of a position and the one before it, with a mark under the word that starts there. */
export function codeFrame(
  source: SourceText,
  { line, column }: SourcePosition,
  mark: (text: string) => string,
  paint: Paint,
): string[] {
  const lines = source.text.split('\n', line);
  const text = lines[line - 1] ?? '';
  MARKED.lastIndex = column - 1;
  const end = column - 1 + (MARKED.exec(text)?.[0].length ?? 1);
  // A long line is shown from a little before the mark.
  const from = column > MAX_WIDTH - 20 ? column - MAX_WIDTH / 2 : 0;
  const shown = (whole: string, to = from + MAX_WIDTH): string =>
    (from > 0 ? '…' : '') +
    printable(whole.slice(from, to)) +
    (to === from + MAX_WIDTH && whole.length > to ? '…' : '');
  const [indent, reach] = [widthOf(shown(text, column - 1)), widthOf(shown(text, Math.min(end, from + MAX_WIDTH - 1)))];
  const gutter = (label: number | ''): string => paint('dim', `  ${String(label).padStart(String(line).length)} |`);
  const previous = from === 0 && lines[line - 2]?.trim() ? [`${gutter(line - 1)} ${shown(lines[line - 2]!)}`] : [];
  return [
    ...previous,
    `${gutter(line)} ${shown(text)}`,
    `${gutter('')} ${' '.repeat(indent)}${mark('^'.repeat(Math.max(1, reach - indent)))}`,
  ].map((one) => one.trimEnd());
}

/** A file's control characters must not reach the terminal. */
export function printable(text: string): string {
  return text.replaceAll('\t', ' '.repeat(TAB_WIDTH)).replace(/[\p{Cc}\p{Bidi_Control}\p{Cs}]/gu, '\ufffd');
}
