import { unquoted } from '../../../sql/names.js';
import { isParenthesised, nesting, type Token } from '../../../sql/scan.js';

/** `column = constant`, which every row of the result satisfies. */
export interface Equality {
  /** The name with its qualifiers. */
  readonly column: readonly Token[];
  /** A bound value, a number or a string. */
  readonly constant: Token;
  readonly start: number;
  readonly end: number;
}

/** The equalities among the conditions that a WHERE clause joins with AND, also inside parentheses. */
export function equalitiesIn(condition: readonly Token[], pipesMeanOr: boolean): Equality[] {
  return conjunctsOf(condition, pipesMeanOr).flatMap((tokens) => {
    if (isParenthesised(tokens)) return isQuery(tokens[1]) ? [] : equalitiesIn(tokens.slice(1, -1), pipesMeanOr);
    const sign = tokens.findIndex(({ text }) => text === '=');
    if (sign === -1) return [];
    const sides = [tokens.slice(0, sign), tokens.slice(sign + 1)];
    const column = sides.find(isColumn);
    const constant = sides.find((side) => side.length === 1 && isConstant(side[0]!))?.[0];
    return column && constant ? [{ column, constant, start: tokens[0]!.start, end: tokens.at(-1)!.end }] : [];
  });
}

/** None if an OR stands beside them. */
function conjunctsOf(condition: readonly Token[], pipesMeanOr: boolean): Token[][] {
  const conjuncts: Token[][] = [[]];
  let depth = 0;
  let openBetweens = 0;
  for (const [at, token] of condition.entries()) {
    const word = condition[at - 1]?.text === '.' ? '' : token.text;
    depth += nesting(token) + Number(word === 'CASE' || word === '[') - Number(word === 'END' || word === ']');
    // A column called `end` would hide the rest from us.
    if (depth < 0) return [];
    if (depth === 0 && (word === 'OR' || word === 'XOR' || (pipesMeanOr && word === '|'))) return [];
    if (depth === 0 && word === 'BETWEEN') openBetweens++;
    const isAnd = depth === 0 && word === 'AND';
    if (isAnd && openBetweens === 0) conjuncts.push([]);
    else conjuncts.at(-1)!.push(token);
    if (isAnd && openBetweens > 0) openBetweens--;
  }
  return conjuncts;
}

function isConstant({ kind, text }: Token): boolean {
  return kind === 'value' || kind === 'string' || /^(?:\d+|TRUE|FALSE)$/.test(text);
}

export function isQuery(first: Token | undefined): boolean {
  return first?.text === 'SELECT' || first?.text === 'WITH';
}

export function isName(token: Token): boolean {
  return token.kind === 'quoted-name' || (token.kind === 'word' && !/^\d/.test(token.text) && !isConstant(token));
}

export function isColumn(tokens: readonly Token[]): boolean {
  return tokens.length % 2 === 1 && tokens.every((token, at) => (at % 2 === 0 ? isName(token) : token.text === '.'));
}

/** Without quotes, and in upper case. */
export function nameOf({ text }: Token): string {
  return (unquoted(text) ?? text).toUpperCase();
}
