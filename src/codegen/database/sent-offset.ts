import { VALUE_MARK } from '../../sql/marks.js';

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
