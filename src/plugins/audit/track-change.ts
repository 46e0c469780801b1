import {
  type BoundSql,
  type Change,
  type Join,
  joinSql,
  raw,
  type RawSql,
  type Span,
  sql,
  type UnboundSql,
  type WriteTracking,
} from '../../plugin.js';
import { type Images, NO_ROWS, type Tracked, type Tracking } from './tracking.js';
import { keysOf, type Rows, type WatchedTable } from './watched-table.js';

/** Within what each database takes for one statement. */
const MAX_VALUES = 30_000;
const MAX_COMPOUND_KEYS = 1000;

type Locked = Omit<Images, 'after'>;

/** Reads and locks the rows that an UPDATE or DELETE is for, holds it to those, and reads them again. */
export function trackChange(tracking: Tracking, change: Change, tables: readonly WatchedTable[]): Promise<Tracked> {
  const { sql: statement } = tracking.execution;
  const first = tables[0]!;
  if (change.replaces || (change.kind === 'update' && first.shape.replacesRows))
    throw first.refusal('an UPDATE that replaces other rows deletes them unseen');
  const isAlone = change.from.kind === 'table';
  return tracking.untilComplete(first, async () => {
    const locked: Locked[] = [];
    for (const table of tables)
      locked.push({ table, before: await table.select(selectionOf(statement, change, table)) });
    const outcome = await tracking.send(pinned(statement, change, locked));
    const count = locked.reduce((sum, { before }) => sum + before.size, 0);
    // MySQL adds up the rows of all the tables that it changes.
    if (tables.length === change.targets.length && outcome.rowCount! > count) return undefined;
    const images: Images[] = [];
    for (const { table, before } of locked) {
      const areAllGone = change.kind === 'delete' && isAlone && outcome.rowCount === count;
      const after: Rows = areAllGone ? NO_ROWS : await table.byKeys(keysOf(before));
      if (change.kind === 'update') table.requireAll(before, after);
      else if (outcome.rowCount === 0 && after.size < before.size)
        throw table.refusal('its rows cannot be found again by their keys');
      images.push({ table, before, after });
    }
    return { outcome, images };
  });
}

function nameOf({ table: { alias, name, path } }: WatchedTable, { database }: BoundSql): string {
  return (alias ?? (database.capabilities.schemaInQualifiers ? path : name)).text;
}

function selectionOf(statement: BoundSql, change: Change, table: WatchedTable): RawSql {
  const { from, where, tail, kind } = change;
  const part = (span: Span | undefined): RawSql => (span ? withSubqueryLocks(statement, span, table.forms) : raw(''));
  const sources = from.kind === 'join' && statement.plan(targetStandsApart) ? [from.left, from.right] : [from];
  const name = nameOf(table, statement);
  const condition = where.condition ? sql`WHERE ${part(where.condition)}` : raw('');
  const lock = raw(table.forms.lock(kind, name));
  return sql`${part(change.with)} SELECT ${raw(name)}.* FROM ${sources.map(part)} ${condition} ${part(tail)}${lock}`;
}

/** Whether SET or USING stands between the target and the other tables. */
function targetStandsApart(sql: UnboundSql): boolean {
  const { left, right } = (sql.structure.statements[0] as Change).from as Join;
  return /^(?:SET|USING)$/.test(sql.tokensIn({ start: left.end, end: right.start })[0]?.text ?? '');
}

function withSubqueryLocks(statement: BoundSql, { start, end }: Span, { subqueryLock = '' }: WriteTracking): RawSql {
  const { queries, blocks } = statement.structure;
  const isInside = (part: Span): boolean => part.start >= start && part.end <= end;
  const locks = subqueryLock !== '' && !queries.some((query) => isInside(query) && query.operators.length > 0);
  const cuts = blocks
    .filter((block) => locks && isInside(block) && block.kind === 'select' && block.from && !block.lock)
    .map((block) => block.end)
    .toSorted((one, other) => one - other);
  const pieces = [start, ...cuts].map((from, at) => statement.slice(from, cuts[at] ?? end));
  return joinSql(pieces, subqueryLock);
}

/** A row that another transaction adds meanwhile, or that a LIMIT picks the second time, would change unrecorded. */
function pinned(statement: BoundSql, { from, where, tail }: Change, locked: readonly Locked[]): BoundSql {
  const values = locked.reduce((sum, { table, before }) => sum + before.size * table.key.length, 0);
  const hasLongChain = locked.some(({ table, before }) => table.key.length > 1 && before.size > MAX_COMPOUND_KEYS);
  if (hasLongChain || statement.values.length + values > MAX_VALUES) return statement;
  const pins = locked.map(({ table, before }) => {
    const qualifier = `${nameOf(table, statement)}.`;
    const pin = table.hasKeyIn(keysOf(before), qualifier);
    return from.kind === 'table' ? pin : sql`(${pin} OR ${raw(qualifier + table.quoted(table.key[0]!))} IS NULL)`;
  });
  if (!statement.database.fits(joinSql(pins, ''))) return statement;
  const { condition, at } = where;
  // With other tables, the condition also says which of their rows goes with each.
  if (condition && from.kind !== 'table') pins.push(sql`(${statement.slice(condition.start, condition.end)})`);
  const pin = { start: at, end: condition?.end ?? at, sql: sql` WHERE ${joinSql(pins, ' AND ')} ` };
  // An OFFSET would skip rows a second time. Where there is none the tail stays, since rows change in its order.
  return statement.edit(tail && locked[0]!.table.forms.writesTakeOffset ? [pin, { ...tail, sql: '' }] : [pin]);
}
