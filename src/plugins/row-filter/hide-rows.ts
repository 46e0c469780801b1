import type { Block, Insert, Merge, Upsert, WholeTable } from '../../sql/structure/model.js';
import { pinCommonTables } from './common-tables.js';
import { hideInSources, isolate } from './joins.js';
import type { Planning } from './planning.js';
import { qualifierOf } from './survey.js';

/** Edits a text so that it reads and changes what it would if the hidden rows of the chosen tables did not exist. */
export function hideRows(planning: Planning): void {
  for (const block of planning.structure.blocks) hideIn(planning, block);
  if (planning.dialect === 'mysql') pinCommonTables(planning);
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
function guardUpsert(planning: Planning, { targets }: Insert, { start, where, assignments }: Upsert): void {
  const target = targets[0]!;
  if (!planning.isFiltered(target)) return;
  if (where) return planning.restrictClause('WHERE', where, start, targets);
  // MySQL assigns from left to right, and an earlier assignment may take the row out of a scope.
  const remembers = planning.filter === 'dataScope' && assignments.length > 1;
  const condition = planning.conditions(targets);
  assignments.forEach(({ column, value }, at) => {
    const remembered = at === 0 ? ['@tybatis_visible := ', ...condition] : ['@tybatis_visible'];
    const stored = `${qualifierOf(target)}.${column.text}`;
    if (/^default$/i.test(planning.draft.textOf(value!))) planning.draft.append(value!, `(${stored})`);
    planning.draft.wrap(value!, ['IF(', ...(remembers ? remembered : condition), ', '], [`, ${stored})`]);
  });
}
