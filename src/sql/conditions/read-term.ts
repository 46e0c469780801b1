import { countValueMarks } from '../marks.js';
import { isStructuralWord, words } from '../names.js';
import type { Token } from '../scan.js';
import type { Select, Span, Structure } from '../reader/model.js';
import { tokensIn } from '../reader/read-structure.js';
import type { DialectName } from '../syntax.js';
import { type Piece, piecesOf, splitAt } from './term-tokens.js';
import { apply, type ColumnTerm, type Term, TRUE } from './term.js';

const PREDICATES = new Set([
  ...words('= == <> != < <= > >= <=> IS IN LIKE ILIKE BETWEEN'),
  ...['IN', 'LIKE', 'ILIKE', 'BETWEEN'].map((word) => `NOT ${word}`),
]);
const FUNCTIONS = words('COALESCE IFNULL CONCAT');
const KEYWORDS = words(
  `TRUE FALSE NULL UNKNOWN END ESCAPE INTERVAL CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP LOCALTIME LOCALTIMESTAMP
   CURRENT_USER BINARY COLLATE`,
);
const CONSTANTS: Readonly<Record<string, number | null>> = { TRUE: 1, FALSE: 0, NULL: null, UNKNOWN: null };
const NUMBER = /^(?:\d+(?:\.\d*)?|\.\d+)(?:E\d+)?$/i;
/** Each operator of a sum or a comparison costs a level of recursion, and a pass over the rest. */
const MAX_CHAIN = 200;

/** Reads the conditions of one text. What it does not know becomes opaque, so it never fails. */
export class TermReader {
  readonly #tokens: readonly Token[];
  readonly #dialect: DialectName;
  readonly #text: string;
  readonly #selectsByStart = new Map<number, Select>();
  readonly #valueIndexes = new Map<number, number>();
  /** By where the last part of the name ends. */
  readonly #columns = new Map<number, ColumnTerm & Span>();

  constructor(tokens: readonly Token[], dialect: DialectName, text: string, structure: Structure) {
    this.#tokens = tokens;
    this.#dialect = dialect;
    this.#text = text;
    for (const block of structure.blocks) if (block.kind === 'select') this.#selectsByStart.set(block.start, block);
    let values = 0;
    for (const token of tokens) {
      if (token.kind === 'value') this.#valueIndexes.set(token.start, values);
      values += countValueMarks(token.text);
    }
    for (const { column, qualifiers, source } of structure.columns) {
      const { start, end, text: word } = column;
      const isKeyword = KEYWORDS.has(word.toUpperCase()) || isStructuralWord(word) || NUMBER.test(word);
      const isVariableOrType = /(?:@|::\s*|\bAS\s+)$/i.test(text.slice(Math.max(start - 8, 0), start));
      if (qualifiers.length === 0 && (isKeyword || isVariableOrType)) continue;
      const span = { start: qualifiers[0]?.start ?? start, end };
      this.#columns.set(end, { kind: 'column', name: column.key, source: source?.start, ...span });
    }
  }

  /** No condition is one that always holds. */
  read(span: Span | undefined): Term {
    return span ? this.#logic(piecesOf(tokensIn(this.#tokens, span), this.#dialect), span) : TRUE;
  }

