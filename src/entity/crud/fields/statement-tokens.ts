import { hasMarks } from '../../../sql/marks.js';
import { isStructuralWord, unquoted, words } from '../../../sql/names.js';
import type { Token } from '../../../sql/scan.js';
import { type CodeTokens, codeTokens, valueIndexes } from '../../../sql/reader/code-tokens.js';
import type { Span } from '../../../sql/reader/model.js';
import type { DialectName } from '../../../sql/syntax.js';
import { normalizedName } from '../../../sql/table-use.js';

/** A bound value or a string literal, with any cast around it. */
export interface Operand extends Span {
  /** Undefined for a literal. */
  readonly valueIndex: number | undefined;
  readonly literal: string | undefined;
}

/** Where in a statement a token stands. */
export interface Place {
  readonly clause: 'condition' | 'order' | 'conflict' | 'other';
  /** The function that it is an argument of. */
  readonly caller: string | undefined;
}

const CLAUSES = new Map<string, Place['clause']>([
  ...['WHERE', 'ON', 'HAVING', 'WHEN'].map((word) => [word, 'condition'] as const),
  ...['SELECT', 'FROM', 'JOIN', 'GROUP', 'SET', 'UPDATE', 'VALUES', 'RETURNING', 'LIMIT', 'INSERT'].map(
    (word) => [word, 'other'] as const,
  ),
  ['ORDER', 'order'],
  ['CONFLICT', 'conflict'],
]);
const NOT_FUNCTIONS = words('CONFLICT OVER FILTER ROW SOME');

export function nameIn({ text }: Token): string {
  return normalizedName(unquoted(text) ?? text);
}

/** The tokens of a statement that has been read without a problem. */
export class StatementTokens {
  readonly tokens: readonly Token[];
  readonly #code: CodeTokens;
  readonly #valueIndexes: ReadonlyMap<Token, number>;
  readonly #byStart = new Map<number, number>();
  readonly #byEnd = new Map<number, number>();
  #places: Place[] | undefined;

  constructor(tokens: readonly Token[], dialect: DialectName) {
    this.#code = codeTokens(tokens, dialect);
    this.#valueIndexes = valueIndexes(tokens);
    this.tokens = this.#code.tokens;
    this.tokens.forEach(({ start, end }, at) => {
      this.#byStart.set(start, at);
      this.#byEnd.set(end, at + 1);
    });
  }

  /** The text of a symbol or a keyword, and otherwise empty. */
  key(index: number): string {
    return this.#code.keys[index] ?? '';
  }

  /** The index of a span's first token, and of the one after its last. */
  rangeOf({ start, end }: Span): [from: number, to: number] {
    return [this.#byStart.get(start)!, this.#byEnd.get(end)!];
  }

  spanOf(from: number, to: number): Span {
    return { start: this.tokens[from]!.start, end: this.tokens[to - 1]!.end };
  }

  /** The index after a token, or after the parentheses that it opens. */
  past(index: number): number {
    return (this.#code.closers.get(index) ?? index) + 1;
  }

  /** The ranges between the commas of the parentheses that open here. */
  listAt(open: number): [from: number, to: number][] {
    const close = this.past(open) - 1;
    const items: [number, number][] = [];
    for (let from = open + 1, at = from; at <= close; at = this.past(at)) {
      if (at < close && this.key(at) !== ',') continue;
      items.push([from, at]);
      from = at + 1;
    }
    return items;
  }

  /** The operand that starts here, and the index after it. */
  operandAt(from: number): { operand: Operand; to: number } | undefined {
    const isCast = this.key(from) === 'CAST' && this.key(from + 1) === '(' && this.key(from + 3) === 'AS';
    const isWrapped = this.key(from) === '(' && this.key(from + 2) === ')';
    const at = from + (isCast ? 2 : Number(isWrapped));
    const valueIndex = this.#valueIndexes.get(this.tokens[at]!);
    const literal = literalIn(this.tokens[at]);
    if (valueIndex === undefined && literal === undefined) return undefined;
    let to = this.past(isCast ? from + 1 : from);
    if (this.key(to) === ':' && this.key(to + 1) === ':') to += 3;
    return to > this.tokens.length ? undefined : { operand: { ...this.spanOf(from, to), valueIndex, literal }, to };
  }

  /** The operand that fills a range. */
  operandIn(from: number, to: number): Operand | undefined {
    const found = this.operandAt(from);
    return found?.to === to ? found.operand : undefined;
  }

  isNullTestAt(index: number): boolean {
    return this.key(index) === 'IS' && this.key(index + (this.key(index + 1) === 'NOT' ? 2 : 1)) === 'NULL';
  }

  placeOf(index: number): Place {
    return (this.#places ??= this.#findPlaces())[index]!;
  }

  #findPlaces(): Place[] {
    const outer: Place[] = [];
    let place: Place = { clause: 'other', caller: undefined };
    return this.tokens.map((_, at) => {
      const key = this.key(at);
      if (key === '(' || key === 'CASE') outer.push(place);
      if (key === '(') place = { ...place, caller: this.#functionAt(at - 1) ?? place.caller };
      else if (key === ')' || (key === 'END' && outer.length > 0)) place = outer.pop() ?? place;
      else if (key === 'THEN' || key === 'ELSE') place = outer.at(-1) ?? { clause: 'other', caller: undefined };
      else if (key === 'SELECT' && this.#isCompared(at, place)) place = { ...place, caller: undefined };
      // The ON of DISTINCT ON starts no clause, nor does the FROM of SUBSTRING(a FROM b).
      else if (CLAUSES.has(key) && this.key(at - 1) !== 'DISTINCT' && !(key === 'FROM' && place.caller))
        place = { clause: CLAUSES.get(key)!, caller: undefined };
      return place;
    });
  }

  /** What a subquery in a condition selects is a part of that condition, unless it is only asked to exist. */
  #isCompared(select: number, { clause }: Place): boolean {
    return clause === 'condition' && this.key(select - 1) === '(' && this.key(select - 2) !== 'EXISTS';
  }

  #functionAt(index: number): string | undefined {
    const token = this.tokens[index];
    if (token?.kind !== 'word' || NOT_FUNCTIONS.has(token.text)) return undefined;
    return !isStructuralWord(token.text) || token.text === 'LEFT' || token.text === 'RIGHT' ? token.text : undefined;
  }
}

/** Databases disagree on backslashes, so a literal that has one is not read. */
function literalIn(token: Token | undefined): string | undefined {
  if (token?.kind !== 'string' || !/^'[^\\]*'$/.test(token.text) || hasMarks(token.text)) return undefined;
  return token.text.slice(1, -1).replaceAll("''", "'");
}
