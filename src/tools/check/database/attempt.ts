import type { Describable, Description, PlacedRefusal } from '../../describe/statement-describer.js';
import { repairTargets, repairUses } from './column-faults.js';
import { type Edit, EditedSql } from './edited-sql.js';
import type { Fault } from './fault.js';
import { placedFaults, truncatedFaults } from './other-faults.js';
import type { Schema } from './schema.js';

export interface Attempt {
  readonly faults: readonly Fault[];
  /** The last one. After a repair, that of the repaired text. */
  readonly description: Description;
  /** True if a fault could not be got past, so that more may lie behind it. */
  readonly isBlocked: boolean;
}

const MAX_ROUNDS = 30;

/** Prepares one text. A database names only its first fault, so each unknown column is replaced, and it is asked again. */
export async function attempt(schema: Schema, given: Describable, edits: readonly Edit[] = []): Promise<Attempt> {
  const { marked } = given;
  const sql = new EditedSql(schema, given);
  sql.edits.push(...edits);
  const faults: Fault[] = [];
  let description = await sql.describe();
  for (let round = 0; round < MAX_ROUNDS && description.refusals.length > 0; round++) {
    const repairs = sql.edits.length;
    for (const refusal of description.refusals) faults.push(...(await faultsFor(sql, refusal, round === 0)));
    if (sql.edits.length === repairs) break;
    description = await sql.describe();
  }
  const isBlocked = description.refusals.length > 0;
  if (!isBlocked && schema.describer.dialect.describing.defersNamesInWrites)
    faults.push(...(await lateFaults(sql, marked)));
  if (!isBlocked && /\btruncate\b/i.test(marked)) faults.push(...(await truncatedFaults(sql, marked)));
  return { faults, description, isBlocked };
}

/** The clauses of a write whose names the server looks up only when it runs are prepared as part of a query. */
async function lateFaults(sql: EditedSql, marked: string): Promise<Fault[]> {
  if (!/\bduplicate\b|\bdelete\b[^]*\border\b|\bupdate\b[^=]*(?:,|\bjoin\b)/i.test(marked)) return [];
  const faults: Fault[] = [];
  for (const statement of sql.structure.statements) {
    if (statement.kind === 'insert') faults.push(...(await repairTargets(sql, statement)));
    if (statement.kind !== 'update' && statement.kind !== 'delete') continue;
    const { from, assignments, tail } = statement;
    const table = marked.slice(from.start, from.end);
    const late = statement.kind === 'delete' ? tail : { start: assignments[0]!.start, end: assignments.at(-1)!.end };
    if (!late) continue;
    const [before, after] =
      statement.kind === 'delete' ? [`SELECT 1 FROM ${table} `, ''] : ['SELECT ', ` FROM ${table}`];
    const query = await attempt(sql.schema, { marked: before + marked.slice(late.start, late.end) + after });
    for (const fault of query.faults) {
      const offset = fault.offset - before.length + late.start;
      const isNew = sql.namesWithin(late).some(({ start }) => start === offset);
      if (fault.kind === 'column' && isNew) faults.push({ ...fault, offset, statementStart: statement.start });
    }
  }
  return faults;
}

async function faultsFor(sql: EditedSql, refusal: PlacedRefusal, isAsWritten: boolean): Promise<Fault[]> {
  const { kind, reason } = refusal;
  if (kind === 'column' || reason === 'missing-alias') {
    const targets = await repairTargets(sql, refusal);
    const faults = targets.length > 0 ? targets : await repairUses(sql, refusal);
    if (faults.length > 0) return faults;
  }
  // Any other complaint about a repaired text may be of our own making.
  return isAsWritten || kind === 'table' || kind === 'ambiguous' ? placedFaults(sql, refusal) : [];
}
