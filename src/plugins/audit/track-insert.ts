import { type Clause, type Insert, normalizedName, type Outcome, type SqlEdit } from '../../plugin.js';
import { NO_ROWS, type Tracked, type Tracking } from './tracking.js';
import { cellsOf, type Key, keyText, type WatchedTable } from './watched-table.js';

/** Learns an INSERT's rows from RETURNING. */
export async function trackInsert(tracking: Tracking, insert: Insert, table: WatchedTable): Promise<Tracked> {
  const upserts = insert.upserts.filter(({ assignments }) => assignments.length > 0);
  const replaces = insert.replaces || table.shape.replacesRows;
  if (upserts.length === 0 && !replaces) {
    const { outcome, keys } = await sendForKeys(tracking, insert, table, []);
    return { outcome, images: [{ table, before: NO_ROWS, after: await table.byKeys(keys, true) }] };
  }
  const { counter } = table.forms;
  if (!counter) refuseLostKeys(tracking, insert, table, replaces);
  const counting = counter ? upserts.flatMap(({ where }) => countingEdits(where!, counter.step)) : [];
  // Only the database knows which rows conflict. So a first attempt finds them, and a second has read them before.
  let reached: readonly Key[] = [];
  return tracking.untilComplete(table, async (nth) => {
    const before = await table.byKeys(reached);
    if (counter) await tracking.value(counter.reset);
    const { outcome, keys } = await sendForKeys(tracking, insert, table, counting);
    reached = [...reached, ...keys];
    const foreseen = keys.filter((key) => before.has(keyText(key))).length;
    // Without a counter, no other writer can get in between.
    const isComplete = counter ? Number(await tracking.value(counter.read)) === foreseen : nth > 0;
    return isComplete ? { outcome, images: [{ table, before, after: await table.byKeys(reached) }] } : undefined;
  });
}

function countingEdits({ condition, at }: Clause, step: string): SqlEdit[] {
  if (!condition) return [{ start: at, sql: ` WHERE ${step}` }];
  return [
    { start: condition.start, sql: ' CASE WHEN ' },
    { start: condition.end, sql: ` THEN ${step} END ` },
  ];
}

/** RETURNING gives the key that a row has afterwards, which says nothing of a row that had another. */
function refuseLostKeys({ execution }: Tracking, { upserts }: Insert, table: WatchedTable, replaces: boolean): void {
  const hasOtherKeys = table.shape.uniques.length > 1;
  if (replaces && hasOtherKeys)
    throw table.refusal('REPLACE may delete rows by another unique index. Use ON CONFLICT … DO UPDATE');
  for (const { column, value } of upserts.flatMap(({ assignments }) => assignments)) {
    const isProposed =
      value &&
      execution.sql.text.slice(value.start, value.end).toLowerCase() === `excluded.${column.text.toLowerCase()}`;
    if (table.key.map(normalizedName).includes(column.key) && (hasOtherKeys || !isProposed))
      throw table.refusal("it may change a row's key");
  }
}

/** The caller gets what its own RETURNING asked for, and no more. */
async function sendForKeys(
  { execution, send }: Tracking,
  { returning, end }: Insert,
  table: WatchedTable,
  edits: readonly SqlEdit[],
): Promise<{ outcome: Outcome; keys: Key[] }> {
  const list = table.key.map((column, at) => `${table.quoted(column)} AS tybatis_key_${at}`).join(', ');
  // Generated keys are picked from the `*`.
  const clause = returning ? `, ${list}` : ` RETURNING *, ${list}`;
  const sent = await send(execution.sql.edit([...edits, { start: end, sql: clause }]));
  const result = sent.resultSets![0]!;
  const width = result.columns.length - table.key.length;
  const own = { columns: result.columns.slice(0, width), rows: result.rows.map((row) => row.slice(0, width)) };
  return {
    outcome: { ...sent, resultSets: returning ? [own] : [] },
    keys: cellsOf(result).map((cells) => table.checked(cells.slice(width))),
  };
}
