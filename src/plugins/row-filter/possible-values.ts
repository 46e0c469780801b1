import type { Token } from '../../plugin.js';

/** Casts that leave a tenant's id as it is. */
const HARMLESS_TYPES = new Set('INT INT4 INT8 INTEGER BIGINT SIGNED UNSIGNED UUID TEXT VARCHAR'.split(' '));
/** Deeper than this, an expression is given back whole, so that it is refused and cannot overflow the stack. */
const MAX_DEPTH = 1000;

/** The parts of an expression that can become its value: itself, or the branches of a CASE or a COALESCE. */
export function possibleValuesOf(tokens: readonly Token[], depth = 0): (readonly Token[])[] {
  const parts = depth < MAX_DEPTH ? partsOf(tokens) : undefined;
  return parts?.flatMap((part) => possibleValuesOf(part, depth + 1)) ?? [tokens];
}

function partsOf(tokens: readonly Token[]): (readonly Token[])[] | undefined {
  const text = (at: number): string => tokens.at(at)?.text ?? '';
  if (isEnclosed(tokens)) return [tokens.slice(1, -1)];
  if (text(-3) === ':' && text(-2) === ':' && HARMLESS_TYPES.has(text(-1))) return [tokens.slice(0, -3)];
  if (text(0) === 'CASE') return branchesOf(tokens);
  if (!isEnclosed(tokens.slice(1))) return undefined;
  if (text(0) === 'COALESCE' || text(0) === 'IFNULL') return argumentsOf(tokens.slice(2, -1));
  return text(0) === 'CAST' && text(-3) === 'AS' && HARMLESS_TYPES.has(text(-2)) ? [tokens.slice(2, -3)] : undefined;
}

const nesting = ({ text }: Token): number => Number(text === '(') - Number(text === ')');

function argumentsOf(tokens: readonly Token[]): (readonly Token[])[] {
  let depth = 0;
  const commas = tokens.flatMap((token, at) => ((depth += nesting(token)) === 0 && token.text === ',' ? [at] : []));
  return tokens.length === 0 ? [] : [-1, ...commas].map((comma, nth) => tokens.slice(comma + 1, commas[nth]));
}

function isEnclosed(tokens: readonly Token[]): boolean {
  let depth = 0;
  return tokens[0]?.text === '(' && tokens.findIndex((token) => (depth += nesting(token)) === 0) === tokens.length - 1;
}

/** Undefined unless the tokens are one CASE that has an ELSE. */
function branchesOf(tokens: readonly Token[]): Token[][] | undefined {
  const branches: Token[][] = [];
  let branch: Token[] | undefined;
  let depth = 0;
  let hasElse = false;
  for (const token of tokens.slice(1, -1)) {
    const word = depth === 0 ? token.text : '';
    depth += token.text === 'CASE' ? 1 : token.text === 'END' ? -1 : nesting(token);
    if (depth < 0) return undefined;
    hasElse ||= word === 'ELSE';
    if (word === 'THEN' || word === 'ELSE') branches.push((branch = []));
    else if (word === 'WHEN') branch = undefined;
    else branch?.push(token);
  }
  return hasElse && depth === 0 && tokens.at(-1)!.text === 'END' ? branches : undefined;
}
