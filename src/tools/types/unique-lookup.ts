import { TermReader } from '../../sql/conditions/read-term.js';
import { type ColumnTerm, enclosed, operandsOf, type Term } from '../../sql/conditions/term.js';
import type { Expression, Source, Table } from '../../sql/reader/model.js';
import { storedTablesOf } from '../../sql/reader/scope.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { KnownTables } from './known-tables.js';

/** A condition that every row meets. That of an outer join says something only about the table that it joins. */
interface Condition {
  readonly expression: Expression | undefined;
  readonly only?: Table | undefined;
}

/**
 * Whether a select finds one row at most, since it fixes a unique key of each of its tables. Where joined rows fold
 * into one object, the first table is enough.
 */
export function isUniqueLookup(text: SqlText, known: KnownTables, foldsRows: boolean): boolean {
  const reader = new TermReader(text);
  const [query, second] = reader.structure.statements;
  const select = query?.kind === 'query' && !second && query.terms.length === 1 ? query.terms[0] : undefined;
  if (select?.kind !== 'select' || !select.from || (select.groupBy && /rollup|cube|grouping/i.test(text.sql)))
    return false;
  const conditions: Condition[] = [{ expression: select.where.condition }];
  const tables: Table[] = [];
  let source: Source = select.from;
  for (; source.kind === 'join'; source = source.left) {
    if (source.type === 'right' || source.type === 'full') return false;
    const right = isStored(source.right) ? source.right : undefined;
    if (right) tables.push(right);
    else if (!foldsRows) return false;
    if (source.type === 'inner' || right)
      conditions.push({ expression: source.on, only: source.type === 'left' ? right : undefined });
  }
  if (!isStored(source)) return false;
  tables.push(source);

  const columnOf = ({ use }: ColumnTerm) => {
    const owners = storedTablesOf(use).filter((table) => known.at(table.path.text, use.column.key));
    const [table] = owners;
    return table && owners.length === 1 ? { table, ...known.at(table.path.text, use.column.key)! } : undefined;
  };
  const equations = conditions.flatMap(({ expression, only }) =>
    (expression ? equalitiesIn(reader.read(expression)) : []).flatMap(([own, other]) => {
      const column = own.kind === 'column' ? columnOf(own) : undefined;
      if (!column || (only && column.table !== only)) return [];
      const partner = other.kind === 'column' ? columnOf(other) : undefined;
      // Many texts are equal to one number, where they are coerced.
      const isText = column.values?.shape.kind === 'string';
      const isNumber = partner
        ? partner.values?.shape.kind !== 'string'
        : other.kind === 'literal' && typeof other.value === 'number';
      return (partner ?? isConstant(other)) && !(isText && isNumber) ? [{ column, needs: partner?.table }] : [];
    }),
  );
  const single = new Set<Table>();
  const isFixed = (table: Table, name: string): boolean =>
    equations.some(
      ({ column, needs }) => column.table === table && column.name === name && (!needs || single.has(needs)),
    );
  const isFound = (table: Table): boolean =>
    !single.has(table) && known.uniqueKeysOf(table.path.text).some((key) => key.every((name) => isFixed(table, name)));
  for (let table; (table = tables.find(isFound));) single.add(table);
  return foldsRows ? single.has(source) : single.size === tables.length;
}

function isStored(source: Source): source is Table {
  return source.kind === 'table' && !source.commonTable && !source.renamesColumns;
}

/** The equations that AND joins, each in both directions. */
function equalitiesIn(term: Term): (readonly [Term, Term])[] {
  const inner = enclosed(term);
  const parts = inner ? [inner] : operandsOf(term, 'operator', 'AND');
  if (parts) return parts.flatMap(equalitiesIn);
  const [left, right] = term.kind === 'operator' && term.name === '=' && !term.isNegated ? term.operands : [];
  return left && right
    ? [
        [left, right],
        [right, left],
      ]
    : [];
}

function isConstant(term: Term): boolean {
  const inner = operandsOf(term, 'operator', '::') ?? operandsOf(term, 'call', 'CAST', 'LOWER', 'UPPER', 'TRIM');
  return inner?.[0] ? isConstant(inner[0]) : term.kind === 'bound' || term.kind === 'literal';
}
