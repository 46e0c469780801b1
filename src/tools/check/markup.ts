/** These work on the text of a file, which may be malformed, and keep its offsets. */

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Attribute extends Range {
  readonly name: string;
  readonly value: string;
  readonly valueStart: number;
}

const SECTION = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)/g;
const OPENING_TAG = /<([\w:-]+)(?:"[^"]*"|'[^']*'|[^'"<>])*>/y;
const ATTRIBUTE = /([^\s=<>"']+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;

/** Spaces in place of everything but line breaks. */
export function blanked(text: string): string {
  return text.replace(/[^\n]/g, ' ');
}

export function withoutSections(text: string): string {
  return text.replace(SECTION, blanked);
}

export function commentsIn(text: string): (Range & { readonly text: string })[] {
  return [...text.matchAll(SECTION)]
    .filter(([section]) => section.startsWith('<!--'))
    .map(({ 0: section, index }) => ({ text: section.slice(4, -3), start: index, end: index + section.length }));
}

function openingTagAt(text: string, start: number): { name: string; text: string } | undefined {
  OPENING_TAG.lastIndex = start;
  const match = OPENING_TAG.exec(text);
  return match ? { name: match[1]!, text: match[0] } : undefined;
}

export function attributesAt(text: string, start: number): Attribute[] {
  return [...(openingTagAt(text, start)?.text.matchAll(ATTRIBUTE) ?? [])].map((match) => {
    const [whole, name = '', doubleQuoted, value = doubleQuoted ?? ''] = match;
    const end = start + match.index + whole.length;
    return { name, value, start: end - whole.length, end, valueStart: end - 1 - value.length };
  });
}

/** `text` is without comments and CDATA. Undefined if no whole element starts here. */
export function endOfElement(text: string, start: number): number | undefined {
  const name = openingTagAt(text, start)?.name;
  if (name === undefined) return undefined;
  const tags = new RegExp(`<${name}(?![\\w:-])|</${name}\\s*>`, 'g');
  tags.lastIndex = start;
  let depth = 0;
  for (let match = tags.exec(text); match; match = tags.exec(text)) {
    const tag = match[0].startsWith('</') ? match[0] : (openingTagAt(text, match.index)?.text ?? '');
    if (tag.startsWith('</')) depth--;
    else if (!tag.endsWith('/>')) depth++;
    if (depth === 0) return match.index + tag.length;
  }
  return undefined;
}
