import { getOrCreate } from '../../support/objects.js';
import { countBefore } from '../../support/sorted.js';
import { isStructuralWord, words } from '../names.js';
import { valueIndexes } from '../reader/code-tokens.js';
import type { ColumnUse, Expression, Query, Span, Structure } from '../reader/model.js';
import { readStructure, tokensIn, unreadStructure } from '../reader/read-structure.js';
import { scan, type Token } from '../scan.js';
import type { SqlText } from '../sql-text.js';
import { splitAt, type TermToken, termTokensOf } from './term-tokens.js';
import type { ClauseTerm, CompoundTerm, SubqueryTerm, Term } from './term.js';

/** By their spelling: the operator, and whether it is negated. */
const PREDICATES = new Map<string, readonly [name: string, isNegated: boolean]>([
  ...[...words('= < <= > >= <=> IS IN LIKE BETWEEN')].map((name) => [name, [name, false]] as const),
  ...['IN', 'LIKE', 'BETWEEN'].map((name) => [`NOT ${name}`, [name, true]] as const),
  ['==', ['=', false]],
  ['<>', ['=', true]],
  ['!=', ['=', true]],
  ['ILIKE', ['LIKE', false]],
  ['NOT ILIKE', ['LIKE', true]],
  ['IS NOT', ['IS', true]],
  ['IS DISTINCT FROM', ['<=>', true]],
  ['IS NOT DISTINCT FROM', ['<=>', false]],
]);
/** The loosest first. */
const ARITHMETIC = [['||'], ['+', '-'], ['*', '/', '%']];
const PREFIXES = words('+ - ! BINARY');
/** What starts a new part inside brackets, and the clause that this is. */
const LEADS = new Map<string, ClauseTerm['name'] | undefined>([
  ['WHEN', 'condition'],
  ['WHERE', 'condition'],
  ['ORDER BY', 'order'],
  ['DISTINCT', 'distinct'],
  ...['THEN', 'ELSE', 'AS', 'PARTITION BY', 'WITH ROLLUP'].map((word) => [word, undefined] as const),
]);
const CONSTANTS = new Map(Object.entries({ TRUE: 1, FALSE: 0, NULL: null }));
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?(?![\w$.\u0080-\uffff])/iy;
/** Each operator of a sum or a comparison costs a level of recursion, and a pass over the rest. */
const MAX_CHAIN = 200;
/** Terms are read and walked by recursion. This leaves room on the stack, and allows nearly 500 parentheses. */
const MAX_LEVELS = 1000;
const CONNECTIVES = ['OR', 'XOR', 'AND'];
const DIVIDERS = [...CONNECTIVES, ',', ';', 'WHEN', 'THEN', 'ELSE'];

/** Reads the expressions of one text, each when it is asked for. What it does not know is opaque, so it never fails. */
export class TermReader {
  /** The strict reading. */
  readonly structure: Structure;
  /** If so, nothing may be read, and the structure has that as its `problem`. */
  readonly isTooDeep: boolean;
  /** With comments. */
  readonly tokens: readonly Token[];
  readonly valueIndexes: ReadonlyMap<Token, number>;
  readonly #text: string;
  readonly #expressions: readonly Expression[];
  readonly #notBindsTightly: boolean;
  readonly #connectives: readonly (readonly string[])[];
  /** These three go by where things start. */
  readonly #columns: ReadonlyMap<number, ColumnUse>;
  readonly #queries: ReadonlyMap<number, Query>;
  readonly #terms = new Map<number, Term>();

  constructor({ marked, sql, syntax }: SqlText, pipesAreOr: boolean | undefined = syntax.grammar.pipesAreOr) {
    this.tokens = scan(marked, syntax);
    const structure = readStructure(this.tokens, syntax, sql);
    this.valueIndexes = valueIndexes(this.tokens);
    const { columns, queries } = structure;
    this.#text = marked;
    this.#notBindsTightly = syntax.grammar.notBindsTightly ?? false;
    this.#connectives = pipesAreOr ? [['OR', '||'], ['XOR'], ['AND', '&&']] : [['OR'], ['XOR'], ['AND']];
    this.#columns = new Map(columns.map((use) => [(use.qualifiers[0] ?? use.column).start, use]));
    this.#queries = new Map(queries.map((query) => [query.start, query]));
    // No token takes more than four levels.
    this.isTooDeep = this.tokens.length > MAX_LEVELS / 4 && isDeeperThan(MAX_LEVELS, this.#outline());
    this.structure = this.isTooDeep ? unreadStructure('it is nested too deeply') : structure;
    this.#expressions = this.structure.expressions.toSorted((a, b) => a.start - b.start);
  }

  read(span: Span): Term {
    return getOrCreate(this.#terms, span.start, () => {
      const tokens = tokensIn(this.tokens, span);
      const parts = this.#parts(termTokensOf(tokens, (at) => this.#leafAt(tokens, at)));
      return parts.length === 1 ? parts[0]! : compound('group', ',', parts, span);
    });
  }

