import { FILTER_STATUS, unfilteredWrite } from '../../runtime/pipeline/unfiltered.js';
import { RawSql } from '../../sql/fragment.js';
import { nameKey } from '../../sql/names.js';
import { invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import type { Table } from '../model/table.js';
import { type Example, EXAMPLE_PARTS } from './example.js';
import { QueryBuilder } from './query-wrapper.js';
import { writeTerms } from './segments.js';
import { UpdateBuilder } from './update-wrapper.js';
import type { Term } from './wrapper-state.js';
import type { WrapperWriter } from './wrapper-writer.js';

type AnyExample = Example<object> | null;
type Columns = Record<string, unknown>;
type Query = QueryBuilder<never, Columns, unknown, unknown>;

/** The wrapper that selects what an example asks for. */
export function queryFor(table: Table, example: AnyExample): Query {
  const query = matching(table, example);
  if (!example) return query;
  const { model, selected, excluded = [] } = example[EXAMPLE_PARTS];
  if (excluded.length > 0 && !selected && model.isOpen)
    throw invalidParameter('excludeProperties needs to know every field. Compile with useDefineForClassFields.');
  if (selected ?? excluded.length > 0) {
    const all = model.fields.filter(({ options }) => options.select !== false).map(({ property }) => property);
    query.state.select = (selected ?? all).filter((property) => !excluded.includes(property));
    if (query.state.select.length === 0) throw invalidParameter('The example excludes every property.');
  }
  query.state.distinct = example.distinct;
  const clause = example.orderByClause;
  if (clause instanceof RawSql) query.state.orderBy.push((writer) => writer.put(clause));
  else if (clause?.trim()) for (const item of clause.split(',')) query.orderBy(true, ...sortItem(table, item));
  return query;
}

/** As in tk.mybatis, `distinct` counts only together with a property. */
export function countFor(table: Table, example: AnyExample): Query {
  const query = matching(table, example);
  const counted = example?.[EXAMPLE_PARTS].counted;
  if (counted === undefined) return query;
  const { terms } = query.state;
  query.state.terms = terms.length === 0 ? [] : [{ connector: 'AND', write: (writer) => writeTerms(writer, terms) }];
  query.isNotNull(counted).select(counted);
  query.state.distinct = example!.distinct;
  return query;
}

/** The wrapper for an update or a delete, which must have every condition that it was meant to have. */
export function filterFor(table: Table, example: AnyExample): UpdateBuilder<never, Columns> {
  const status = example?.[FILTER_STATUS]();
  if (status === 'lost' && example![EXAMPLE_PARTS].groups.some(({ hasSkipped }) => hasSkipped)) {
    const reason = 'The example has left out a condition with no value, so the update or delete would reach more rows.';
    throw new TybatisError('UNSAFE_SQL', reason);
  }
  if (status !== 'given' && status !== 'all-rows') throw unfilteredWrite();
  const filter = new UpdateBuilder<never, Columns>();
  filter.state = matching(table, example).state;
  return filter.allRows(status === 'all-rows');
}

function matching(table: Table, example: AnyExample): Query {
  const { model = table.model, groups = [], forUpdate = false } = example?.[EXAMPLE_PARTS] ?? {};
  if (!model.isRelatedTo(table.model))
    throw invalidParameter(`The example is for ${model.type.name}, but the mapper is for ${table.model.type.name}.`);
  const query: Query = new QueryBuilder(model.type);
  query.state.terms = groups.flatMap(({ connector, criteria }): Term[] => {
    const terms = criteria.map((one) => ({
      connector: one.connector,
      write: (writer: WrapperWriter) => one.write(writer),
    }));
    return terms.length === 0 ? [] : [{ connector, write: (writer) => writeTerms(writer, terms) }];
  });
  return query.forUpdate(forUpdate);
}

/** An order list may come from a request, so it names nothing but the entity's columns. */
function sortItem(table: Table, item: string): [isAsc: boolean, property: string] {
  const [, name, direction = 'asc'] = /^([\p{L}\p{N}_$]+|"[^"]+"|`[^`]+`)(?:\s+(asc|desc))?$/iu.exec(item.trim()) ?? [];
  if (name === undefined)
    throw new TybatisError('UNSAFE_SQL', 'orderByClause is not a list of columns. Wrap SQL that you trust in raw(…).');
  const key = nameKey(name);
  const column =
    table.findColumnOrLabel(name) ??
    table.columns.find(({ label, property }) => nameKey(label) === key || snakeCase(property) === key) ??
    table.column(name);
  return [direction.toLowerCase() === 'asc', column.property];
}
