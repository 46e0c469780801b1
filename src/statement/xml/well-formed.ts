import type { SourceText } from './source-text.js';

export const MAX_ELEMENT_DEPTH = 200;

const NAME = String.raw`[A-Za-z_:\u00c0-\uffff][\w:.\u00b7-\uffff-]*`;
const OPENING_TAG = new RegExp(
  String.raw`<(${NAME})((?:[ \t\n]+${NAME}[ \t\n]*=[ \t\n]*(?:"[^"]*"|'[^']*'))*)[ \t\n]*(/?)>`,
  'y',
);
const CLOSING_TAG = new RegExp(String.raw`</(${NAME})[ \t\n]*>`, 'y');
const ATTRIBUTE = new RegExp(String.raw`(${NAME})[ \t\n]*=[ \t\n]*(?:"[^"]*"|'[^']*')`, 'g');
const TAG_WITH_ATTRIBUTES = new RegExp(String.raw`<(${NAME})[ \t\n]+${NAME}[ \t\n]*=`, 'y');
const SECTIONS = [
  ['<!--', '-->', 'comment'],
  ['<![CDATA[', ']]>', 'CDATA section'],
  ['<?', '?>', 'processing instruction'],
] as const;
const LESS_THAN = { kind: 'unescaped-character', name: '<', suggestion: '&lt;' } as const;

/** Where a piece of markup stands. Text is what lies between two of these. */
export interface Markup {
  readonly start: number;
  readonly end: number;
}

interface OpenTag {
  readonly name: string;
  readonly start: number;
}

/**
 * Checks that the text from `from` on is one well-formed element, and gives the markup in it, in order.
 * fast-xml-parser takes whatever it is given. Its validator lets a second root or stray text through,
 * and cannot tell a bare `<` in SQL from a broken tag.
 */
export function checkWellFormed(source: SourceText, text: string, from: number): Markup[] {
  const markup: Markup[] = [];
  const open: OpenTag[] = [];
  let rootSeen = false;
  let at = from;
  for (;;) {
    const start = text.indexOf('<', at);
    if (open.length === 0) checkOutsideRoot(source, text, at, start === -1 ? text.length : start);
    if (start === -1) break;
    const next = text[start + 1];
    if (next === '!' || next === '?') {
      at = endOfSection(source, text, start);
    } else if (next === '/') {
      at = endOfClosingTag(source, text, start, open.pop());
    } else {
      const [whole, name = '', , selfClosing] = openingTag(source, text, start);
      if (open.length === 0 && rootSeen)
        throw source.errorAt(start, `<${name}> stands after the end of the root element.`);
      if (!selfClosing && open.push({ name, start }) > MAX_ELEMENT_DEPTH) {
        throw source.limitAt(start, `Elements nest past the limit of ${MAX_ELEMENT_DEPTH} levels.`);
      }
      rootSeen = true;
      at = start + whole.length;
    }
    markup.push({ start, end: at });
  }
  const unclosed = open.at(-1);
  if (unclosed) throw neverClosed(source, unclosed.start, unclosed.name, `<${unclosed.name}> is never closed.`);
  if (!rootSeen) throw source.errorAt(from, 'The file holds no XML element.');
  return markup;
}

function checkOutsideRoot(source: SourceText, text: string, start: number, end: number): void {
  // Some Windows tools end a file with Ctrl-Z.
  const stray = text.slice(start, end).replaceAll('\u001a', ' ').search(/\S/);
  if (stray !== -1) throw source.errorAt(start + stray, 'There is text outside the root element.');
}

function endOfSection(source: SourceText, text: string, start: number): number {
  const section = SECTIONS.find(([opener]) => text.startsWith(opener, start));
  if (!section) throw bareLessThan(source, start);
  const [opener, closer, name] = section;
  const end = text.indexOf(closer, start + opener.length);
  if (end === -1) throw neverClosed(source, start, opener, `This ${name} is never closed with ${closer}.`);
  return end + closer.length;
}

function endOfClosingTag(source: SourceText, text: string, start: number, opened: OpenTag | undefined): number {
  CLOSING_TAG.lastIndex = start;
  const name = CLOSING_TAG.exec(text)?.[1];
  if (name === undefined) throw source.errorAt(start, 'This closing tag is malformed.');
  if (!opened) throw source.errorAt(start, `</${name}> closes nothing.`);
  if (opened.name !== name) {
    const { line } = source.positionAt(opened.start);
    throw source.errorAt(start, `Found </${name}>, but <${opened.name}> from line ${line} is still open.`);
  }
  return CLOSING_TAG.lastIndex;
}

function openingTag(source: SourceText, text: string, start: number): RegExpExecArray {
  OPENING_TAG.lastIndex = start;
  const tag = OPENING_TAG.exec(text);
  if (!tag) {
    TAG_WITH_ATTRIBUTES.lastIndex = start;
    const name = TAG_WITH_ATTRIBUTES.exec(text)?.[1];
    if (name === undefined) throw bareLessThan(source, start);
    throw source.errorAt(
      start,
      `The tag <${name}> is malformed. Write each attribute as name="value", with straight quotes, and end with ">".`,
    );
  }
  const inner = tag[0].indexOf('<', 1);
  if (inner !== -1)
    throw source.errorAt(
      start + inner,
      'An attribute cannot hold "<". Write &lt; (or "lt" in a test), or close the quote before it.',
      LESS_THAN,
    );
  const names = new Set<string>();
  ATTRIBUTE.lastIndex = 0;
  for (let match = ATTRIBUTE.exec(tag[2]!); match; match = ATTRIBUTE.exec(tag[2]!)) {
    const name = match[1]!;
    if (names.has(name)) throw source.errorAt(start, `<${tag[1]}> has the attribute "${name}" twice.`);
    names.add(name);
  }
  return tag;
}

function neverClosed(source: SourceText, offset: number, name: string, reason: string): Error {
  return source.errorAt(offset, reason, { kind: 'unclosed-markup', name });
}

function bareLessThan(source: SourceText, offset: number): Error {
  return source.errorAt(offset, 'A bare "<" is not XML. Write &lt;, or put the SQL in <![CDATA[ … ]]>.', LESS_THAN);
}
