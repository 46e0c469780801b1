import { VALUE_MARK } from '../sql/marks.js';
import type { SqlText } from '../sql/sql-text.js';

const PLACEHOLDER = / ?(?:\?|\$\d+)/y;
const CAST = /::\w+/y;

/** Turns an offset into the SQL that a driver sent into one into the marked text that it was made from. */
export function markedOffset(marked: string, sent: string, offset: number): number {
  let [at, sentAt] = [0, 0];
  const skip = (pattern: RegExp): void => {
    pattern.lastIndex = sentAt;
    if (pattern.test(sent)) sentAt = pattern.lastIndex;
  };
  while (sentAt < offset && at < marked.length) {
    if (marked[at] === VALUE_MARK) {
      skip(PLACEHOLDER);
      if (marked[at + 1] !== ':') skip(CAST);
      if (sentAt > offset) break;
      at++;
    } else if (marked[at] === sent[sentAt]) [at, sentAt] = [at + 1, sentAt + 1];
    // A driver adds spaces around a placeholder, and drops the second mark of `??`.
    else if (marked[at] === '?') at++;
    else sentAt++;
  }
  return at;
}

/** From an offset into a text that tokens were added to, to one into the text as it was. */
export function offsetBefore(edited: SqlText, original: SqlText, offset: number): number {
  if (edited.marked === original.marked) return offset;
  const tokens = original.scan();
  let at = 0;
  for (const { text, start } of edited.scan()) if (start < offset && text === tokens[at]?.text) at++;
  return tokens[at]?.start ?? original.marked.length;
}
