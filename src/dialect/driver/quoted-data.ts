export const HIDDEN = '(hidden)';

/** The quotation marks of the servers' languages, for a character class. */
export const QUOTES = `'"«»„“”‘’「」`;

/** An apostrophe within a word, as French has them, opens nothing. */
const OPENER = new RegExp(`(?!(?<=[a-z])['’][a-zà-ü])[${QUOTES}]`, 'i');
const NUMBER = /(?<![\w.])-?\d[\w.:+-]*/g;

/** What stands between the first quote and the last, since data may hold quotes. With no closer, it runs to the end. */
function quotedIn(text: string): [start: number, end: number] | undefined {
  const start = text.search(OPENER) + 1;
  if (start === 0) return undefined;
  const end = Math.max(...Array.from(QUOTES, (quote) => text.lastIndexOf(quote)));
  return [start, end < start ? text.length : end];
}

/** For a text that is known to quote data. It goes by punctuation, which translations keep. */
export function withoutQuoted(text: string): string {
  const quoted = quotedIn(text);
  return quoted ? text.slice(0, quoted[0]) + HIDDEN + text.slice(quoted[1]) : text;
}

/** For a text that quotes either data or a piece of the statement, which is no secret. */
export function withoutQuotedUnlessIn(sql: string, text: string): string {
  const quoted = quotedIn(text);
  if (!quoted) return text;
  // The server may have got other spacing than `sql` has, and marks a cut with dots.
  const bare = (piece: string): string => piece.replace(/\s+|\.\.\.$/g, '');
  return bare(sql).includes(bare(text.slice(...quoted))) ? text : withoutQuoted(text);
}

/** Keeps the size of a type, as in `varying(20)`. */
export function withoutNumbers(text: string): string {
  return text.replace(NUMBER, (number, at: number) =>
    /^[a-z]\(\d+\)$/.test(text.slice(Math.max(0, at - 2), at + number.length + 1)) ? number : HIDDEN,
  );
}
