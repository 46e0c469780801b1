import { unquoted } from '../../../sql/names.js';
import { suggesting } from '../../../support/errors/suggest.js';
import type { PlacedRefusal } from '../../describe/statement-describer.js';
import type { Range } from '../markup.js';
import type { EditedSql } from './edited-sql.js';
import { type Fault, nearestLabel } from './fault.js';
import { isSameName, type NameUse, tablesCalled, targetsIn } from './names-in-sql.js';

const MAX_TRIALS = 12;

/** The columns that a statement writes and its table lacks. Each is replaced by one that the table has. */
export async function repairTargets(sql: EditedSql, statement: Range): Promise<Fault[]> {
  const { schema, edits } = sql;
  const unrepaired = sql.namesWithin(statement);
  const targets = targetsIn(sql.structure);
  const isTaken = (label: string): boolean =>
    targets.some(({ column }) => isSameName(column.key, label)) || edits.some(({ text }) => text === label);
  const faults: Fault[] = [];
  for (const { column, table } of targets.filter((one) => unrepaired.some(({ end }) => end === one.column.end))) {
    const labels = (await schema.columnsOf(table.path.text))?.map(({ label }) => label);
    if (!labels || (await schema.hasColumn(table.path.text, column.text))) continue;
    const written = unquoted(column.text) ?? column.text;
    const meant = nearestLabel(written, labels);
    const message = `${table.name.text} has no column "${written}".${suggesting(meant)}`;
    faults.push({
      kind: 'column',
      offset: column.start,
      statementStart: statement.start,
      message,
      column: { written, meant },
    });
    const spare = labels.filter((label) => !isTaken(label) && /^[a-z_]\w*$/.test(label));
    edits.push({ ...column, text: nearestLabel(written, spare) ?? spare[0] ?? labels[0]! });
  }
  return faults;
}

/** The places in expressions of the column that a refusal is about. Each is replaced by NULL. */
export async function repairUses(sql: EditedSql, refusal: PlacedRefusal): Promise<Fault[]> {
  const faults: Fault[] = [];
  for (const use of await culprits(sql, refusal)) {
    faults.push({ kind: 'column', offset: use.start, statementStart: refusal.start, ...(await explained(sql, use)) });
    sql.edits.push({ ...use, text: 'NULL' });
  }
  return faults;
}

/** Where the database only names a column that stands in several places, each is tried with the others taken out. */
async function culprits(sql: EditedSql, refusal: PlacedRefusal): Promise<NameUse[]> {
  const { name = '', offset, start } = refusal;
  const notUses = [...targetsIn(sql.structure).map(({ column }) => column), ...sql.structure.tables];
  const names = sql.namesWithin(refusal).filter(({ end }) => !notUses.some((one) => one.start < end && end <= one.end));
  if (offset !== undefined) return names.filter((use) => use.start <= offset && offset < use.end);
  const uses = names.filter(
    ({ parts, previous, next }) => isSameName(parts.join('.'), name) && previous !== 'AS' && next !== '(',
  );
  if (uses.length <= 1 || uses.length > MAX_TRIALS) return uses.slice(0, 1);
  const found: NameUse[] = [];
  for (const use of uses) {
    const { refusals } = await sql.describe(uses.filter((one) => one !== use).map((one) => ({ ...one, text: 'NULL' })));
    if (refusals.some((one) => one.start === start && one.kind === 'column' && one.name === name)) found.push(use);
  }
  return found.length > 0 ? found : uses.slice(0, 1);
}

async function explained(
  { structure, schema }: EditedSql,
  { parts }: NameUse,
): Promise<Pick<Fault, 'message' | 'column'>> {
  const [written, qualifier] = [parts.at(-1)!, parts.at(-2)];
  const tables = tablesCalled(qualifier, structure);
  const labels = (await schema.columnsOfAll(tables)).map(({ label }) => label);
  const meant = nearestLabel(written, labels);
  const isStranger =
    qualifier !== undefined &&
    tables.length === 0 &&
    !isSameName(qualifier, 'excluded') &&
    structure.columns.some(({ qualifiers, source }) => !source && isSameName(qualifiers.at(-1)?.key ?? '', qualifier));
  const hint = isStranger ? ` No table here is called "${qualifier}".` : suggesting(meant);
  return { message: `There is no column "${parts.join('.')}".${hint}`, column: { written, meant } };
}