  /** The expressions within a span. Those of subqueries are among their operands. */
  clausesIn({ start, end }: Span): ClauseTerm[] {
    const indexAt = (offset: number): number => countBefore(this.#expressions, offset, (one) => one.start);
    const clauses: ClauseTerm[] = [];
    for (let one = this.#expressions[indexAt(start)]; one && one.end <= end; one = this.#expressions[indexAt(one.end)])
      clauses.push(clause(one.role, this.read(one)));
    return clauses;
  }

  /** The whole text, with its subqueries as plain parentheses. */
  #outline(): TermToken[] {
    const tokens = this.tokens.filter(({ kind }) => kind !== 'comment');
    return termTokensOf(tokens, (at) => (tokens[at]!.text === '(' ? undefined : this.#leafAt(tokens, at)));
  }

  #leafAt(tokens: readonly Token[], at: number): Term | undefined {
    const { kind, text, start, end } = tokens[at]!;
    const previous = tokens[at - 1]?.text;
    if (kind === 'value') return { kind: 'bound', index: this.valueIndexes.get(tokens[at]!)!, start, end };
    if (text === '(') return this.#subquery(start, tokens, at);
    NUMBER.lastIndex = start;
    const number = NUMBER.exec(this.#text)?.[0];
    if (number) return { kind: 'literal', text: number, value: Number(number), start, end: start + number.length };
    const value = text === 'UNKNOWN' && (previous === 'IS' || previous === 'NOT') ? null : CONSTANTS.get(text);
    if (value !== undefined) return { kind: 'literal', text, value, start, end };
    const use = this.#columns.get(start);
    const isType = previous === 'AS' || (previous === ':' && tokens[at - 2]?.text === ':');
    if (use && !isType) return { kind: 'column', use, start, end: use.column.end };
    if (kind !== 'string') return undefined;
    const inner = /^['"]/.test(text) ? text.slice(1, -1).replaceAll(text[0]!.repeat(2), text[0]!) : undefined;
    return { kind: 'literal', text, value: inner, start, end };
  }

  #subquery(start: number, tokens: readonly Token[], open: number): SubqueryTerm | undefined {
    const query = this.#queries.get(tokens[open + 1]?.start ?? -1);
    if (!query) return undefined;
    const { end } = tokens[countBefore(tokens, query.end, (token) => token.start)]!;
    const first = query.terms[0]!;
    const items = first.kind === 'select' ? first.items.map(({ expression }) => expression) : [];
    const results = (first.kind === 'values' ? first.rows[0]!.values : items).map((one) => this.read(one));
    const name = this.#text.slice(start, end);
    return { kind: 'subquery', name, query, operands: this.clausesIn(query), results, start, end };
  }

  /** What commas and keywords divide, as in `DISTINCT a, b ORDER BY c`. */
  #parts(tokens: readonly TermToken[], first?: ClauseTerm['name']): Term[] {
    const parts = [{ name: first, own: [] as TermToken[] }];
    for (const token of tokens) {
      const { name, own } = parts.at(-1)!;
      if (token.text === ',') parts.push({ name, own: [] });
      else if (LEADS.has(token.text)) parts.push({ name: LEADS.get(token.text), own: [] });
      else if (!isDirection(token, own.at(-1))) own.push(token);
    }
    return parts
      .filter(({ own }) => own.length > 0)
      .map(({ name, own }) => (name ? clause(name, this.#logic(own)) : this.#logic(own)));
  }

  #logic(tokens: readonly TermToken[]): Term {
    if (tokens.length < 2) return this.#operand(tokens);
    const span = spanOf(tokens);
    for (const names of this.#connectives) {
      const parts = splitAt(tokens, names);
      if (parts.length === 1) continue;
      const operands = parts.map((part) => this.#logic(part));
      return compound('operator', names[0]!, operands, span);
    }
    if (tokens.length > MAX_CHAIN) return this.#opaque(tokens);
    if (tokens[0]!.text === 'NOT' && !this.#notBindsTightly)
      return compound('operator', 'NOT', [this.#logic(tokens.slice(1))], span);
    const at = tokens.findLastIndex(({ text }) => PREDICATES.has(text));
    if (at === -1) return this.#arithmetic(tokens);
    const [name, isNegated] = PREDICATES.get(tokens[at]!.text)!;
    const right = splitAt(tokens.slice(at + 1), name === 'LIKE' ? ['ESCAPE'] : name === 'BETWEEN' ? ['AND'] : []);
    const operands = [this.#logic(tokens.slice(0, at)), ...right.map((part) => this.#arithmetic(part))];
    return { kind: 'operator', name, operands, isNegated, ...span };
  }

  #arithmetic(tokens: readonly TermToken[]): Term {
    const span = spanOf(tokens);
    for (const names of ARITHMETIC) {
      const at = tokens.findLastIndex(
        ({ text }, nth) => nth > 0 && names.includes(text) && tokens[nth - 1]!.kind !== 'symbol',
      );
      if (at === -1) continue;
      const operands = [this.#arithmetic(tokens.slice(0, at)), this.#arithmetic(tokens.slice(at + 1))];
      return compound('operator', tokens[at]!.text, operands, span);
    }
    if (tokens.length > 1 && (PREFIXES.has(tokens[0]!.text) || (this.#notBindsTightly && tokens[0]!.text === 'NOT')))
      return compound('operator', tokens[0]!.text, [this.#arithmetic(tokens.slice(1))], span);
    if (tokens.at(-2)?.text !== '::') return this.#operand(tokens);
    return compound('operator', '::', [this.#arithmetic(tokens.slice(0, -2)), this.#opaque(tokens.slice(-1))], span);
  }

  #operand(tokens: readonly TermToken[]): Term {
    const [first, second] = tokens;
    if (tokens.length === 2 && isCall(first, second))
      return compound('call', first!.text, second!.leaf ? [second!.leaf] : this.#parts(second!.inner!), spanOf(tokens));
    if (!first?.inner || second) return (second ? undefined : first?.leaf) ?? this.#opaque(tokens);
    return compound('group', first.text, this.#parts(first.inner, first.text === 'CASE' ? 'case' : undefined), first);
  }

  #opaque(tokens: readonly TermToken[]): Term {
    const operands = tokens.flatMap((token, at) => {
      const [previous, next] = [tokens[at - 1], tokens[at + 1]];
      if (isCall(token, next)) return this.#operand([token, next!]);
      if (isCall(previous, token)) return [];
      if (token.inner) return this.#operand([token]);
      if (token.kind !== 'word' || token.leaf?.kind !== 'column') return token.leaf ?? [];
      // Neither `@name` nor the first word of `INTERVAL '1 day'` is a column.
      const isVariable = /^@@?$/.test(previous?.text ?? '') && at === 1;
      const isKeyword = isStructuralWord(token.text) || next?.leaf?.kind === 'literal' || next?.leaf?.kind === 'bound';
      return isVariable || isKeyword ? [] : token.leaf;
    });
    return compound('opaque', tokens.map(({ text }) => text).join(' '), operands, spanOf(tokens));
  }
}

/** Brackets take two levels. Each operator beside them takes one, and so does unknown syntax. */
function isDeeperThan(levels: number, tokens: readonly TermToken[]): boolean {
  if (levels < 0) return true;
  const connectives = CONNECTIVES.filter((name) => tokens.some(({ text }) => text === name)).length;
  for (const part of splitAt(tokens, DIVIDERS)) {
    const chain = Math.min(part.filter(isOperator).length, MAX_CHAIN) || Number(part.length > 2);
    for (const { inner } of part) if (inner && isDeeperThan(levels - connectives - chain - 2, inner)) return true;
  }
  return false;
}

function isOperator({ kind, text }: TermToken): boolean {
  return kind === 'symbol' || text === 'NOT' || PREDICATES.has(text) || PREFIXES.has(text);
}

/** SQLite lets a column be called `desc`. */
function isDirection({ text }: TermToken, previous: TermToken | undefined): boolean {
  return /^(?:ASC|DESC)$/.test(text) && !!(previous?.leaf ?? previous?.inner) && !isStructuralWord(previous.text);
}

function isCall(name: TermToken | undefined, group: TermToken | undefined): boolean {
  const opens = group?.text === '(' || group?.leaf?.kind === 'subquery';
  return opens && (name?.kind === 'word' || name?.kind === 'quoted-name');
}

function compound(kind: CompoundTerm['kind'], name: string, operands: Term[], { start, end }: Span): CompoundTerm {
  return { kind, name, operands, start, end };
}

function clause(name: ClauseTerm['name'], term: Term): ClauseTerm {
  return { kind: 'clause', name, operands: [term], start: term.start, end: term.end };
}

function spanOf(tokens: readonly TermToken[]): Span {
  return { start: tokens[0]?.start ?? 0, end: tokens.at(-1)?.end ?? 0 };
}
