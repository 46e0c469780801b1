import type { Assignment, Block, Insert, Merge, Source, Upsert, WholeTable } from '../../plugin.js';
import { aroundValue } from '../checked-assignment.js';
import { hideInSources, isolate } from './joins.js';
import type { Planning } from './planning.js';
import { qualifierOf } from './survey.js';

/** Edits a text so that it reads and changes what it would if the hidden rows of the chosen tables did not exist. */
export function hideRows(planning: Planning): void {
  for (const block of planning.structure.blocks) hideIn(planning, block);
}

function hideIn(planning: Planning, block: Block): void {
  if ('replaces' in block && block.replaces && planning.isFiltered(block.targets[0]!))
    planning.refuse('REPLACE would delete a hidden row that has the same key. Use an upsert');
  if (block.kind === 'whole-table') hideInWholeTable(planning, block);
  else if (block.kind === 'merge') hideInMerge(planning, block);
  else if (block.kind === 'insert') for (const upsert of block.upserts) guardUpsert(planning, block, upsert);
  else if (block.from)
    planning.restrictClause('WHERE', block.where, block.from.start, hideInSources(planning, block, block.from));
}

function hideInWholeTable(planning: Planning, { start, table }: WholeTable): void {
  if (!planning.isFiltered(table)) return;
  const where = [' WHERE ', ...planning.conditions([table])];
  if (start === table.start) return planning.draft.wrap(table, ['(SELECT * FROM '], [...where, ')']);
  planning.draft.replace({ start, end: start + 'TABLE'.length }, 'SELECT * FROM');
  planning.draft.append(table, ...where);
}

function hideInMerge(planning: Planning, merge: Merge): void {
  // A row of the source takes part even where ON fails.
  for (const table of hideInSources(planning, merge, merge.using)) isolate(planning, merge, table);
  const targets = merge.targets.filter((table) => planning.isFiltered(table));
  planning.restrict(merge.on, targets);
  for (const { when, and } of merge.actions)
    if (when === 'not-matched-by-source') planning.restrictClause('AND', and, merge.start, targets);
}

/** A hidden row that has the key stays as it is. */
function guardUpsert(planning: Planning, insert: Insert, upsert: Upsert): void {
  const { start, where, assignments, assignsAtOnce } = upsert;
  const [first] = assignments;
  if (!first || !planning.isFiltered(insert.targets[0]!)) return;
  if (where) planning.restrictClause('WHERE', where, start, insert.targets);
  else guardDuplicateKey(planning, insert, first, assignsAtOnce);
}

/** There is no WHERE here, so the first assignment fails on a hidden row. */
function guardDuplicateKey(
  planning: Planning,
  { targets, source, ignores }: Insert,
  first: Assignment,
  assignsAtOnce = false,
): void {
  if (ignores) planning.refuse('IGNORE may switch off the check of ON DUPLICATE KEY UPDATE. Use one of the two');
  const target = targets[0]!;
  // The columns of `t` would be ambiguous in INSERT INTO t SELECT … FROM t.
  const [term, other] = source.kind === 'query' ? source.terms : [];
  if (term?.kind === 'select' && term.from && !other && exposes(term.from, target.name.key))
    planning.draft.wrap(source, ['SELECT * FROM ('], [') tybatis_rows']);
  const { rules, draft, sql } = planning;
  const column = first.column.text;
  const [before, after] =
    (assignsAtOnce ? rules.guardCondition : rules.guardAssignment?.(column, `${qualifierOf(target)}.${column}`)) ??
    planning.refuse('its upsert has no place for a condition');
  const guard = [before, ...planning.conditions(targets), after];
  if (!assignsAtOnce) return draft.wrap(first, [...guard, ', '], []);
  const { value, open, middle, close } = aroundValue(first, sql.text);
  draft.wrap(value, [open, ...guard, middle], [close]);
}

function exposes(source: Source, name: string): boolean {
  if (source.kind === 'join') return exposes(source.left, name) || exposes(source.right, name);
  return source.kind === 'group'
    ? exposes(source.inner, name)
    : (source.alias ?? (source.kind === 'table' ? source.name : undefined))?.key === name;
}
