import { normalizedName, type UnboundSql } from '../../plugin.js';

const DEFINES = /^(?:CREATE|ALTER|DROP)$/;
/** These write rows in ways that have no table where the scanner looks for one. */
const WRITES_OTHERWISE = /^(?:TRUNCATE|LOAD|COPY|DO|PREPARE|EXECUTE)$/;

export interface WrittenTables {
  /** In lower case. There may be too many, but not too few. */
  readonly names: readonly string[];
  /** Those that a `tybatis:writes` comment says a trigger or a routine writes to. */
  readonly declared: readonly string[];
}

export function writtenTables(sql: UnboundSql): WrittenTables {
  const verb = sql.tokensIn()[0]?.text ?? '';
  if (DEFINES.test(verb)) return { names: [], declared: [] };
  const { text, writes } = sql;
  const declared = writes.declared.map(({ name }) => name);
  const mentioned = WRITES_OTHERWISE.test(verb) ? text.matchAll(/["`]([^"`]+)["`]|[\p{L}\p{N}_]+/gu) : [];
  const words = Array.from(mentioned, ([word, quoted]) => normalizedName(quoted ?? word));
  return { names: [...new Set([...writes.found.map(({ name }) => name), ...declared, ...words])], declared };
}
