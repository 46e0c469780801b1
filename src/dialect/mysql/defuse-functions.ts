import { unquoted, words } from '../../sql/names.js';
import { nesting, type Token } from '../../sql/scan.js';
import { SqlText } from '../../sql/sql-text.js';

const [BEFORE, AFTER] = ['IF(RAND(),', ',NULL)'];
const HAS_EXPRESSIONS = words('SELECT WITH ( VALUES INSERT REPLACE UPDATE DELETE CALL SET DO EXPLAIN');
const NAMES_NO_FUNCTION = words('INTO INSERT REPLACE IGNORE CALL FROM JOIN WITH RECURSIVE');

export interface Defused {
  readonly text: SqlText;
  /** From an offset into `text` to one into the statement as it was written. */
  writtenOffset(offset: number): number;
  writtenLabel(label: string): string;
}

/**
 * MariaDB works out some constants while it prepares, such as the digits of ROUND, and for that it calls
 * stored functions that claim to be deterministic. So each call is wrapped in something that is never constant.
 */
export function defuseFunctions(written: SqlText, stored: ReadonlySet<string>): Defused {
  const tokens = written.scan();
  const insertions: (readonly [offset: number, text: string])[] = [];
  /** For each open parenthesis, the first token of the stored function's name before it. */
  const open: (number | undefined)[] = [];
  for (const [at, token] of HAS_EXPRESSIONS.has(tokens[0]?.text ?? '') ? tokens.entries() : []) {
    if (nesting(token) === 1) open.push(callStart(tokens, at, stored));
    const first = nesting(token) === -1 ? open.pop() : undefined;
    if (first === undefined || (open.length === 0 && isWholeItem(tokens[first - 1], tokens[at + 1]))) continue;
    insertions.push([tokens[first]!.start, BEFORE], [token.end, AFTER]);
  }
  insertions.sort(([a], [b]) => a - b);
  const marked = insertions.reduceRight((sql, [at, text]) => sql.slice(0, at) + text + sql.slice(at), written.marked);
  return {
    text: insertions.length === 0 ? written : new SqlText(marked, written.syntax),
    writtenOffset: (offset) =>
      insertions.reduce((rest, [at, text]) => (rest > at ? Math.max(at, rest - text.length) : rest), offset),
    writtenLabel: (label) =>
      label.includes(BEFORE) ? label.replaceAll(BEFORE, '').replaceAll(`)${AFTER}`, ')') : label,
  };
}

function callStart(tokens: readonly Token[], parenthesis: number, stored: ReadonlySet<string>): number | undefined {
  const name = tokens[parenthesis - 1]?.text ?? '';
  const isQualified = tokens[parenthesis - 2]?.text === '.';
  const first = parenthesis - (isQualified ? 3 : 1);
  const isStored = isQualified || stored.has((unquoted(name) ?? name).toUpperCase());
  return isStored && first > 0 && !NAMES_NO_FUNCTION.has(tokens[first - 1]!.text) ? first : undefined;
}

/** Nothing is worked out for a result column, which keeps its exact type this way. */
function isWholeItem(before: Token | undefined, after: Token | undefined): boolean {
  return /^(?:SELECT|,)$/.test(before?.text ?? '') && /^(?:AS|FROM|,|)$/.test(after?.text ?? '');
}
