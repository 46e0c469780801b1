import { DIALECTS } from '../../dialect/built-in.js';
import type { Token } from '../../sql/scan.js';
import type { DialectName } from '../../sql/syntax.js';
import { normalizedName, tableUseIn } from '../../sql/table-use.js';

const DEFINES = /^(?:CREATE|ALTER|DROP)$/;
/** These write rows in ways that have no table where the scanner looks for one. */
const WRITES_OTHERWISE = /^(?:TRUNCATE|LOAD|COPY|DO|PREPARE|EXECUTE)$/;

export interface WrittenTables {
  /** In lower case. There may be too many, but not too few. */
  readonly names: readonly string[];
  /** Those that a `tybatis:writes` comment says a trigger or a routine writes to. */
  readonly declared: readonly string[];
}

/** An `SqlAnalysis`. */
export function writtenTables(tokens: readonly Token[], dialect: DialectName, text: string): WrittenTables {
  const verb = tokens.find(({ kind }) => kind !== 'comment')?.text ?? '';
  if (DEFINES.test(verb)) return { names: [], declared: [] };
  const use = tableUseIn(text, DIALECTS[dialect].syntax);
  const declared = (use.declared.writes ?? []).map(({ name }) => name);
  const mentioned = WRITES_OTHERWISE.test(verb) ? text.matchAll(/["`]([^"`]+)["`]|[\p{L}\p{N}_]+/gu) : [];
  const words = Array.from(mentioned, ([word, quoted]) => normalizedName(quoted ?? word));
  return { names: [...new Set([...use.writes.map(({ name }) => name), ...declared, ...words])], declared };
}
