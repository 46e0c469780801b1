import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Literal } from './ast.js';

export interface ExpressionToken {
  readonly kind: 'word' | 'symbol' | 'literal' | 'end';
  readonly text: string;
  readonly offset: number;
  readonly literal?: Literal;
}

const TOKEN = new RegExp(
  [
    String.raw`(?<integer>0[xX][\da-fA-F]+[lLhH]?|\d+[lLhH])`,
    String.raw`(?<number>(?:\d+\.(?![\p{L}_]{2})\d*|\.\d+|\d+)(?:[eE][+-]?\d+)?[dDfFbB]?)`,
    String.raw`(?<word>[\p{L}_$][\p{L}\p{M}\p{N}_$]*)`,
    String.raw`(?<string>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")`,
    String.raw`>>>|<<|>>|<=|>=|==|!=|&&|\|\||[-+*/%<>=!~&|^?:.,()[\]{}#@]`,
  ].join('|'),
  'suy',
);

// A chain such as `a + b + …` is as deep as it is long, and is compiled and evaluated by recursion.
const MAX_TOKENS = 2_000;
const MAX_CHARACTERS = 100_000;

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

export function tokenize(source: string): ExpressionToken[] {
  if (source.length > MAX_CHARACTERS) throw tooLong(`${MAX_CHARACTERS} characters`);
  const tokens: ExpressionToken[] = [];
  let offset = 0;
  for (;;) {
    while (/\s/.test(source[offset] ?? '')) offset++;
    if (offset >= source.length) return [...tokens, { kind: 'end', text: '', offset }];
    if (tokens.length === MAX_TOKENS) throw tooLong(`${MAX_TOKENS} names, values and operators`);
    TOKEN.lastIndex = offset;
    const match = TOKEN.exec(source);
    if (!match) {
      const fault = `'"`.includes(source[offset]!) ? 'a string is not closed' : `unexpected "${source[offset]}"`;
      throw new TybatisError('INVALID_EXPRESSION', `${fault} at character ${offset + 1}.`, {
        details: { kind: 'expression-syntax', name: source[offset], offset },
      });
    }
    const [text] = match;
    const { integer, number, word, string } = match.groups!;
    if (string !== undefined) tokens.push({ kind: 'literal', text, offset, literal: stringLiteral(text) });
    else if (integer ?? number) tokens.push({ kind: 'literal', text, offset, literal: numberLiteral(text, integer) });
    else tokens.push({ kind: word === undefined ? 'symbol' : 'word', text, offset });
    offset += text.length;
  }
}

function tooLong(limit: string): TybatisError {
  return new TybatisError('LIMIT_EXCEEDED', `the expression passes the limit of ${limit}.`);
}

function numberLiteral(text: string, integer: string | undefined): Literal {
  if (integer === undefined && !/^\d+$/.test(text)) {
    return { kind: 'literal', value: Number.parseFloat(text), javaType: 'double' };
  }
  const digits = text.replace(/[lLhH]$/, '');
  const value = BigInt(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits);
  return { kind: 'literal', value: value <= Number.MAX_SAFE_INTEGER ? Number(value) : value };
}

function stringLiteral(text: string): Literal {
  const value = text.slice(1, -1).replace(/\\(u[\da-fA-F]{4}|[0-3]?[0-7]{1,2}|.)/gs, (whole, escape: string) => {
    if (escape.length === 5) return String.fromCharCode(Number.parseInt(escape.slice(1), 16));
    if (/^[0-7]/.test(escape)) return String.fromCharCode(Number.parseInt(escape, 8));
    return ESCAPES[escape] ?? ('\\\'"`'.includes(escape) ? escape : whole);
  });
  return text[0] === "'" && value.length === 1
    ? { kind: 'literal', value, javaType: 'char' }
    : { kind: 'literal', value };
}
