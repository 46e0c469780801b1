import type { Source, Table, UnboundSql } from '../../plugin.js';
import { storedTables } from './survey.js';

/**
 * Whether hiding rows of the chosen mentions leaves a query all its rows: each is on the outer side of a join, and WHERE
 * names none of them.
 */
export function onlyBlanksColumns(sql: UnboundSql, choice: string): boolean {
  const selects = sql.structure.statements.flatMap((statement) => (statement.kind === 'query' ? statement.terms : []));
  const idle = selects.flatMap((select) => {
    if (select.kind !== 'select' || !select.from) return [];
    const tested = select.where.condition ? sql.columnsIn(select.where.condition) : [];
    return paddedIn(select.from, false).filter((table) => tested.every(({ source }) => source !== table));
  });
  const joined = selects.flatMap((select) => (select.kind === 'select' && select.from ? [select.from] : []));
  // A subquery of WHERE, such as one that finds a department's children, does not stand for the scope.
  const chosen = storedTables(sql.structure).filter(
    (table, at) => choice[at] === '1' && joined.some(({ start, end }) => start <= table.start && table.start < end),
  );
  return chosen.length > 0 && chosen.every((table) => idle.includes(table));
}

function paddedIn(source: Source, isPadded: boolean): Table[] {
  if (source.kind === 'group') return paddedIn(source.inner, isPadded);
  if (source.kind !== 'join') return isPadded && source.kind === 'table' ? [source] : [];
  const { left, right, type } = source;
  return [...paddedIn(left, isPadded || type === 'right'), ...paddedIn(right, isPadded || type === 'left')];
}
