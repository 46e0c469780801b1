import type { TermReader } from '../conditions/read-term.js';
import { enclosed, operandsOf, soleResultOf, type SubqueryTerm, type Term } from '../conditions/term.js';
import type { Assignment, Name, NewRows, Table, Write } from '../reader/model.js';

/** A term that becomes the value of a column. Each result of a CASE or a COALESCE is one. */
export interface Store {
  readonly write: Write;
  /** Several where only the server knows which has the column. */
  readonly tables: readonly Table[];
  readonly column: Name;
  /** Undefined where it cannot be told, as in `INSERT … SELECT *`. */
  readonly term: Term | undefined;
}

export function storesOf(write: Write, reader: TermReader): Store[] {
  const { targets } = write;
  const inserted = newRowsOf(write).flatMap(({ columns, source }) => {
    if (source.kind === 'set') return source.assignments.flatMap(assigned);
    const names = columns?.names ?? [];
    return rowsOf(source, reader).flatMap((row) => names.flatMap((name, at) => stored(targets, name, row[at])));
  });
  const setters = write.kind === 'insert' ? write.upserts : write.kind === 'merge' ? write.actions : [write];
  return inserted.concat(setters.flatMap(({ assignments }) => assignments.flatMap(assigned)));

  function assigned({ qualifier, column, value }: Assignment): Store[] {
    const named = targets.filter(({ alias, name }) => (alias ?? name).key === qualifier?.key);
    return stored(named.length > 0 ? named : targets, column, value && reader.read(value));
  }

  function stored(tables: readonly Table[], column: Name, term: Term | undefined): Store[] {
    const choices = term && choicesOf(term);
    return choices?.length ? choices.flatMap((one) => stored(tables, column, one)) : [{ write, tables, column, term }];
  }
}

/** The rows of an INSERT that names no columns. */
export function unnamedRowsOf(write: Write, reader: TermReader): Term[][] {
  return newRowsOf(write).flatMap(({ columns, source }) => (columns ? [] : rowsOf(source, reader)));
}

function newRowsOf(write: Write): NewRows[] {
  if (write.kind === 'merge') return write.actions.flatMap(({ insert }) => insert ?? []);
  return write.kind === 'insert' ? [write] : [];
}

/** A `*` hides which value is where, so its row is empty. */
function rowsOf(source: NewRows['source'], reader: TermReader): Term[][] {
  const terms = source.kind === 'query' ? source.terms : source.kind === 'values' ? [source] : [];
  return terms.flatMap((term) => {
    if (term.kind === 'values') return term.rows.map(({ values }) => values.map((value) => reader.read(value)));
    if (term.kind !== 'select' || term.items.some(({ column }) => column?.column.key === '*')) return [[]];
    return [term.items.map(({ expression }) => reader.read(expression))];
  });
}

/** The parts of a term of which one becomes its value, unchanged. */
function choicesOf(term: Term): readonly Term[] | undefined {
  const inner = term.kind === 'subquery' ? selectedBy(term) : enclosed(term);
  if (inner) return [inner];
  return (
    operandsOf(term, 'call', 'COALESCE', 'IFNULL', 'VALUES', 'VALUE') ??
    operandsOf(term, 'call', 'IF', 'IIF')?.slice(1) ??
    operandsOf(term, 'group', 'CASE')?.filter(({ kind }) => kind !== 'clause')
  );
}

/** What a subquery selects, unless it has other terms or rows to choose from. */
function selectedBy(subquery: SubqueryTerm): Term | undefined {
  const [only, second] = subquery.query.terms;
  const isPlain = only?.kind === 'values' ? only.rows.length === 1 : only?.kind === 'select' && !only.isDistinct;
  return isPlain && !second && !subquery.query.with ? soleResultOf(subquery) : undefined;
}
