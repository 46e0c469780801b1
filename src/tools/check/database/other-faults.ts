import { didYouMean } from '../../../support/errors/suggest.js';
import type { PlacedRefusal } from '../../describe/statement-describer.js';
import { asSentence } from '../findings.js';
import type { Range } from '../markup.js';
import type { EditedSql } from './edited-sql.js';
import type { Fault } from './fault.js';
import { isSameName } from './names-in-sql.js';

/** A refusal in the database's own words, at the name that it quotes if it gives no offset. */
export async function placedFaults(sql: EditedSql, refusal: PlacedRefusal): Promise<Fault[]> {
  const { kind, reason, name = '', message, start: statementStart } = refusal;
  const missing = kind === 'table' ? await missingTables(sql, refusal) : [];
  if (missing.length > 0) return missing;
  const last = name.split('.').at(-1)!;
  const named = sql.namesWithin(refusal).filter(({ parts }) => isSameName(parts.at(-1)!, last));
  const first = named.find(({ parts, next }) => (kind === 'routine' ? next === '(' : parts.length === 1)) ?? named[0];
  const offset = refusal.offset ?? (kind === 'repeated' ? named.at(-1) : first)?.start ?? statementStart;
  if (reason === 'missing-table') return [await tableFault(sql, last, offset, statementStart)];
  return [{ kind, reason, offset, statementStart, message: asSentence(message) }];
}

/** No server looks for the table of a TRUNCATE before it runs it. */
export async function truncatedFaults(sql: EditedSql, marked: string): Promise<Fault[]> {
  const names = sql.namesWithin({ start: 0, end: marked.length });
  const faults: Fault[] = [];
  for (const [at, { parts, previous, start, next }] of names.entries()) {
    if (!isSameName(parts[0]!, 'TRUNCATE') || (previous !== '' && previous !== ';')) continue;
    const table = names[next === 'TABLE' ? at + 2 : at + 1];
    if (!table || table.next === '(' || isSameName(table.parts[0]!, 'ONLY')) continue;
    const path = marked.slice(table.start, table.end);
    if (!(await sql.schema.columnsOf(path))) faults.push(await tableFault(sql, path, table.start, start));
  }
  return faults;
}

async function missingTables(sql: EditedSql, { start, end }: Range): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const { path, commonTable } of sql.structure.tables) {
    if (commonTable || path.start < start || path.end > end || (await sql.schema.columnsOf(path.text))) continue;
    faults.push(await tableFault(sql, path.text, path.start, start));
  }
  return faults;
}

async function tableFault({ schema }: EditedSql, path: string, offset: number, statementStart: number): Promise<Fault> {
  const written = path.replace(/["`]/g, '');
  const table = written.split('.').at(-1)!.toLowerCase();
  const others = (await schema.tableNames()).filter((one) => one !== written);
  const message = `There is no table "${written}".${didYouMean(table, others)}`;
  return { kind: 'table', offset, statementStart, table, message };
}
