import { chunked } from '../../sql/statement-size.js';
import { type Awaitable, whenReady } from '../../support/awaitable.js';
import { plainFields } from '../../support/fixed-view.js';
import { groupedBy } from '../../support/grouped-by.js';
import type { Data } from '../../support/objects.js';
import { withFormOf } from '../../support/stored-form.js';
import type { Table } from '../model/table.js';
import { keyMeasure, maxValues, rowMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import type { AnyWrapper } from './crud-input.js';
import type { Edits } from './edits.js';
import { filledColumns, fillForUpdate, updateFills } from './fills.js';
import { keyValues } from './key-sql.js';
import { distinctRuns, handsOverValue, MAX_CASES, sharesRow, withStoredRow } from './list-order.js';
import { changesOf, type RowUpdate, setsNothing } from './update-sql.js';
import { versionStep } from './version.js';

/** An object that has been filled, with the means to take that back. */
interface PreparedRow extends RowUpdate {
  readonly edits: Edits;
}

/** Updates by key, or by a wrapper if one is given. The object changes only if a row matched. */
export async function updateEntity(context: CrudContext, entity: Data, outer: Edits, ew?: AnyWrapper): Promise<number> {
  const { table } = context;
  // A statement from XML would bind a missing id as NULL.
  if (!ew) keyValues(table, entity);
  const preparing = prepared(context, entity, outer);
  const row = preparing instanceof Promise ? await preparing : preparing;
  const { version } = row;
  // XML written for MyBatis-Plus finds the new version in `et`, and the old one under this name.
  const names = {
    et: version ? withValue(entity, table.version!.property, version.to) : entity,
    MP_OPTLOCK_VERSION_ORIGINAL: version?.from,
  };
  const count = await (ew
    ? context.write('update', context.parameter('update', ew, entity), { version }, names)
    : context.write('updateById', entity, { version }, names));
  settle(table, row, count > 0);
  return count;
}

export async function updateByWrapper(context: CrudContext, ew: AnyWrapper): Promise<number> {
  // Fills alone do not make an update.
  const fills = ew.state.assignments.length > 0 ? updateFills(context.table) : [];
  return whenReady(fills, (changes) => context.write('update', { ew, et: null }, { changes }));
}

export async function updateAll(
  context: CrudContext,
  entities: readonly Data[],
  batchSize: number,
  edits: Edits,
): Promise<number> {
  const { table } = context;
  const oneByOne = (outer: CrudContext, list: readonly Data[]): Promise<number> =>
    outer.inChunks(list, (inner, entity) => updateEntity(inner, entity, edits));
  if (
    entities.length <= 1 ||
    table.dialect.capabilities.embedded ||
    context.isOverridden('updateById') ||
    readsOtherRows(table)
  )
    return oneByOne(context, entities);
  return context.atomically(async (inner) => {
    let count = 0;
    for (const run of distinctRuns(table, entities)) {
      if (run.length === 1 || (await sharesRow(inner, run)) || (await handsOverValue(inner, run))) {
        count += await oneByOne(inner, run);
        continue;
      }
      const rows: PreparedRow[] = [];
      for (const entity of run) rows.push(await prepared(inner, entity, edits));
      for (const chunk of statementRows(table, rows, batchSize)) count += await updateChunk(inner, chunk);
    }
    return count;
  });
}

/** A subquery in a field's `update` must see what the updates before it have done. */
function readsOtherRows({ columns }: Table): boolean {
  return columns.some(({ field }) => /\bselect\b/i.test(field.options.update ?? ''));
}

function prepared(context: CrudContext, entity: Data, outer: Edits): Awaitable<PreparedRow> {
  // Read first, since the version may be a filled field too.
  const version = versionStep(context.table, entity);
  const edits = outer.part();
  return whenReady(fillForUpdate(context.table, entity, edits), () => ({ entity, version, edits }));
}

function settle(table: Table, { entity, version, edits }: PreparedRow, matched: boolean): void {
  if (!matched) edits.undo();
  else if (version) edits.set(entity, table.version!.property, version.to);
}

function statementRows(table: Table, rows: readonly PreparedRow[], batchSize: number): PreparedRow[][] {
  const columns = table.columnsIn(rows.map(({ entity }) => entity));
  const valuesPerRow = (columns.length + 2) * (table.ids.length + 1);
  const length = Math.min(batchSize, MAX_CASES, Math.floor(maxValues(table) / valuesPerRow));
  const alike = groupedBy(rows, ({ entity, version }) => {
    const changes = changesOf(table, entity, version);
    if (changes.length === 0) throw setsNothing(table);
    // Converting all results of a CASE to one type would round the value that a row is meant to keep.
    return table.dialect.capabilities.roundsCaseResults ? changes.map(([{ property }]) => property).join() : '';
  });
  const [ofValues, ofKey] = [rowMeasure(table, columns), keyMeasure(table)];
  // The key stands in the CASE of each column that is set, and in the WHERE.
  const keyCount = columns.length - table.ids.length + 1;
  const bytesOf = ({ entity }: PreparedRow): number => ofValues(plainFields(entity)) + keyCount * ofKey(entity);
  return [...alike.values()].flatMap((group) => chunked(group, length, bytesOf));
}

async function updateChunk(context: CrudContext, chunk: readonly PreparedRow[]): Promise<number> {
  const matching = chunk.some(({ version }) => version)
    ? new Set(await context.select('updateById!match', undefined, { rows: chunk, lock: true }))
    : undefined;
  const rows = chunk.filter((_, at) => matching?.has(at) ?? true);
  const count = rows.length === 0 ? 0 : await context.write('updateById!batch', undefined, { rows });
  // An object whose row is missing loses its fills.
  const isUnclear = !matching && count > 0 && count < chunk.length && filledColumns(context.table, 'UPDATE').length > 0;
  const stored = isUnclear
    ? await withStoredRow(
        context,
        chunk.map(({ entity }) => entity),
      )
    : undefined;
  chunk.forEach((row, at) => settle(context.table, row, matching?.has(at) ?? stored?.has(row.entity) ?? count > 0));
  return count;
}

function withValue(entity: Data, property: string, value: unknown): Data {
  return withFormOf(
    entity,
    new Proxy(entity, { get: (target, name) => (name === property ? value : Reflect.get(target, name)) }),
  );
}
