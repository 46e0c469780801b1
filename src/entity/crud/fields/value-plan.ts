import type { FieldHandling } from '../../model/field-handling.js';
import type { HandledFields } from '../../model/handled-fields.js';
import { words } from '../../../sql/names.js';
import type { Token } from '../../../sql/scan.js';
import { valueIndexes } from '../../../sql/reader/code-tokens.js';
import type { Structure } from '../../../sql/reader/model.js';
import { readStructure } from '../../../sql/reader/read-structure.js';
import type { DialectName } from '../../../sql/syntax.js';
import { countBefore } from '../../../support/sorted.js';
import { ColumnResolver } from './column-resolver.js';
import { ComparisonFinder, type Search } from './comparisons.js';
import { nameIn, type Operand, StatementTokens } from './statement-tokens.js';
import { type BlindInsert, type Store, StoreFinder } from './stores.js';

/** What has to happen to the values of one text. */
export interface ValuePlan {
  /** Why the text is refused. */
  readonly problem: string | undefined;
  readonly orderProblem?: string | undefined;
  readonly stores: readonly Store[];
  readonly searches: readonly Search[];
  readonly blindInserts: readonly BlindInsert[];
  /** The values of `? IS NULL`. */
  readonly nullTests: readonly Operand[];
  /** The other bound values, if they may meet a table that no class describes. */
  readonly loose: readonly Operand[];
}

/** Statements that are not read, and that can put rows in a table. */
const OPAQUE_WRITES = words('COPY LOAD SET BEGIN DO PREPARE EXPLAIN ANALYZE');
const ROW_MAKERS = words('INSERT REPLACE MERGE COPY LOAD');

const NOTHING = { searches: [], blindInserts: [], nullTests: [], loose: [] };

export function planValues(
  all: readonly Token[],
  dialect: DialectName,
  text: string,
  fields: HandledFields,
): ValuePlan {
  const structure = readStructure(all, dialect, text);
  const opaque = structure.statements.filter((statement) => statement.kind === 'other');
  const unread = structure.problem ?? opaque.find(({ verb }) => OPAQUE_WRITES.has(verb))?.verb.replace(/^/, 'it is a ');
  const bound = Array.from(valueIndexes(all), ([{ start, end }, valueIndex]) => ({
    start,
    end,
    valueIndex,
    literal: undefined,
  }));
  if (unread !== undefined) {
    const field = mentionedField(all, fields);
    const problem = field && `This SQL may touch ${field.name}, which is protected, and cannot be checked: ${unread}.`;
    if (problem || structure.problem) return { ...NOTHING, problem, stores: bound.map(unplaced) };
  }
  // A procedure may do anything with its arguments, so they count as stored.
  const indexAt = (offset: number): number => countBefore(bound, offset, ({ start }) => start);
  const passed = opaque.flatMap(({ start, end }) => bound.slice(indexAt(start), indexAt(end)));
  return planOf(structure, new StatementTokens(all, dialect), fields, bound, passed.map(unplaced));
}

function planOf(
  structure: Structure,
  tokens: StatementTokens,
  fields: HandledFields,
  bound: readonly Operand[],
  passed: readonly Store[],
): ValuePlan {
  const columns = new ColumnResolver(structure, tokens, fields);
  const writes = new StoreFinder(tokens, columns);
  const reads = new ComparisonFinder(tokens, columns, writes.assignees);
  for (const block of structure.blocks) if (block.kind !== 'select' && block.kind !== 'whole-table') writes.add(block);
  for (const placed of columns.uses) reads.add(placed);

  const searched = new Set(reads.searches.flatMap(({ operands }) => operands.map(({ start }) => start)));
  const stores = [...passed, ...writes.stores.filter(({ operand }) => !searched.has(operand.start))];
  const placed = new Set(
    [...stores.map(({ operand }) => operand), ...reads.searches.flatMap(({ operands }) => operands)].map(
      ({ valueIndex }) => valueIndex,
    ),
  );
  const rest = bound.filter(({ valueIndex }) => !placed.has(valueIndex));
  const isNullTest = (operand: Operand): boolean => tokens.isNullTestAt(tokens.rangeOf(operand)[1]);
  const { tables } = structure;
  const knowsAll = tables.length > 0 && tables.every((table) => table.commonTable ?? columns.columnsOf(table));
  return {
    problem: writes.problem ?? reads.problem,
    orderProblem: reads.orderProblem,
    stores,
    searches: reads.searches,
    blindInserts: writes.blindInserts,
    nullTests: rest.filter(isNullTest),
    loose: knowsAll ? [] : rest.filter((operand) => !isNullTest(operand)),
  };
}

function unplaced(operand: Operand): Store {
  return { field: undefined, operand };
}

/** A handled field whose table is named, along with its column or with a word that makes whole rows. */
function mentionedField(tokens: readonly Token[], fields: HandledFields): FieldHandling | undefined {
  const names = new Set(tokens.filter(({ kind }) => kind === 'word' || kind === 'quoted-name').map(nameIn));
  const makesRows = tokens.some(({ text }) => ROW_MAKERS.has(text));
  for (const name of names) {
    for (const [column, field] of fields.columnsOf({ name, schema: undefined }) ?? [])
      if (field && (makesRows || names.has(column))) return field;
  }
  return undefined;
}
