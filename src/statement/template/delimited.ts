/** Text outside the delimiters, or the content of one `${…}` or `#{…}`. */
export interface DelimitedPart {
  readonly delimited: boolean;
  readonly text: string;
  readonly offset: number;
}

/** Cuts text at each `${…}` or `#{…}`. A backslash escapes either delimiter; an unclosed one is plain text. */
export function splitDelimited(text: string, opener: '${' | '#{'): DelimitedPart[] {
  const pieces: DelimitedPart[] = [];
  let from = 0;
  for (let start = text.indexOf(opener); start !== -1; start = text.indexOf(opener, Math.max(from, start + 2))) {
    if (text[start - 1] === '\\') {
      pieces.push({ delimited: false, text: text.slice(from, start - 1), offset: from });
      from = start;
      continue;
    }
    let end = text.indexOf('}', start);
    while (end !== -1 && text[end - 1] === '\\') end = text.indexOf('}', end + 1);
    if (end === -1) break;
    pieces.push(
      { delimited: false, text: text.slice(from, start), offset: from },
      { delimited: true, text: text.slice(start + 2, end).replaceAll('\\}', '}'), offset: start },
    );
    from = end + 1;
  }
  pieces.push({ delimited: false, text: text.slice(from), offset: from });
  return pieces;
}

// After `$<`, a closing tag, CDATA, a comment or a tag with attributes is XML that happens to follow a dollar sign.
// So is text that runs up to the end of a comment or of CDATA.
// With `-{2}`, since a minifier may escape the opening of an HTML comment, and so break the lookbehind.
const ANGLE_SUBSTITUTION = /(?<!\\)\$<(?![\w-]+\s+[\w-]+\s*=\s*["'])( *[\p{L}_@(][^<>\n]*)(?<!-{2}|\]\])>/gu;

/** Rewrites `$<x>` as `${x}`. The length stays the same, so positions hold. */
export function withBracedSubstitutions(text: string): string {
  return text.includes('$<') ? text.replace(ANGLE_SUBSTITUTION, (_, content: string) => `\${${content}}`) : text;
}
