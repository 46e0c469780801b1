import type { ColumnKind } from '../../sql/column.js';
import { nameParts, withoutQuotes } from '../../sql/names.js';
import type { ColumnPath } from '../../sql/usage/origins.js';
import { getOrCreate } from '../../support/objects.js';
import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import type { OverrideLookup } from './overrides.js';
import type { ColumnName, TableMention } from './sql-names.js';
import type { ColumnValues } from './value-types.js';

export interface KnownColumn {
  readonly name: string;
  readonly values: ColumnValues | undefined;
  /** Undefined without a database. */
  readonly isNullable?: boolean;
  readonly isAutoIncrement?: boolean;
  /** A result map names it, but no select list does. */
  readonly isDoubtful?: boolean;
}

/** The columns of tables, from a database or else from result maps. Names count in any case. */
export class KnownTables {
  readonly #tables = new Map<string, Map<string, KnownColumn>>();
  readonly #uniqueKeys = new Map<string, string[][]>();

  static of(schema: readonly SchemaTable[], overrideOf: OverrideLookup): KnownTables {
    const known = new KnownTables();
    const names = schema.filter(({ isVisible }) => isVisible).map(({ name }) => name.toUpperCase());
    // `user` and `"User"` may both exist, and we could not tell which one is meant.
    const repeated = new Set(names.toSorted().filter((name, at, sorted) => name === sorted[at - 1]));
    for (const table of schema) {
      const { schema: owner, name, isVisible, columns } = table;
      if (repeated.has(name.toUpperCase())) continue;
      const own = columns.map((column) => ({
        ...column,
        values: { ...valuesOf(column), override: overrideOf(table, column) },
      }));
      for (const key of [`${owner}.${name}`, ...(isVisible ? [name] : [])]) {
        for (const column of own) known.add(key, column);
        known.#uniqueKeys.set(key.toUpperCase(), uniqueKeysOf(table));
      }
    }
    return known;
  }

  add(table: string, column: KnownColumn): void {
    getOrCreate(this.#tables, table.toUpperCase(), () => new Map()).set(column.name.toUpperCase(), column);
  }

  columnsOf(table: string): KnownColumn[] {
    return [...(this.#tables.get(table.toUpperCase())?.values() ?? [])];
  }

  column(table: string, name: string): KnownColumn | undefined {
    return this.#tables.get(table.toUpperCase())?.get(name.toUpperCase());
  }

  /** By the table's name as SQL writes it, and the column's name or its place in a row. */
  at(path: string, column: ColumnPath['column']): KnownColumn | undefined {
    if (typeof column === 'string') return this.column(keyOf(path), column);
    const all = this.columnsOf(keyOf(path));
    return all.length === column.width ? all[column.at] : undefined;
  }

  /** The names of each key's columns. `path` is SQL. */
  uniqueKeysOf(path: string): readonly string[][] {
    return this.#uniqueKeys.get(keyOf(path)) ?? [];
  }

  /** Undefined unless all the tables that the name could belong to agree on its type. */
  resolve({ qualifier, name }: ColumnName, tables: readonly TableMention[]): KnownColumn | undefined {
    const found = tables
      .filter(({ alias }) => qualifier === undefined || alias === qualifier)
      .flatMap((table) => this.column(table.schema ? `${table.schema}.${table.name}` : table.name, name) ?? []);
    return new Set(found.map(({ values }) => JSON.stringify(values))).size === 1 ? found[0] : undefined;
  }
}

function keyOf(path: string): string {
  return nameParts(path)
    .map((part) => withoutQuotes(part))
    .join('.')
    .toUpperCase();
}

function uniqueKeysOf({ primaryKey, indexes }: SchemaTable): string[][] {
  const whole = indexes.filter(
    ({ isUnique, isPartial, parts }) => isUnique && !isPartial && parts.every(({ column }) => column),
  );
  return [[...primaryKey], ...whole.map(({ parts }) => parts.map(({ column }) => column!))].filter(
    (key) => key.length > 0,
  );
}

function valuesOf({ kind, dimensions, members, isArrayText }: SchemaColumn): ColumnValues {
  const plain: ColumnKind = kind === 'number' || kind === 'string' || isArrayText ? 'plain' : kind;
  return { kind: dimensions && !isArrayText ? 'array' : plain, shape: { kind, dimensions, members, isArrayText } };
}
