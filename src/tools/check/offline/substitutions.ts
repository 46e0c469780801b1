import type { StandIn } from '../../describe/variants/stand-ins.js';
import { nesting, scanCode, type Token } from '../../../sql/scan.js';
import { countBefore } from '../../../support/sorted.js';
import type { Subject } from '../subject.js';

const BEFORE_VALUE = /^(?:[=<>]|LIKE|ILIKE|REGEXP|RLIKE|BETWEEN|THEN|LIMIT|OFFSET)$/;

/** A `${…}` where a value stands. A column, a table or an order list cannot be bound, and is left alone. */
export function checkSubstitutions(subject: Subject): void {
  if (!subject.mentions(/\$\{/)) return;
  const loops = subject.nodes.filter((node) => node.kind === 'foreach');
  const sizes = new Set(loops.flatMap(({ collection }) => [`${collection}.size`, `${collection}.length`]));
  // The size of a collection is a number, whatever the caller passes. `page.size` may be any text.
  const isCount = (source: string): boolean => sizes.has(source) || /^[\w.]+\.size\(\)$/.test(source);
  for (const variant of subject.variants.full()) {
    const values = variant.standIns.filter(({ role, source }) => role === 'value' && !isCount(source.trim()));
    const tokens = values.length === 0 ? [] : scanCode(variant.marked, subject.syntax);
    for (const standIn of values) {
      const advice = adviceFor(standIn, tokens, variant.marked);
      const message = `\${${standIn.source}} pastes a value into the SQL. ${advice}`;
      if (advice) subject.report('unsafe-substitution', subject.placeIn(variant, standIn.start), message);
    }
  }
}

function adviceFor({ source, start, isQualified }: StandIn, tokens: readonly Token[], sql: string): string | undefined {
  const at = countBefore(tokens, start + 1, ({ end }) => end);
  const token = tokens[at];
  const bound = /^[\p{L}\p{N}_.[\]]+$/u.test(source.trim()) ? `#{${source.trim()}}` : '#{…} with a <bind>';
  const list = `Bind the items with <foreach collection="…" item="item" separator=",">#{item}</foreach>.`;
  // In a comment, or a column of a table.
  if (!token || /\S/.test(sql.slice(start, token.start)) || isQualified) return undefined;
  if (token.kind === 'string') {
    if (token.text.length === "'1'".length) return `Write ${bound}, without the quotes.`;
    return `Bind it with ${bound}, and join it to the rest of the text with concat() or <bind>.`;
  }
  const previous = tokens[at - 1]?.text ?? '';
  if (previous === 'IN') return list;
  const isLimit = previous === ',' && tokens[at - 3]?.text === 'LIMIT';
  const isUpperBound = previous === 'AND' && tokens[at - 3]?.text === 'BETWEEN';
  if (BEFORE_VALUE.test(previous) || isLimit || isUpperBound) return `Write ${bound}.`;
  const owner = previous === '(' || previous === ',' ? ownerOf(tokens, at) : undefined;
  if (owner === 'IN' && previous === '(' && tokens[at + 1]?.text === ')') return list;
  return owner === 'IN' || owner === 'VALUES' ? `Write ${bound}.` : undefined;
}

/** The word before the parentheses that a token stands in. A later row of VALUES counts as the first. */
function ownerOf(tokens: readonly Token[], at: number): string | undefined {
  let depth = 0;
  for (let before = at - 1; before >= 0; before--) {
    const { text } = tokens[before]!;
    if (depth === 0 && text === 'SELECT') return undefined;
    if (depth === 1 && nesting(tokens[before]!) === 0 && text !== ',') return text;
    depth += nesting(tokens[before]!);
  }
  return undefined;
}