  columnsIn(span: Span): ColumnTerm[] {
    return tokensIn(this.#tokens, span).flatMap(({ end }) => this.#columns.get(end) ?? []);
  }

  #logic(pieces: readonly Piece[], whole?: Span): Term {
    if (pieces.length === 0) return this.#opaque(whole ?? { start: 0, end: 0 });
    for (const name of ['OR', 'XOR', 'AND']) {
      const parts = splitAt(pieces, name);
      if (parts.length > 1) return { kind: 'apply', name, operands: parts.map((part) => this.#logic(part)) };
    }
    if (pieces.length > MAX_CHAIN) return this.#opaque(spanOf(pieces));
    if (pieces[0]!.text === 'NOT') return apply('NOT', this.#logic(pieces.slice(1)));
    const at = pieces.findLastIndex(({ text }) => PREDICATES.has(text));
    if (at === -1) return this.#sum(pieces);
    const [left, { text }, right] = [this.#logic(pieces.slice(0, at)), pieces[at]!, pieces.slice(at + 1)];
    const term = this.#predicate(left, text.replace('NOT ', ''), right) ?? this.#opaque(spanOf(pieces));
    return text.startsWith('NOT ') ? apply('NOT', term) : term;
  }

  #predicate(left: Term, name: string, right: readonly Piece[]): Term | undefined {
    if (name === 'IN') return this.#membership(left, right);
    if (name === 'BETWEEN') {
      const [low, high] = splitAt(right, 'AND');
      return high && apply('AND', apply('>=', left, this.#sum(low!)), apply('<=', left, this.#sum(high)));
    }
    if (name.endsWith('LIKE')) return apply('LIKE', left, this.#sum(splitAt(right, 'ESCAPE')[0]!));
    if (name === '<>' || name === '!=') return apply('NOT', apply('=', left, this.#sum(right)));
    if (name !== 'IS') return apply(name === '==' ? '=' : name, left, this.#sum(right));
    const isNot = right[0]?.text === 'NOT';
    const isDistinct = right[Number(isNot)]?.text === 'DISTINCT';
    const rest = right.slice(Number(isNot) + (isDistinct ? 2 : 0));
    const test = apply(
      '<=>',
      /^(?:TRUE|FALSE)$/.test(rest[0]?.text ?? '') ? apply('AND', left) : left,
      this.#sum(rest),
    );
    return isNot === isDistinct ? test : apply('NOT', test);
  }

  #membership(left: Term, [list, extra]: readonly Piece[]): Term | undefined {
    if (list?.text !== '(' || extra) return undefined;
    if (!isQuery(list)) {
      const items = list.inner.length === 0 ? [] : splitAt(list.inner, ',');
      return { kind: 'apply', name: 'IN', operands: [left, ...items.map((item) => this.#logic(item))] };
    }
    const { start, end } = spanOf(list.inner);
    const select = this.#selectsByStart.get(start);
    if (left.kind !== 'column' || select?.end !== end || select.from?.kind !== 'table' || select.from.commonTable)
      return undefined;
    const item = this.read(select.items[0]);
    const isPlain = (select.where.condition ?? select.from).end === end && item.kind === 'column';
    if (!isPlain || item.name !== left.name) return undefined;
    return { kind: 'among', column: left, table: select.from, where: this.read(select.where.condition) };
  }

  #sum(pieces: readonly Piece[]): Term {
    for (const names of [['||'], ['+', '-'], ['*']]) {
      const at = pieces.findLastIndex(
        ({ text }, index) => names.includes(text) && pieces[index - 1]?.kind !== 'symbol',
      );
      if (at === -1) continue;
      const left = at === 0 ? ({ kind: 'literal', value: 0 } as const) : this.#sum(pieces.slice(0, at));
      return apply(names[0] === '||' ? 'CONCAT' : pieces[at]!.text, left, this.#sum(pieces.slice(at + 1)));
    }
    return this.#operand(pieces) ?? this.#opaque(spanOf(pieces));
  }

  #operand(pieces: readonly Piece[]): Term | undefined {
    const [first, second] = pieces;
    if (!first) return undefined;
    const { start, end } = spanOf(pieces);
    const column = this.#columns.get(end);
    if (column?.start === start) return column;
    const text = this.#text.slice(start, end);
    if (NUMBER.test(text)) return { kind: 'literal', value: Number(text) };
    if (first.text === '!') return apply('NOT', this.#sum(pieces.slice(1)));
    // PostgreSQL needs `?::text IS NULL`.
    if (second?.text === '::' && pieces.length === 3 && first.kind !== 'word') return this.#operand([first]);
    if (second?.text === '(' && pieces.length === 2) {
      if (first.text === 'CAST' && second.inner[0]?.kind === 'value' && second.inner[1]?.text === 'AS')
        return this.#operand([second.inner[0]]);
      const operands = (): Term[] => splitAt(second.inner, ',').map((operand) => this.#logic(operand));
      return FUNCTIONS.has(first.text) ? { kind: 'apply', name: first.text, operands: operands() } : undefined;
    }
    if (second) return undefined;
    if (first.text === '(' && !isQuery(first) && splitAt(first.inner, ',').length === 1)
      return this.#logic(first.inner);
    if (first.kind === 'value') return { kind: 'bound', index: this.#valueIndexes.get(start)! };
    if (first.kind === 'string' && /^['"]/.test(text)) return { kind: 'literal', value: text.slice(1, -1) };
    return Object.hasOwn(CONSTANTS, first.text) ? { kind: 'literal', value: CONSTANTS[first.text] ?? null } : undefined;
  }

  #opaque(span: Span): Term {
    // Two texts with bound values need not mean the same.
    const parts = tokensIn(this.#tokens, span).map(({ kind, text, start }) => (kind === 'value' ? `?${start}` : text));
    return { kind: 'opaque', text: parts.join(' '), columns: this.columnsIn(span) };
  }
}

function spanOf(pieces: readonly Piece[]): Span {
  return { start: pieces[0]?.start ?? 0, end: pieces.at(-1)?.end ?? 0 };
}

function isQuery({ inner }: Piece): boolean {
  return /^(?:SELECT|WITH|VALUES|TABLE)$/.test(inner[0]?.text ?? '');
}
