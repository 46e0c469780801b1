import type { FieldPacket } from 'mysql2';
import { countValueMarks, VALUE_MARK } from '../../sql/marks.js';
import { normalizedName, quotedName } from '../../sql/names.js';
import { SqlText } from '../../sql/sql-text.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import type { Query } from '../driver/query.js';
import { insertIn } from '../driver/returning.js';
import type { MysqlResult } from './mysql-result.js';
import type { Control } from './mysql-server.js';
import { isAutoIncrement } from './mysql-types.js';

// A row that an upsert changes or a REPLACE removes counts twice. With RETURNING, MariaDB reports no count at all.

type Execute = (query: Query) => Promise<MysqlResult>;

const OLD_ROW = '@tybatis_old_row';
const FLOAT = 4;
const FLAG = { primaryKey: 2, noDefault: 4096, onUpdate: 8192 };
const OVERWRITES = `SHOW SESSION STATUS WHERE Variable_name IN ('Handler_delete', 'Handler_update')`;

const variantsOf = (): BoundedMemo<{ counting?: SqlText | undefined }> => new BoundedMemo(4);

/** Runs an upsert that ends in our RETURNING. It notes a digest of each row that it meets, and returns whether that changed. */
export async function countedUpsert(
  query: Query,
  fields: readonly FieldPacket[],
  execute: Execute,
  control: Control,
): Promise<MysqlResult> {
  const { text } = query;
  const key = fields.map(({ name, columnType, flags }) => `${name} ${columnType} ${Number(flags)}`).join();
  const { counting } = text.derive(variantsOf).get(key, () => ({ counting: withDigests(text, fields) }));
  if (!counting) return countedByHandlers(query, execute, control);
  const result = await execute(query.rebuilt(counting)).catch(async (error: unknown) => {
    await control(`DO ${OLD_ROW} := ''`).catch(() => undefined);
    throw error;
  });
  const { columns: returned, rows } = result.resultSets[0]!;
  return {
    ...result,
    fields: result.fields.slice(0, -2),
    resultSets: [{ columns: returned.slice(0, -2), rows: rows.map((row) => row.slice(0, -2)) }],
    rowCount: rows.length + rows.filter((row) => Number(row.at(-2)) === 1).length,
  };
}

/** Undefined under IGNORE, which may not return a row that it has noted, and where no column can carry the note. */
function withDigests(text: SqlText, fields: readonly FieldPacket[]): SqlText | undefined {
  const { targets, upserts, ignores } = insertIn(text)!;
  const { assignments } = upserts[0]!;
  // Neither kind is a generated column. With SIMULTANEOUS_ASSIGNMENT, a column that is set twice loses its new value.
  const carrier = fields.find(
    ({ name, flags }) =>
      Number(flags) & (FLAG.primaryKey | FLAG.noDefault) &&
      !(Number(flags) & FLAG.onUpdate) &&
      assignments.every(({ column }) => column.key !== normalizedName(name)),
  );
  if (ignores || !carrier) return undefined;
  const own = (name: string): string => `${targets[0]!.path.text}.${name}`;
  const values = [
    // The text of a FLOAT has too few digits to show every change.
    ...fields.map(
      ({ name, columnType }) => own(quotedName(name, text.syntax)) + (columnType === FLOAT ? ' + 0e0' : ''),
    ),
    // `*` leaves out an invisible column.
    ...assignments.map(({ column }) => own(column.text)),
  ];
  const digest = `BINARY MD5(CONCAT(${values.map((value) => `IFNULL(MD5(${value}), '-')`).join(', ')}))`;
  const { start } = assignments[0]!;
  const kept = own(quotedName(carrier.name, text.syntax));
  const noting = `${kept} = IF((${OLD_ROW} := ${digest}) IS NULL, ${kept}, ${kept}), `;
  // The branch that never runs keeps the server from taking the variable for a constant in INSERT … SELECT.
  const noted = `IF(0, ${OLD_ROW} := '', ${OLD_ROW})`;
  const asking = `, IF(LENGTH(${noted}), BINARY ${OLD_ROW} <> ${digest}, 0) AS tybatis_changed, ${OLD_ROW} := ''`;
  return new SqlText(text.marked.slice(0, start) + noting + text.marked.slice(start) + asking, text.syntax);
}

/** For a statement with RETURNING in which no expression sees the old rows. These counters include the work of triggers. */
export async function countedByHandlers(query: Query, execute: Execute, control: Control): Promise<MysqlResult> {
  const overwrites = async (): Promise<number> =>
    (await control(OVERWRITES)).reduce((sum, row) => sum + Number(row[1]), 0);
  const before = await overwrites();
  const result = await execute(query);
  // The rows are written, so this must not fail the call.
  return { ...result, rowCount: result.rowCount + (await overwrites().catch(() => before)) - before };
}

/** The AUTO_INCREMENT value that each row of a REPLACE binds, or null where it asks for one. Undefined if that is unclear. */
export function listedIds({ text, values }: Query, fields: readonly FieldPacket[]): (bigint | null)[] | undefined {
  const auto = fields.find(isAutoIncrement);
  const listing = text.derive(listingOf);
  if (!auto || !listing) return undefined;
  const at = listing.names?.indexOf(normalizedName(auto.name)) ?? fields.indexOf(auto);
  const given = listing.rows.map((row) => (typeof row[at] === 'number' ? values[row[at]] : (row[at] ?? null)));
  const ids = given.map((id) => (id === null ? null : /^[1-9]\d*$/.test(String(id)) && BigInt(String(id))));
  return ids.every((id) => id !== false) ? ids : undefined;
}

/** Each cell is the index of its value, null for NULL and DEFAULT, or else its SQL. */
function listingOf(text: SqlText) {
  const insert = insertIn(text);
  if (insert?.source.kind !== 'values') return undefined;
  let [counted, marks] = [0, 0];
  const rows = insert.source.rows.map((row) =>
    row.values.map(({ start, end }) => {
      marks += countValueMarks(text.marked.slice(counted, start));
      counted = start;
      const sql = text.marked.slice(start, end).trim();
      return sql === VALUE_MARK ? marks : /^(?:NULL|DEFAULT)$/i.test(sql) ? null : sql;
    }),
  );
  return { names: insert.columns?.names.map(({ key }) => key), rows };
}
