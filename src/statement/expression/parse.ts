import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { BinaryOperator, Expression, UnaryOperator } from './ast.js';
import { type ExpressionToken, tokenize } from './tokenize.js';

/** From the loosest binding to the tightest. Each level maps its spellings to their operator. */
const LEVELS: readonly Readonly<Record<string, BinaryOperator>>[] = [
  { '||': '||', or: '||' },
  { '&&': '&&', and: '&&' },
  { '|': '|', bor: '|' },
  { '^': '^', xor: '^' },
  { '&': '&', band: '&' },
  { '==': '==', eq: '==', '!=': '!=', neq: '!=' },
  { '<': '<', lt: '<', '<=': '<=', lte: '<=', '>': '>', gt: '>', '>=': '>=', gte: '>=', in: 'in', not: 'not in' },
  { '<<': '<<', shl: '<<', '>>': '>>', shr: '>>', '>>>': '>>>', ushr: '>>>' },
  { '+': '+', '-': '-' },
  { '*': '*', '/': '/', '%': '%' },
];

const BINARY = new Map(
  LEVELS.flatMap((spellings, level) =>
    Object.entries(spellings).map(([spelling, operator]) => [spelling, { operator, level }] as const),
  ),
);
const UNARY = new Map<string, UnaryOperator>([
  ['!', '!'],
  ['not', '!'],
  ['-', '-'],
  ['+', '+'],
  ['~', '~'],
]);
const CONSTANTS = new Map([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const SELECTORS = new Map([
  ['?', 'all'],
  ['^', 'first'],
  ['$', 'last'],
] as const);
const THIS: Expression = { kind: 'variable', name: 'this' };
const MAX_NESTING = 200;

/** Parses OGNL. */
export function parseExpression(source: string): Expression {
  return new Parser(tokenize(source)).whole();
}

class Parser {
  readonly #tokens: readonly ExpressionToken[];
  #at = 0;
  #nesting = 0;

  constructor(tokens: readonly ExpressionToken[]) {
    this.#tokens = tokens;
  }

  whole(): Expression {
    const expression = this.#sequence();
    if (this.#next.kind !== 'end') throw this.#unexpected('an operator');
    return expression;
  }

  get #next(): ExpressionToken {
    return this.#tokens[this.#at]!;
  }

  #sequence(): Expression {
    const steps = [this.#assignment()];
    while (this.#accept(',')) steps.push(this.#assignment());
    return steps.length === 1 ? steps[0]! : { kind: 'sequence', steps };
  }

  #assignment(): Expression {
    const left = this.#binary(0);
    if (this.#accept('?')) {
      const yes = this.#assignment();
      this.#expect(':');
      return { kind: 'conditional', test: left, yes, no: this.#assignment() };
    }
    // OGNL takes anything on the left, and fails only if evaluation reaches a part that cannot be assigned to.
    return this.#accept('=') ? { kind: 'assign', target: left, value: this.#assignment() } : left;
  }

  #binary(minLevel: number): Expression {
    let left = this.#unary();
    for (;;) {
      const found = BINARY.get(this.#next.text);
      if (!found || found.level < minLevel) return left;
      this.#at++;
      if (found.operator === 'not in') this.#expect('in');
      left = { kind: 'binary', operator: found.operator, left, right: this.#binary(found.level + 1) };
    }
  }

  #unary(): Expression {
    if (++this.#nesting > MAX_NESTING) {
      throw new TybatisError('LIMIT_EXCEEDED', `the expression nests more than ${MAX_NESTING} levels deep.`);
    }
    const operator = UNARY.get(this.#next.text);
    let node: Expression;
    if (operator) {
      this.#at++;
      node = { kind: 'unary', operator, operand: this.#unary() };
    } else {
      node = this.#chain(this.#primary());
      if (this.#accept('instanceof')) node = { kind: 'instanceof', operand: node, type: this.#className() };
    }
    this.#nesting--;
    return node;
  }

  #chain(head: Expression): Expression {
    let target = head;
    for (;;) {
      if (this.#accept('.')) target = this.#member(target);
      else if (this.#accept('[')) target = { kind: 'index', target, index: this.#closedBy(']') };
      else return target;
    }
  }

  #member(target: Expression): Expression {
    if (this.#accept('(')) return { kind: 'within', target, body: this.#closedBy(')') };
    if (this.#accept('{')) {
      const mode = SELECTORS.get(this.#next.text as '?');
      if (mode) this.#at++;
      return { kind: 'each', mode: mode ?? 'project', target, body: this.#closedBy('}') };
    }
    const name = this.#word();
    return this.#accept('(')
      ? { kind: 'call', target, name, args: this.#list(')') }
      : { kind: 'property', target, name };
  }

  #primary(): Expression {
    const { literal, kind, text } = this.#next;
    if (literal) {
      this.#at++;
      return literal;
    }
    if (this.#accept('(')) return this.#closedBy(')');
    if (this.#accept('{')) return { kind: 'list', items: this.#list('}') };
    if (this.#accept('[')) return { kind: 'index', target: THIS, index: this.#closedBy(']') };
    if (this.#accept('#')) return this.#accept('{') ? this.#map() : { kind: 'variable', name: this.#word() };
    if (this.#accept('@')) return this.#static();
    if (kind !== 'word' || text === 'and' || text === 'or') throw this.#unexpected('a value');
    this.#at++;
    if (CONSTANTS.has(text)) return { kind: 'literal', value: CONSTANTS.get(text)! };
    if (text === 'new' && this.#next.kind === 'word' && !BINARY.has(this.#next.text)) return this.#new();
    return this.#accept('(')
      ? { kind: 'call', target: THIS, name: text, args: this.#list(')') }
      : { kind: 'name', name: text };
  }

  #static(): Expression {
    const owner = this.#next.text === '@' ? 'java.lang.Math' : this.#className();
    this.#expect('@');
    const name = this.#word();
    return this.#accept('(') ? { kind: 'static', owner, name, args: this.#list(')') } : { kind: 'static', owner, name };
  }

  #new(): Expression {
    const type = this.#className();
    if (this.#accept('(')) return { kind: 'new', type, args: this.#list(')') };
    this.#expect('[');
    if (!this.#accept(']')) return { kind: 'array', type, size: this.#closedBy(']') };
    this.#expect('{');
    return { kind: 'list', items: this.#list('}') };
  }

  #map(): Expression {
    const entries: [Expression, Expression][] = [];
    while (!this.#accept('}')) {
      if (entries.length > 0) this.#expect(',');
      const key = this.#assignment();
      entries.push([key, this.#accept(':') ? this.#assignment() : { kind: 'literal', value: null }]);
    }
    return { kind: 'map', entries };
  }

  #list(closer: string): Expression[] {
    const items: Expression[] = [];
    while (!this.#accept(closer)) {
      if (items.length > 0 && !this.#accept(',')) throw this.#unexpected(`"${closer}"`);
      items.push(this.#assignment());
    }
    return items;
  }

  #closedBy(closer: string): Expression {
    const inner = this.#sequence();
    this.#expect(closer);
    return inner;
  }

  #className(): string {
    let name = this.#word();
    while (this.#accept('.')) name += `.${this.#word()}`;
    return name;
  }

  #word(): string {
    if (this.#next.kind !== 'word') throw this.#unexpected('a name');
    return this.#tokens[this.#at++]!.text;
  }

  #accept(text: string): boolean {
    if (this.#next.text !== text) return false;
    this.#at++;
    return true;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) throw this.#unexpected(`"${text}"`);
  }

  #unexpected(wanted: string): TybatisError {
    const { kind, text, offset } = this.#next;
    const found = kind === 'end' ? 'the end' : `"${text}" at character ${offset + 1}`;
    const isMiscased = kind === 'word' && BINARY.has(text.toLowerCase()) && !BINARY.has(text);
    let hint = '';
    let suggestion: string | undefined;
    if (text === '=') [hint, suggestion] = [' Compare with "==" or "!=".', '=='];
    else if (isMiscased) [hint, suggestion] = [` Write "${text.toLowerCase()}".`, text.toLowerCase()];
    const details = { kind: 'expression-syntax', name: text, offset, suggestion } as const;
    return new TybatisError('INVALID_EXPRESSION', `expected ${wanted} but found ${found}.${hint}`, { details });
  }
}
