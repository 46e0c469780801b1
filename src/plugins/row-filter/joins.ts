import type { Change, Join, Merge, Select, Source, Table } from '../../plugin.js';
import type { Planning } from './planning.js';
import { qualifierOf } from './survey.js';

type Owner = Select | Change | Merge;

/**
 * Filters the tables that must be filtered inside FROM, and gives those that WHERE can filter.
 * A condition may move up past a join that never pads its table with NULLs. At one that does, it goes into ON, and
 * where that is missing or would not drop the row, as in a full join, the table is filtered on its own.
 */
export function hideInSources(planning: Planning, owner: Owner, source: Source): Table[] {
  const alone = (tables: readonly Table[]): Table[] => {
    for (const table of tables) isolate(planning, owner, table);
    return [];
  };
  switch (source.kind) {
    case 'derived':
      return [];
    case 'table':
      if (!planning.isFiltered(source)) return [];
      return source.renamesColumns ? alone([source]) : [source];
    case 'group': {
      const inner = hideInSources(planning, owner, source.inner);
      const hidesNames = source.alias || (planning.rules.losesEnclosedAliases && source.inner.kind === 'table');
      return hidesNames ? alone(inner) : inner;
    }
    default: {
      const [left, right] = [hideInSources(planning, owner, source.left), hideInSources(planning, owner, source.right)];
      if (source.type === 'inner') return [...left, ...right];
      if (source.type === 'full') return alone([...left, ...right]);
      const [kept, padded] = source.type === 'left' ? [left, right] : [right, left];
      if (source.on) planning.restrict(source.on, padded);
      else if (padded.some((table) => isTarget(owner, table))) spellOutUsing(planning, owner, source, padded);
      else alone(padded);
      return kept;
    }
  }
}

/** Puts in a table's place something that has its name and columns, and only its visible rows. */
export function isolate(planning: Planning, owner: Owner, table: Table): void {
  const { draft, rules } = planning;
  const condition = planning.conditions([table]);
  const name = (table.alias ?? table.name).text;
  if (table.renamesColumns) {
    draft.wrap({ start: table.start, end: table.aliasAt }, ['(SELECT * FROM '], [` ${name} WHERE `, ...condition, ')']);
  } else if (rules.emptyRow) {
    // A join to one row of no columns leaves it a table, with its primary key, row type and system columns.
    draft.wrap(table, ['('], [` JOIN ${rules.emptyRow} ${planning.filter.name}_${table.start} ON `, ...condition, ')']);
  } else {
    // In MySQL a lock does not reach into a subquery.
    const lock = owner.kind === 'select' && owner.lock ? lockOf(planning, owner) : '';
    const columns = ['*', ...rowIdsOf(planning, owner, table)].join(', ');
    draft.wrap(table, [`(SELECT ${columns} FROM `], [' WHERE ', ...condition, `${lock}) ${name}`]);
    for (const { source, qualifiers } of planning.structure.columns)
      if (source === table && qualifiers.length > 1)
        draft.replace({ start: qualifiers[0]!.start, end: qualifiers.at(-1)!.end }, name);
  }
}

function isTarget(owner: Owner, table: Table): boolean {
  return owner.kind !== 'select' && owner.targets.includes(table);
}

/** The lock without `OF a, b`, whose names mean nothing inside. */
function lockOf(planning: Planning, { lock }: Select): string {
  const text = planning.sql
    .tokensIn(lock!)
    .map((token) => token.text)
    .join(' ');
  const mode = /^(?:FOR UPDATE|FOR SHARE|LOCK IN SHARE MODE)/.exec(text)?.[0] ?? planning.refuse('its lock is unknown');
  return ` ${mode}${/ (?:NOWAIT|SKIP LOCKED|WAIT \d+)$/.exec(text)?.[0] ?? ''}`;
}

/** `*` leaves out the row id. Adding it would show in the author's own `*`. */
function rowIdsOf(planning: Planning, owner: Owner, table: Table): string[] {
  const { rowIds } = planning.rules;
  if (rowIds.length === 0) return [];
  const used = planning.sql
    .columnsIn(owner)
    .filter(({ source, column }) => source === table && rowIds.includes(column.key));
  const hasStar = owner.kind === 'select' && owner.items.some((item) => planning.draft.textOf(item).endsWith('*'));
  if (hasStar) return [];
  return [...new Set(used.map(({ column }) => `${qualifierOf(table)}.${column.key} AS ${column.key}`))];
}

/** MySQL cannot write to a subquery, so `USING (id)` becomes an ON that can hold the condition. */
function spellOutUsing(
  planning: Planning,
  owner: Owner,
  { type, left, right, using }: Join,
  padded: readonly Table[],
): void {
  const [one, other] = type === 'left' ? [left, right] : [right, left];
  if (!using || one.kind === 'join' || one.kind === 'group' || other.kind !== 'table')
    planning.refuse('it changes a table that is outer-joined without ON. Write the join with ON');
  const kept =
    one.kind === 'table' ? qualifierOf(one) : (one.alias?.text ?? planning.refuse('a subquery has no alias'));
  const equalities = using.columns.map(({ text }) => ` AND ${kept}.${text} = ${qualifierOf(other)}.${text}`);
  planning.draft.replace(using, 'ON ', ...planning.conditions(padded), ...equalities);
  for (const { column, qualifiers, nearby } of planning.sql.columnsIn(owner)) {
    if (qualifiers.length === 0 && nearby.includes(other) && using.columns.some(({ key }) => key === column.key))
      planning.draft.replace(column, `${kept}.${column.text}`);
  }
}
