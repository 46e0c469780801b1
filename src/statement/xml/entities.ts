import type { SourceText } from './source-text.js';

const MAX_EXPANDED_CHARACTERS = 5_000_000;
const MAX_EXPANSIONS = 100_000;
const MAX_DEPTH = 20;

const PREDEFINED = new Map([
  ['lt', '<'],
  ['gt', '>'],
  ['amp', '&'],
  ['quot', '"'],
  ['apos', "'"],
]);
const DECLARATION = /<!--[^]*?(?:-->|$)|<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)/g;
const REFERENCE = /&(?:#x([\da-fA-F]+);|#(\d+);|([\p{L}_:][\p{L}\p{N}_:.-]*);)?/gu;

/** Decodes character references and the entities that one document declares. */
export class Entities {
  readonly #source: SourceText;
  /** Undefined stands for an external entity. */
  readonly #declared = new Map<string, string | undefined>();
  readonly #holdsSecrets: boolean;
  #expansions = 0;
  #characters = 0;

  /** With `holdsSecrets`, an unknown name is not quoted: it may be part of a password with a bare `&`. */
  constructor(source: SourceText, doctype: string, holdsSecrets: boolean) {
    this.#holdsSecrets = holdsSecrets;
    this.#source = source;
    for (const [, name, doubleQuoted, singleQuoted] of doctype.matchAll(DECLARATION)) {
      if (name !== undefined && !this.#declared.has(name)) this.#declared.set(name, doubleQuoted ?? singleQuoted);
    }
  }

  /** `offset` is where the text starts in the source. */
  decode(text: string, offset: number, depth = 0): string {
    if (!text.includes('&')) return text;
    return text.replace(
      REFERENCE,
      (_, hex: string | undefined, decimal: string | undefined, name: string | undefined, at: number) => {
        const where = depth === 0 ? offset + at : offset;
        if (name !== undefined) return PREDEFINED.get(name) ?? this.#expand(name, where, depth);
        if (hex === undefined && decimal === undefined) {
          throw this.#source.errorAt(
            where,
            'A bare "&" is not XML. Write &amp;, or "and" in a test, or put the SQL in <![CDATA[ … ]]>.',
            { kind: 'unescaped-character', name: '&', suggestion: '&amp;' },
          );
        }
        const code = hex === undefined ? Number(decimal) : Number.parseInt(hex, 16);
        if (code < 9 || code > 0x10ffff) throw this.#source.errorAt(where, 'XML does not allow this character.');
        return String.fromCodePoint(code);
      },
    );
  }

  #expand(name: string, offset: number, depth: number): string {
    const value = this.#declared.get(name);
    if (value === undefined) {
      const reason = this.#declared.has(name)
        ? `&${name}; is an external entity, and those are never read. Use <sql> and <include>.`
        : `The entity ${this.#holdsSecrets ? 'here' : `&${name};`} is not declared. XML itself has only &lt; &gt; &amp; &quot; and &apos;.`;
      throw this.#source.errorAt(offset, reason);
    }
    if (value.includes('<'))
      throw this.#source.errorAt(offset, `The entity &${name}; holds markup. Use <sql> and <include>.`);
    this.#characters += value.length;
    if (depth >= MAX_DEPTH || ++this.#expansions > MAX_EXPANSIONS || this.#characters > MAX_EXPANDED_CHARACTERS) {
      const limits = `${MAX_DEPTH} levels, ${MAX_EXPANSIONS} expansions or ${MAX_EXPANDED_CHARACTERS} characters`;
      throw this.#source.limitAt(offset, `The entities expand past the limit of ${limits}.`);
    }
    return this.decode(value, offset, depth + 1);
  }
}
