import { LRUCache } from 'lru-cache';
import {
  type Execution,
  type FactoryInfo,
  type IndexPart,
  raw,
  type SchemaColumn,
  type SchemaIndex,
  type Table,
  type TableOutline,
} from '../../plugin.js';
import { getOrCreate } from '../objects.js';

const SHAPES = { max: 1000, ttl: 10_000 };

const shapes = new WeakMap<FactoryInfo, LRUCache<string, TableShape>>();

/** What the database says of a table. An entity's id need not be unique, so it is not gone by. */
export interface TableShape {
  /** The primary key first. */
  readonly uniques: readonly (readonly IndexPart[])[];
  /** The columns that tell rows apart. */
  readonly key: readonly string[] | undefined;
  readonly columns: readonly SchemaColumn[];
  /** Whether a constraint deletes the rows that a write conflicts with. */
  readonly replacesRows: boolean;
}

export async function shapeOf(execution: Execution, { path }: Table): Promise<TableShape> {
  const { factory, dataSource, server, sql, query } = execution;
  const known = getOrCreate(shapes, factory, () => new LRUCache<string, TableShape>(SHAPES));
  const id = JSON.stringify([dataSource, server, path.text]);
  const remembered = known.get(id);
  if (remembered) return remembered;
  const table = await sql.database.tableOutline(path.text, query);
  // A missing table fails in the server's own words, as it would without audit.
  if (!table) await query(raw(`SELECT 1 FROM ${path.text} WHERE 1 = 0`));
  const shape = shapeIn(table ?? { primaryKey: [], indexes: [], columns: [] });
  if (shape.key) known.set(id, shape);
  return shape;
}

function shapeIn(table: Omit<TableOutline, 'isView' | 'storage'>): TableShape {
  const { primaryKey, indexes, columns, replacesOnConflict = false } = table;
  const uniques: Pick<SchemaIndex, 'parts' | 'isPartial'>[] = indexes.filter(({ isUnique }) => isUnique);
  if (primaryKey.length > 0 && !indexes[0]?.isPrimary)
    uniques.unshift({ parts: primaryKey.map((column) => ({ column })), isPartial: false });
  const whole = uniques.find(({ parts, isPartial }) => !isPartial && parts.every(({ column }) => column !== null));
  const key = whole?.parts.map(({ column }) => column!);
  return { uniques: uniques.map(({ parts }) => parts), key, columns, replacesRows: replacesOnConflict };
}
