import { TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { splitDelimited } from './delimited.js';

export type Variables = ReadonlyMap<string, string>;

export const MAX_EXPANDED_CHARACTERS = 10_000_000;

const ENABLE_DEFAULTS = 'org.apache.ibatis.parsing.PropertyParser.enable-default-value';
const DEFAULT_SEPARATOR = 'org.apache.ibatis.parsing.PropertyParser.default-value-separator';

/** Puts load-time variables into text. A `${…}` that names none is left for each call to evaluate. */
export function expandVariables(text: string, variables: Variables): string {
  if (!text.includes('${')) return text;
  let expanded = '';
  for (const piece of splitDelimited(text, '${')) {
    expanded += piece.delimited ? (lookUp(piece.text, variables) ?? `\${${piece.text}}`) : piece.text;
    if (expanded.length > MAX_EXPANDED_CHARACTERS) {
      const reason = `With its variables, the text passes the limit of ${MAX_EXPANDED_CHARACTERS} characters.`;
      throw new TybatisError('LIMIT_EXCEEDED', reason);
    }
  }
  return expanded;
}

const expandedOnce = new WeakMap<Variables, Variables>();

export function withValuesExpanded(variables: Variables): Variables {
  const expand = (): Variables =>
    new Map([...variables].map(([name, value]) => [name, expandVariables(value, variables)]));
  return getOrCreate(expandedOnce, variables, expand);
}

function lookUp(reference: string, variables: Variables): string | undefined {
  if (variables.get(ENABLE_DEFAULTS) !== 'true') return variables.get(reference);
  const separator = variables.get(DEFAULT_SEPARATOR) ?? ':';
  const at = reference.indexOf(separator);
  if (at === -1) return variables.get(reference);
  return variables.get(reference.slice(0, at)) ?? reference.slice(at + separator.length);
}
