import { unquoted, words } from '../../sql/names.js';
import { nesting, type Token } from '../../sql/scan.js';

/** A token, or what stands in one pair of parentheses. */
export type Unit = Token | readonly Token[];

/** One item of a FROM clause. Names are without quotes and in upper case. */
export interface RowSource {
  /** Absent for a subquery. */
  readonly table: string | undefined;
  readonly alias: string | undefined;
  /** On the side of an outer join that may be all NULL. */
  isOptional: boolean;
}

const JOIN_WORDS = words('NATURAL INNER CROSS LEFT RIGHT FULL OUTER LATERAL ONLY');
const NOT_ALIASES = words('ON USING JOIN STRAIGHT_JOIN INDEXED NOT TABLESAMPLE WITH USE FORCE IGNORE');
const QUERY_STARTS = words('SELECT WITH VALUES TABLE');

export function unitsOf(tokens: readonly Token[]): Unit[] {
  const units: Unit[] = [];
  let [depth, start] = [0, 0];
  for (const [at, token] of tokens.entries()) {
    const step = nesting(token);
    if (depth === 0 && step === 0) units.push(token);
    else if (depth === 0) start = at + 1;
    depth += step;
    if (depth === 0 && step === -1) units.push(tokens.slice(start, at));
  }
  return units;
}

/** Empty for parentheses. */
export function wordOf(unit: Unit | undefined): string {
  return unit !== undefined && 'text' in unit ? unit.text : '';
}

export function nameOf(unit: Unit | undefined): string | undefined {
  if (unit === undefined || !('text' in unit)) return undefined;
  if (unit.kind === 'quoted-name') return unquoted(unit.text)?.toUpperCase();
  return unit.kind === 'word' && !/^\d/.test(unit.text) ? unit.text : undefined;
}

/** Reads what follows FROM, up to the next clause. */
export function rowSources(units: readonly Unit[]): RowSource[] {
  const sources: RowSource[] = [];
  let side = '';
  let expectsSource = true;
  for (let at = 0; at < units.length; at++) {
    const word = wordOf(units[at]);
    // LEFT(…) and RIGHT(…) are also string functions.
    if (/^(?:LEFT|RIGHT|FULL)$/.test(word) && wordOf(units[at + 1]) !== '') side = word;
    if (word === ',' || word.endsWith('JOIN')) expectsSource = true;
    else if (expectsSource && !JOIN_WORDS.has(word)) {
      while (wordOf(units[at + 1]) === '.') at += 2;
      const added = sourcesAt(units, at);
      if (side === 'RIGHT' || side === 'FULL') for (const source of sources) source.isOptional = true;
      if (side === 'LEFT' || side === 'FULL') for (const source of added) source.isOptional = true;
      sources.push(...added);
      [side, expectsSource] = ['', false];
    }
  }
  return sources;
}

function sourcesAt(units: readonly Unit[], at: number): RowSource[] {
  const unit = units[at] ?? [];
  const next = units[wordOf(units[at + 1]) === 'AS' ? at + 2 : at + 1];
  const alias = NOT_ALIASES.has(wordOf(next)) || JOIN_WORDS.has(wordOf(next)) ? undefined : nameOf(next);
  if ('text' in unit) return [{ table: nameOf(unit), alias: alias ?? nameOf(unit), isOptional: false }];
  const isJoin = alias === undefined && !unit.some(({ text }) => QUERY_STARTS.has(text));
  return isJoin ? rowSources(unitsOf(unit)) : [{ table: undefined, alias, isOptional: false }];
}
