import type { FieldHandling } from '../../model/field-handling.js';
import type { HandledFields } from '../../model/handled-fields.js';
import type { Operand } from '../../../sql/conditions/term.js';
import { normalizedName, unquoted, words } from '../../../sql/names.js';
import type { SqlText } from '../../../sql/sql-text.js';
import type { Comparison, Mention } from '../../../sql/usage/mentions.js';
import { spansWithin, usageOf, type ValueUse } from '../../../sql/usage/read-usage.js';
import { ColumnResolver } from './column-resolver.js';
import { ambiguityOf, mentionProblem, pairingProblem, storeProblem } from './refusals.js';

/** A value that is put in a column. */
export interface FieldStore {
  /** Undefined where no class describes the table. */
  readonly field: FieldHandling | undefined;
  readonly operand: Operand;
  /** Whether the database computes the value from this operand. Of `concat(text, ?)` a filter can check the parts. */
  readonly isPart?: boolean;
}

/** `column = value`, `column <> value` or `column IN (values)`. */
export interface Search extends Comparison {
  /** Undefined where no class describes the table. */
  readonly field: FieldHandling | undefined;
}

/** What has to happen to the values of one text. */
export interface ValuePlan {
  /** Why the text is refused. */
  readonly problem: string | undefined;
  readonly orderProblem?: string | undefined;
  readonly stores: readonly FieldStore[];
  readonly searches: readonly Search[];
  /** Rows of an INSERT that names no columns. Only where their values were read from can tell which is which. */
  readonly blindRows: readonly { readonly fields: readonly FieldHandling[]; readonly operands: readonly Operand[] }[];
  /** The values of `? IS NULL`. */
  readonly nullTests: readonly Operand[];
  /** The other bound values, if they may meet a table that no class describes. */
  readonly loose: readonly Operand[];
}

type ReadPlan = Pick<ValuePlan, 'problem' | 'orderProblem' | 'searches'>;

/** Statements that are not read, and that can put rows in a table. */
const OPAQUE_WRITES = words('COPY LOAD SET BEGIN DO PREPARE EXPLAIN ANALYZE');
const ROW_MAKERS = words('INSERT REPLACE MERGE COPY LOAD');

const NOTHING = { searches: [], blindRows: [], nullTests: [], loose: [] };

export function planValues(text: SqlText, fields: HandledFields): ValuePlan {
  const { structure, values, computed, unnamedRows, mentions } = usageOf(text);
  const bound = values.filter(({ valueIndex }) => valueIndex !== undefined);
  const opaque = structure.statements.filter((statement) => statement.kind === 'other');
  const unread = structure.problem ?? opaque.find(({ verb }) => OPAQUE_WRITES.has(verb))?.verb.replace(/^/, 'it is a ');
  if (unread !== undefined) {
    const field = mentionedField(text, fields);
    const problem = field && `This SQL may touch ${field.name}, which is protected, and cannot be checked: ${unread}.`;
    if (problem || structure.problem) return { ...NOTHING, problem, stores: bound.map(unplaced) };
  }
  const columns = new ColumnResolver(structure, fields);
  const { searches, problem, orderProblem } = planReads(mentions, columns);
  const searched = searches.flatMap(({ operands }) => operands);
  const searchedStarts = new Set(searched.map(({ start }) => start));
  // A procedure may do anything with its arguments, so they count as stored.
  const passed = opaque.flatMap((statement) => spansWithin(bound, statement).map(unplaced));
  const stores = passed.concat(values.flatMap((one) => (searchedStarts.has(one.start) ? [] : storeOf(one, columns))));
  const blindRows = unnamedRows.flatMap(({ table, operands }) => {
    const handled = columns.fieldsOf(table);
    return handled?.length ? { fields: handled, operands } : [];
  });
  const placed = new Set([...stores.map(({ operand }) => operand), ...searched].map(({ valueIndex }) => valueIndex));
  const rest = bound.filter(({ valueIndex }) => !placed.has(valueIndex));
  const { tables } = structure;
  const knowsAll = tables.length > 0 && tables.every((table) => table.commonTable ?? columns.columnsOf(table));
  return {
    problem:
      computed.map((store) => storeProblem(store, columns)).find((one) => one) ??
      problem ??
      pairingProblem(structure, columns),
    orderProblem,
    stores,
    searches,
    blindRows,
    nullTests: rest.filter(({ how }) => how === 'null-tested'),
    loose: knowsAll ? [] : rest.filter(({ how }) => how !== 'null-tested'),
  };
}

function storeOf({ how, tables, column, ...operand }: ValueUse, columns: ColumnResolver): FieldStore | [] {
  if (how !== 'stored' && how !== 'part') return [];
  if (typeof column === 'number')
    return operand.literal !== undefined || columns.fieldsOf(tables![0]!)?.length === 0 ? [] : unplaced(operand);
  const resolved = columns.inTables(tables!, column!);
  if (resolved === 'plain') return [];
  return { field: resolved === 'unknown' ? undefined : resolved, operand, isPart: how === 'part' };
}

function planReads(mentions: readonly Mention[], columns: ColumnResolver): ReadPlan {
  const searches: Search[] = [];
  let problem: string | undefined;
  let orderProblem: string | undefined;
  for (const mention of mentions) {
    const { use, clause, comparison } = mention;
    problem ??= ambiguityOf(mention, columns);
    const resolved = columns.resolve(use, clause === 'order');
    if (resolved === 'plain' || (resolved !== 'unknown' && !resolved.codec)) continue;
    const field = resolved === 'unknown' ? undefined : resolved;
    if (comparison?.hasOnlyValues && /^(?:=|IN)$/.test(comparison.operator)) searches.push({ field, ...comparison });
    else if (field && problem === undefined) {
      problem = mentionProblem(mention, field, columns);
      if (clause === 'order') orderProblem = problem;
    }
  }
  return { problem, orderProblem, searches };
}

function unplaced(operand: Operand): FieldStore {
  return { field: undefined, operand };
}

/** A handled field whose table is named, along with its column or with a word that makes whole rows. */
function mentionedField(sql: SqlText, fields: HandledFields): FieldHandling | undefined {
  const tokens = sql.scan().filter(({ kind }) => kind === 'word' || kind === 'quoted-name');
  const names = new Set(tokens.map(({ text }) => normalizedName(unquoted(text) ?? text)));
  const makesRows = tokens.some(({ text }) => ROW_MAKERS.has(text));
  for (const name of names) {
    for (const [column, field] of fields.columnsOf({ name, schema: undefined }) ?? [])
      if (field && (makesRows || names.has(column))) return field;
  }
  return undefined;
}
