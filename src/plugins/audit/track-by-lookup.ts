import {
  type Insert,
  joinSql,
  normalizedName,
  raw,
  type RawSql,
  sql,
  type SqlEdit,
  type Upsert,
} from '../../plugin.js';
import { aroundValue } from '../checked-assignment.js';
import { type Probes, probesOf } from './probes.js';
import { trackInsert } from './track-insert.js';
import { NO_ROWS, type Tracked, type Tracking } from './tracking.js';
import { keysOf, type Rows, type StoredRow, type WatchedTable } from './watched-table.js';

/** Without RETURNING, an INSERT's rows are found by their unique values. */
export async function trackByLookup(tracking: Tracking, insert: Insert, table: WatchedTable): Promise<Tracked> {
  const { lookup, counter } = table.forms;
  const { title } = tracking.execution.sql.database;
  if (!lookup || !counter)
    throw table.refusal(`the dialect for ${title} has neither RETURNING nor a lookup and a counter`);
  const rows = probesOf(tracking.execution.sql, insert, table, lookup);
  const canBeFound = rows?.every(({ exact, getsGeneratedKey }) => exact.length > 0 || getsGeneratedKey) === true;
  if (insert.replaces || insert.upserts.length > 0) {
    if (!canBeFound || rows.some(({ isBlind }) => isBlind))
      throw table.refusal(`an upsert on ${title} must list its rows, with a value for each unique index`);
    return tracking.untilComplete(table, (nth) => overwrite(tracking, insert, table, rows, nth > 0 || insert.replaces));
  }
  if (canBeFound) {
    const tracked = await add(tracking, insert, table, rows);
    if (tracked) return tracked;
    await tracking.undo();
  }
  if (Number(await tracking.value(lookup.askForReturning)) === 1) return trackInsert(tracking, insert, table);
  throw table.refusal(`${title} does not say which rows it adds. List them, each with its key or an AUTO_INCREMENT`);
}

async function add(
  tracking: Tracking,
  { ignores }: Insert,
  table: WatchedTable,
  rows: readonly Probes[],
): Promise<Tracked | undefined> {
  const probes = rows.flatMap(({ exact, getsGeneratedKey }) => (getsGeneratedKey ? [] : [exact[0]!]));
  const skipped = ignores ? await find(table, probes) : NO_ROWS;
  const outcome = await tracking.send();
  const after = new Map([...(await find(table, probes))].filter(([key]) => !skipped.has(key)));
  const generated = outcome.rowCount! - after.size;
  const isComplete = generated <= rows.length - probes.length && (await addGenerated(table, after, generated));
  return isComplete ? { outcome, images: [{ table, before: NO_ROWS, after }] } : undefined;
}

/**
 * A locking read of a row that is not there locks a gap, and two upserts that hold one deadlock. So the first attempt
 * looks without locks, and counts the rows that the statement overwrites to see whether it missed any.
 */
async function overwrite(
  tracking: Tracking,
  { upserts: [upsert] }: Insert,
  table: WatchedTable,
  rows: readonly Probes[],
  locksGaps: boolean,
): Promise<Tracked | undefined> {
  const { execution } = tracking;
  const counter = table.forms.counter!;
  const lock = locksGaps ? table.forms.lock('update') : '';
  const exact = rows.flatMap((row) => row.exact);
  const probes = [...exact, ...rows.flatMap((row) => row.loose)];
  const before = locksGaps ? await find(table, probes, lock) : await table.byKeys(keysOf(await find(table, probes)));
  if (upsert) await tracking.value(counter.reset);
  const outcome = await tracking.send(
    execution.sql.edit(upsert ? countingEdits(upsert, table, execution.sql.text) : []),
  );

  const kept = await table.byKeys(keysOf(before));
  if (upsert) table.requireAll(before, kept);
  const added = [...(await find(table, exact, lock))].filter(([text]) => !before.has(text));
  const after = new Map([...kept, ...added]);
  const overwritten = upsert ? Number(await tracking.value(counter.read)) : 0;
  const unprobed = rows.filter((row) => row.exact.length === 0);
  const generated = upsert ? rows.length - overwritten - added.length : unprobed.length;
  const isComplete =
    generated >= unprobed.filter((row) => row.loose.length === 0).length &&
    generated <= unprobed.length &&
    (await addGenerated(table, after, generated)) &&
    ((upsert && overwritten <= before.size) || (await areAllFound(tracking, table, rows)));
  return isComplete ? { outcome, images: [{ table, before, after }] } : undefined;
}

function countingEdits(upsert: Upsert, table: WatchedTable, text: string): SqlEdit[] {
  if (!upsert.assignsAtOnce) return [{ start: upsert.end, sql: countingAssignment(upsert, table) }];
  const { value, open, middle, close } = aroundValue(upsert.assignments[0]!, text);
  return [
    { start: value.start, sql: open + table.forms.counter!.step + middle },
    { start: value.end, sql: close },
  ];
}

/** An assignment that changes nothing. MySQL may refuse one to AUTO_INCREMENT, if the same statement added the row. */
function countingAssignment({ assignments }: Upsert, table: WatchedTable): string {
  const plain = table.shape.columns.filter(({ isAutoIncrement, isGenerated }) => !isAutoIncrement && !isGenerated);
  const chosen =
    plain.find(({ name }) => name === table.key[0]) ??
    plain.find(({ name }) => assignments.some(({ column }) => column.key === normalizedName(name)));
  const column = `${table.table.path.text}.${table.quoted(chosen?.name ?? table.key[0]!)}`;
  return `, ${column} = ${table.forms.lookup!.unchanged(column, table.forms.counter!.step)}`;
}

function find(table: WatchedTable, probes: readonly RawSql[], lock = ''): Promise<Rows> {
  const conditions = table.batches(probes).map((chunk) => joinSql(chunk, ' OR '));
  return table.where(conditions, lock);
}

/** A row that the database stored with other values than it was given may have overwritten one that nothing found. */
async function areAllFound({ execution }: Tracking, table: WatchedTable, rows: readonly Probes[]): Promise<boolean> {
  const [path, lock] = [raw(table.table.path.text), raw(table.forms.lock('update'))];
  const tests = rows
    .filter(({ exact }) => exact.length > 0)
    .map(({ exact }) => sql`EXISTS (SELECT 1 FROM ${path} WHERE ${joinSql(exact, ' OR ')}${lock})`);
  for (const chunk of table.batches(tests)) {
    const { resultSets } = await execution.query(sql`SELECT ${joinSql(chunk, ' AND ')}`);
    if (Number(resultSets![0]!.rows[0]![0]) !== 1) return false;
  }
  return true;
}

/** The keys that one statement with listed rows generates follow one another. */
async function addGenerated(table: WatchedTable, rows: Map<string, StoredRow>, count: number): Promise<boolean> {
  const auto = table.shape.columns.find(({ isAutoIncrement }) => isAutoIncrement);
  if (count <= 0 || !auto) return count === 0;
  const column = table.quoted(auto.name);
  const tail = ` ORDER BY ${column} LIMIT ${count + rows.size}`;
  const found = await table.where([raw(`${column} >= ${table.forms.lookup!.firstGeneratedKey}`)], tail);
  const generated = [...found].filter(([key]) => !rows.has(key)).slice(0, count);
  for (const [key, row] of generated) rows.set(key, row);
  return generated.length === count;
}
