import type { Assignment, NewRows, Query, Span, Table, Write } from '../../plugin.js';
import type { Planning } from './planning.js';
import { TENANT, type TenantValues } from './tenant-values.js';

/** Gives new rows the tenant, and keeps writes from giving a row to another. */
export function keepTenantColumn(planning: Planning, values: TenantValues): void {
  for (const block of planning.structure.blocks) {
    if (!('targets' in block) || !block.targets.some((table) => planning.isFiltered(table))) continue;
    const inserts = block.kind === 'merge' ? block.actions.flatMap(({ insert }) => insert ?? []) : [];
    for (const rows of block.kind === 'insert' ? [block] : inserts) fill(planning, values, block.targets[0]!, rows);
    for (const assignment of assignmentsOf(block))
      if (assignment.column.key === values.key && !setsExemptTable(planning, assignment))
        values.pin(assignment.value, 'update');
  }
}

function assignmentsOf(write: Write): readonly Assignment[] {
  if ('assignments' in write) return write.assignments;
  return (write.kind === 'merge' ? write.actions : write.upserts).flatMap(({ assignments }) => assignments);
}

function setsExemptTable(planning: Planning, { column, qualifier }: Assignment): boolean {
  const source = qualifier && planning.sql.columnsIn(column).find((use) => use.column === column)?.source;
  return source?.kind === 'table' && !planning.isFiltered(source);
}

function fill(planning: Planning, values: TenantValues, table: Table, { columns, source, renamed }: NewRows): void {
  const { draft } = planning;
  const nameAddedColumn = (): void => {
    if (renamed) draft.append(inside(renamed), ', tybatis_tenant');
  };
  if (source.kind === 'set') {
    const given = source.assignments.filter(({ column }) => column.key === values.key);
    for (const { value } of given) values.pin(value, 'insert');
    if (given.length > 0) return;
    draft.append(source, `, ${values.column} = `, TENANT);
    return nameAddedColumn();
  }
  if (source.kind === 'default-values') return draft.replace(source, `(${values.column}) VALUES (`, TENANT, ')');
  const names = columns?.names ?? [];
  const terms = source.kind === 'values' ? [source] : source.terms;
  const isEmpty = source.kind === 'values' && source.rows.every((row) => row.values.length === 0);
  if (names.length === 0 && !isEmpty)
    planning.refuse(`the insert into ${table.path.text} has no list of columns, so ${values.column} cannot be placed`);

  const places = names.flatMap(({ key }, at) => (key === values.key ? [at] : []));
  for (const place of places) for (const term of terms) pinGiven(planning, values, term, place, names.length);
  if (places.length > 0) return;
  nameAddedColumn();
  const comma = isEmpty ? '' : ', ';
  if (columns) draft.append(inside(columns), comma + values.column);
  else draft.append(table, ` (${values.column})`);
  if (source.kind === 'query' && needsOuterSelect(planning, source))
    return draft.wrap(source, ['SELECT *, ', TENANT, ' FROM ('], [') tybatis_rows']);
  for (const term of terms) {
    if (term.kind === 'select') draft.append(term.items.at(-1) ?? planning.refuse('it selects nothing'), ', ', TENANT);
    else if (term.kind === 'values')
      for (const row of term.rows) draft.append(inside(row), ...(isEmpty ? [] : [comma]), TENANT);
  }
}

function needsOuterSelect({ rules }: Planning, { terms }: Query): boolean {
  if (terms.some(({ kind }) => kind === 'whole-table')) return true;
  return rules.takesDistinctValuesForText && (terms.length > 1 || terms[0]!.kind !== 'select' || terms[0]!.isDistinct);
}

function pinGiven(
  planning: Planning,
  values: TenantValues,
  term: Query['terms'][number],
  place: number,
  width: number,
): void {
  const lists =
    term.kind === 'values' ? term.rows.map((row) => row.values) : [term.kind === 'select' ? term.items : []];
  for (const list of lists) {
    if (list.length !== width || list.some((item) => planning.draft.textOf(item).endsWith('*')))
      planning.refuse(`it cannot tell which value goes into ${values.column}. Write one value for each column`);
    if (term.kind === 'select') values.pinItem(term.items[place]!);
    else values.pin(list[place], 'insert');
  }
}

/** All but the closing parenthesis. */
function inside({ start, end }: Span): Span {
  return { start, end: end - 1 };
}
