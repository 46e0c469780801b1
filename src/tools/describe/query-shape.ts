import { words } from '../../sql/names.js';
import { nesting, outermost, splitAtCommas, type Token } from '../../sql/scan.js';
import { type RowSource, rowSources, unitsOf } from './row-sources.js';

/** The outermost clauses of the first statement in a text that gives rows. */
export interface QueryShape {
  /** The select list, or the RETURNING list. */
  readonly items: readonly (readonly Token[])[];
  readonly sources: readonly RowSource[];
  /** Each clause after the list, by its first word, and without that. */
  readonly clauses: ReadonlyMap<string, readonly Token[]>;
  /** A UNION or the like. The other fields are about its first part. */
  readonly isCompound: boolean;
  readonly isWrite: boolean;
  /** It starts with WITH, so that a name in FROM may be no table. */
  readonly hasNamedQueries: boolean;
}

const CLAUSES = words('FROM WHERE GROUP HAVING WINDOW ORDER LIMIT FETCH FOR INTO');
const SET_OPERATORS = words('UNION INTERSECT EXCEPT MINUS');
const WRITES = words('INSERT UPDATE DELETE REPLACE MERGE');
const MODIFIERS =
  /^(?:ALL|DISTINCT|DISTINCTROW|STRAIGHT_JOIN|HIGH_PRIORITY|SQL_(?:\w+_(?:ROWS|RESULT)|(?:NO_)?CACHE))$/;

/** It reads SQL that no database has accepted yet, and so asks for no more than it needs. */
export function queryShape(tokens: readonly Token[]): QueryShape | undefined {
  let start = 0;
  for (let at = 0; at <= tokens.length; at++) {
    if (at < tokens.length && tokens[at]!.text !== ';') continue;
    const shape = statementShape(tokens.slice(start, at));
    if (shape) return shape;
    start = at + 1;
  }
  return undefined;
}

function statementShape(tokens: readonly Token[]): QueryShape | undefined {
  const outer = new Set(outermost(tokens));
  const keywords = [...tokens.keys()].filter(
    (at) => outer.has(tokens[at]!) && !/^(?:\.|AS|DISTINCT)$/.test(tokens[at - 1]?.text ?? ''),
  );
  const find = (test: (word: string) => boolean, from = 0): number | undefined =>
    keywords.find((at) => at >= from && test(tokens[at]!.text));
  const operator = find((word) => SET_OPERATORS.has(word));
  if (tokens[0]?.text === '(') {
    const inner = statementShape((unitsOf(tokens)[0] as readonly Token[] | undefined) ?? []);
    return inner && { ...inner, isCompound: inner.isCompound || operator !== undefined };
  }
  const verb = find((word) => word === 'SELECT' || WRITES.has(word));
  if (verb === undefined || (verb > 0 && tokens[0]!.text !== 'WITH')) return undefined;
  const isWrite = tokens[verb]!.text !== 'SELECT';
  const opener = isWrite ? find((word) => word === 'RETURNING') : verb;
  if (opener === undefined) return undefined;
  const end = isWrite ? tokens.length : (operator ?? tokens.length);
  const starts = keywords.filter((at) => at > opener && at < end && CLAUSES.has(tokens[at]!.text));
  const clauses = new Map(starts.map((at, nth) => [tokens[at]!.text, tokens.slice(at + 1, starts[nth + 1] ?? end)]));
  return {
    items: splitAtCommas(withoutModifiers(tokens.slice(opener + 1, starts[0] ?? end))).filter(
      (item) => item.length > 0,
    ),
    sources: rowSources(unitsOf(clauses.get('FROM') ?? [])),
    clauses,
    isCompound: !isWrite && operator !== undefined,
    isWrite,
    hasNamedQueries: verb > 0,
  };
}

function withoutModifiers(list: readonly Token[]): readonly Token[] {
  let at = 0;
  while (MODIFIERS.test(list[at]?.text ?? '')) at++;
  if (list[at]?.text === 'TOP' && /^\d/.test(list[at + 1]?.text ?? '')) return list.slice(at + 2);
  if (list[at]?.text !== 'ON') return list.slice(at);
  let depth = 0;
  return list.slice(list.findIndex((token, index) => index > at && (depth += nesting(token)) === 0) + 1);
}
