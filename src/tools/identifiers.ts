const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;
/**
 * Node knows newer letters than TypeScript 5 does, and the output must not depend on Node's version. So names keep to
 * blocks that Unicode completed long ago: Latin, Greek, Cyrillic, Hebrew, Arabic, Thai, kana, CJK and Hangul.
 */
const SETTLED = String.raw`\w$\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u021f\u0388-\u038a\u038e-\u03a1\u03a3-\u03ce\u0401-\u040c\u040e-\u044f\u0451-\u045c\u05d0-\u05ea\u0621-\u063a\u0641-\u064a\u0e01-\u0e30\u1ea0-\u1ef9\u3041-\u3094\u30a1-\u30fa\u30fc\u4e00-\u9fa5\uac00-\ud7a3`;
const UNSETTLED = new RegExp(`[^${SETTLED}]`, 'u');
const SEPARATORS = new RegExp(`(?:[^${SETTLED}]|_)+`, 'u');

/** Words that cannot name a class, a type or a variable in a module. */
const RESERVED = new Set(
  `any arguments as await bigint boolean break case catch class const continue debugger default delete do else enum
  eval export extends false finally for function if implements import in infer instanceof interface intrinsic keyof let
  never new null number object package private protected public readonly return static string super switch symbol this
  throw true try typeof undefined unique unknown var void while with yield`.split(/\s+/),
);

/** Globals that generated code may mention, or that the compiler's own output needs. */
export const GLOBAL_NAMES: readonly string[] = `Array BigInt Boolean Buffer Date Error Function Iterable Map Number
  Object Omit Partial Pick Promise PromiseLike Readonly ReadonlyArray ReadonlyMap ReadonlySet Record Reflect Set String
  Symbol TypeError Uint8Array WeakMap exports globalThis require`.split(/\s+/);

/** Whether the text can stand after a dot, or as a key without quotes. A reserved word can. */
export function isIdentifierName(text: string): boolean {
  return IDENTIFIER.test(text) && !UNSETTLED.test(text);
}

/** `order-line`, `ORDER_LINE` and `orderLine` give `OrderLine`. Text with no usable letter gives `fallback`. */
export function typeName(text: string, fallback: string = 'Unnamed'): string {
  const words = text.normalize('NFC').split(SEPARATORS);
  const isShouted = words.length > 1 && text === text.toUpperCase();
  const name = words.map((word) => word.charAt(0).toUpperCase() + rest(word, isShouted)).join('');
  if (name === '') return fallback;
  return isIdentifierName(name) ? name : `_${name.replace(new RegExp(UNSETTLED, 'gu'), '')}`;
}

function rest(word: string, isShouted: boolean): string {
  return isShouted ? word.slice(1).toLowerCase() : word.slice(1);
}

/** As `typeName`, but with a small first letter. It may be a reserved word, which a `NameScope` deals with. */
export function memberName(text: string, fallback: string = 'unnamed'): string {
  const name = typeName(text, fallback);
  return name === name.toUpperCase() ? name.toLowerCase() : name.charAt(0).toLowerCase() + name.slice(1);
}

/** Hands out names that differ from each other. The order of the claims decides, so sort them first. */
export class NameScope {
  readonly #taken = new Set<string>();
  readonly #ignoreCase: boolean;
  readonly #allowReserved: boolean;

  /** `ignoreCase` is for names that become file names, and `allowReserved` for members. */
  constructor(taken: Iterable<string> = [], { ignoreCase = false, allowReserved = false } = {}) {
    this.#ignoreCase = ignoreCase;
    this.#allowReserved = allowReserved;
    for (const name of taken) this.#taken.add(this.#keyOf(name));
  }

  isFree(name: string): boolean {
    return !this.#taken.has(this.#keyOf(name)) && (this.#allowReserved || !RESERVED.has(name));
  }

  /** Takes the first of the identifiers that is free, or else the last with a number after it. */
  claim(preferred: string, ...others: readonly string[]): string {
    const last = others.at(-1) ?? preferred;
    let name = [preferred, ...others].find((one) => this.isFree(one));
    for (let count = 2; name === undefined; count++) if (this.isFree(`${last}${count}`)) name = `${last}${count}`;
    this.#taken.add(this.#keyOf(name));
    return name;
  }

  #keyOf(name: string): string {
    return this.#ignoreCase ? name.toLowerCase() : name;
  }
}
