import type { Describing } from '../../../dialect/description.js';
import type { StandIn } from '../../describe/variants/stand-ins.js';
import type { SqlVariant } from '../../describe/variants/variants.js';
import { scanCode, type Token } from '../../../sql/scan.js';
import type { Edit } from './edited-sql.js';
import { isSameName, namesIn } from './names-in-sql.js';
import type { Schema } from './schema.js';

/** Stand-ins that only a database can make fit. Gives the first one for which nothing can stand, if there is one. */
export async function guessesFor({ marked, standIns }: SqlVariant, schema: Schema): Promise<Edit[] | StandIn> {
  if (standIns.length === 0) return [];
  const { syntax, describing } = schema.describer.dialect;
  const tokens = scanCode(marked, syntax);
  const edits = untypedLiterals(tokens, standIns, describing);
  for (const standIn of standIns.filter(({ role }) => role === 'name')) {
    const text = await assignmentFor(standIn, tokens, marked, schema, edits);
    if (text === undefined) return standIn;
    edits.push({ start: standIn.start, end: standIn.end, text });
  }
  return edits;
}

/** A server reads a literal when it prepares, and what we made up for `'${day}'` is no date. NULL fits any type. */
function untypedLiterals(tokens: readonly Token[], standIns: readonly StandIn[], describing: Describing): Edit[] {
  return tokens.flatMap(({ kind, start, end }, at) => {
    const isGuessed = kind === 'string' && standIns.some((standIn) => standIn.start > start && standIn.start < end);
    return isGuessed && describing.nullCanReplaceString?.(tokens, at) ? { start, end, text: ' NULL ' } : [];
  });
}

/** For `SET ${ew.sqlSet}` and `SET ${column} = …`, a column of the table that the statement does not name yet. */
async function assignmentFor(
  { start, end }: StandIn,
  tokens: readonly Token[],
  marked: string,
  schema: Schema,
  edits: readonly Edit[],
): Promise<string | undefined> {
  const at = tokens.findIndex((token) => token.start === start && token.end === end);
  const clause = tokens.findLast((token) => token.start < start && /^(?:SET|WHERE|FROM|;)$/.test(token.text));
  const next = tokens[at + 1]?.text ?? '';
  if (clause?.text !== 'SET' || !/^(?:SET|,)$/.test(tokens[at - 1]?.text ?? '') || next === '.') return undefined;
  const names = namesIn(tokens, marked);
  const table = names.findLast((name) => name.start < start && name.previous === 'UPDATE');
  const columns = (table && (await schema.columnsOf(marked.slice(table.start, table.end)))) ?? [];
  const isFree = (label: string): boolean =>
    !names.some(({ parts, start: from }) => from < end && isSameName(parts.at(-1)!, label)) &&
    !edits.some(({ text }) => text.startsWith(`${label} `));
  // From the end, since the first is often a key that cannot be set.
  const column = columns.findLast(({ label }) => /^[a-z_]\w*$/.test(label) && isFree(label))?.label;
  return column && (next === '=' ? `${column} ` : `${column} = NULL `);
}
