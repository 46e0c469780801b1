import type { SchemaIndex } from '../../dialect/schema.js';
import { keyPart } from '../../mapping/result/columns.js';
import { normalizedName } from '../../sql/names.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { chunked } from '../../sql/statement-size.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { rowMeasure } from './chunks.js';
import type { CrudContext } from './crud-context.js';
import { MAX_CASES } from './list-order.js';
import { conflictCondition, severalRows } from './upsert.js';

/** The same for objects and rows that hold exactly the same in these fields. The caller has seen to it that none is NULL. */
export function exactKey(columns: readonly TableColumn[], fields: Data): string {
  return columns.map(({ property, role }) => (role === 'logic' ? '' : keyPart(fields[property]))).join('');
}

/** The rows that these objects name by the fields of a unique key, by their `exactKey`. */
export async function storedRows(
  context: CrudContext,
  entities: readonly Data[],
  key: readonly TableColumn[],
  columns: readonly TableColumn[],
  lock: boolean,
): Promise<Map<string, Data>> {
  const { table } = context;
  const needed = [...new Map([...key, ...columns].map((column) => [column.property, column])).values()];
  const rows = new Map<string, Data>();
  for (const chunk of chunked(entities, MAX_CASES, rowMeasure(table, key))) {
    const writer = new SqlWriter().text('(');
    writer.list(chunk, ' OR ', (entity) => writer.put(conflictCondition(table, entity, key)));
    const found = await context.select('upsert!stored', undefined, {
      condition: writer.text(')').done(),
      needed,
      lock,
    });
    const byKey = new Map((found as Data[]).map((row) => [exactKey(key, row), row]));
    if (byKey.size < found.length && lock) throw severalRows(key);
    for (const [text, row] of byKey) rows.set(text, row);
  }
  return rows;
}

/**
 * The table's unique keys. One that is not simply some of the entity's fields is undefined, as is the one entry for a
 * table of which the catalog says nothing.
 */
export async function uniqueKeys({ table, operations }: CrudContext): Promise<(TableColumn[] | undefined)[]> {
  const schema = await operations.describe(table.sql);
  if (!schema || schema.isView) return [undefined];
  const keyOf = ({ isPartial, isExclusion, parts }: SchemaIndex): TableColumn[] | undefined =>
    isPartial || isExclusion
      ? undefined
      : columnsNamed(
          table,
          parts.map((part) => (part.length ? null : part.column)),
        );
  const others = schema.indexes.filter(
    ({ isPrimary, isUnique, isExclusion }) => !isPrimary && (isUnique || isExclusion),
  );
  return [...(schema.primaryKey.length > 0 ? [columnsNamed(table, schema.primaryKey)] : []), ...others.map(keyOf)];
}

function columnsNamed({ columns }: Table, names: readonly (string | null)[]): TableColumn[] | undefined {
  const found = names.map((name) => columns.find(({ label }) => normalizedName(label) === normalizedName(name ?? '')));
  return found.every((column) => column !== undefined) ? found : undefined;
}
