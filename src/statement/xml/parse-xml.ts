import { XMLParser } from 'fast-xml-parser';
import { messageOf, type SourcePosition } from '../../support/errors/tybatis-error.js';
import { withBracedSubstitutions } from '../template/delimited.js';
import { Entities } from './entities.js';
import { readProlog } from './prolog.js';
import type { SourceText } from './source-text.js';
import { checkWellFormed, type Markup, MAX_ELEMENT_DEPTH } from './well-formed.js';

export interface XmlText {
  readonly text: string;
  readonly position: SourcePosition;
}

export interface XmlElement {
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly (XmlElement | XmlText)[];
  readonly position: SourcePosition;
}

/** A node as fast-xml-parser gives it: one key for its tag or text, and `:@` for its attributes. */
type ParsedNode = Record<string | symbol, unknown>;

// The parser refuses names such as `constructor`, so every name gets this prefix.
const PREFIX = '~';

// An object that inherits from this has no `constructor` either, and V8 does not make it a slow dictionary.
const NO_PROPERTIES = Object.freeze(Object.create(null) as object);

const parser = new XMLParser({
  preserveOrder: true,
  captureMetaData: true,
  ignoreAttributes: false,
  attributeNamePrefix: PREFIX,
  trimValues: false,
  parseTagValue: false,
  parseAttributeValue: false,
  processEntities: false,
  maxNestedTags: MAX_ELEMENT_DEPTH + 1,
  jPath: false,
  transformTagName: (name) => (name.startsWith(PREFIX) ? name : PREFIX + name),
});
const METADATA = XMLParser.getMetaDataSymbol() as unknown as symbol;

/** Parses a document into elements and text that know their positions. */
export function parseXml(source: SourceText, holdsSecrets = false): XmlElement {
  const text = withBracedSubstitutions(source.text);
  const prolog = readProlog(text);
  const markup = checkWellFormed(source, text, prolog.end);
  let nodes: ParsedNode[];
  try {
    nodes = parser.parse(withoutInstructions(text, markup).slice(prolog.end)) as ParsedNode[];
  } catch (error) {
    throw source.errorAt(prolog.end, messageOf(error));
  }
  const builder = new TreeBuilder(source, text, markup, new Entities(source, prolog.doctype, holdsSecrets), prolog.end);
  return builder.element(elementsIn(nodes)[0]!);
}

/** Blanks out each `<?…?>`: the parser loses its way in one that holds a lone quote. */
function withoutInstructions(text: string, markup: readonly Markup[]): string {
  let blanked = '';
  for (const { start, end } of markup) {
    if (text[start + 1] === '?') blanked += text.slice(blanked.length, start) + ' '.repeat(end - start);
  }
  return blanked + text.slice(blanked.length);
}

function elementsIn(nodes: readonly ParsedNode[]): ParsedNode[] {
  return nodes.filter((node) => METADATA in node);
}

/** Takes elements from the parser, and text from between the markup: the parser gives text no position. */
class TreeBuilder {
  readonly #source: SourceText;
  readonly #text: string;
  readonly #markup: readonly Markup[];
  readonly #entities: Entities;
  readonly #base: number;
  #next = 0;

  constructor(source: SourceText, text: string, markup: readonly Markup[], entities: Entities, base: number) {
    this.#source = source;
    this.#text = text;
    this.#markup = markup;
    this.#entities = entities;
    this.#base = base;
  }

  element(node: ParsedNode): XmlElement {
    const start = this.#base + (node[METADATA] as { startIndex: number }).startIndex;
    while (this.#markup[this.#next]!.start < start) this.#next++;
    const tag = this.#markup[this.#next++]!;
    const key = Object.keys(node).find((name) => name[0] === PREFIX)!;
    const attributes = Object.create(NO_PROPERTIES) as Record<string, string>;
    const written = node[':@'] as Record<string, string> | undefined;
    for (const name in written) {
      const value = written[name]!;
      const offset = value.includes('&') ? start + Math.max(0, this.#text.slice(start, tag.end).indexOf(value)) : start;
      // XML reads a line break or a tab in an attribute as a space.
      attributes[name.slice(PREFIX.length)] = this.#entities.decode(value.replace(/[\n\t]/g, ' '), offset);
    }
    const children =
      this.#text[tag.end - 2] === '/' ? [] : this.#content(tag.end, elementsIn(node[key] as ParsedNode[]));
    return { name: key.slice(PREFIX.length), attributes, children, position: this.#source.positionAt(start) };
  }

  /** As in Java's parser, text on both sides of a comment is one node, and CDATA is a node of its own. */
  #content(from: number, elements: readonly ParsedNode[]): (XmlElement | XmlText)[] {
    const children: (XmlElement | XmlText)[] = [];
    let joinsText = false;
    let taken = 0;
    for (let at = from; ; at = this.#markup[this.#next - 1]!.end) {
      const { start, end } = this.#markup[this.#next]!;
      if (start > at) {
        const text = this.#entities.decode(this.#text.slice(at, start), at);
        const earlier = joinsText ? (children.pop() as XmlText) : undefined;
        children.push({
          text: (earlier?.text ?? '') + text,
          position: earlier?.position ?? this.#source.positionAt(at),
        });
        joinsText = true;
      }
      const sign = this.#text[start + 1];
      if (sign !== '/' && sign !== '!' && sign !== '?') {
        children.push(this.element(elements[taken++]!));
        joinsText = false;
        continue;
      }
      this.#next++;
      if (sign === '/') return children;
      if (this.#text[start + 2] === '[') {
        const textStart = start + '<![CDATA['.length;
        children.push({
          text: this.#text.slice(textStart, end - ']]>'.length),
          position: this.#source.positionAt(textStart),
        });
        joinsText = false;
      }
    }
  }
}
