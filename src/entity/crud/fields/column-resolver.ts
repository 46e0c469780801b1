import { differInCipher, type FieldHandling } from '../../model/field-handling.js';
import type { HandledFields, KnownColumns } from '../../model/handled-fields.js';
import type { ColumnUse, Name, SelectItem, Structure, Table } from '../../../sql/reader/model.js';
import { sourcesIn, storedAmong, storedTablesOf } from '../../../sql/reader/scope.js';

/** `unknown` is a column of a table that no class describes. */
export type Resolved = FieldHandling | 'plain' | 'unknown';

/** Tells which field a name in one statement stands for. */
export class ColumnResolver {
  readonly #fields: HandledFields;
  readonly #blocks: Structure['blocks'];
  readonly #tables: readonly Table[];
  /** The handled columns that subqueries give, by the names that they give them. */
  readonly #passedOn = new Map<string, FieldHandling>();
  readonly #aliases = new Map<string, FieldHandling>();

  constructor(structure: Structure, fields: HandledFields) {
    this.#fields = fields;
    this.#blocks = structure.blocks;
    // One of each kind is enough, however often a <foreach> has repeated it.
    const kindOf = ({ commonTable, schema, name }: Table): string =>
      JSON.stringify([!commonTable, schema?.key, name.key]);
    this.#tables = [...new Map(structure.tables.map((table) => [kindOf(table), table])).values()];
    for (const block of structure.blocks) {
      if (block.kind === 'select') for (const item of block.items) this.#notePassedOn(item);
    }
  }

  columnsOf(table: Table): KnownColumns | undefined {
    if (table.commonTable) return undefined;
    return this.#fields.columnsOf({ name: table.name.key, schema: table.schema?.key });
  }

  /** Undefined if no class describes the table. */
  fieldsOf(table: Table): FieldHandling[] | undefined {
    const columns = this.columnsOf(table);
    return columns && [...columns.values()].filter((field) => field !== null);
  }

  inTables(tables: readonly Table[], { key }: Name): Resolved {
    const known = tables.map((table) => this.columnsOf(table));
    const found = known.map((columns) => columns?.get(key));
    const handling = found.find((one) => one);
    if (handling) return handling;
    return found.includes(null) || !known.includes(undefined) ? 'plain' : 'unknown';
  }

  /** ORDER BY may use the labels of its own select. */
  resolve(use: ColumnUse, isInOrder = false): Resolved {
    const stored = this.inTables(storedTablesOf(use), use.column);
    if (typeof stored === 'object') return stored;
    const sources = use.source ? [use.source] : use.nearby;
    const name = use.column.key;
    if (sources.length === 0) return this.#passedOn.get(name) ?? this.inTables(this.#tables, use.column);
    if (sources.some((one) => one.kind !== 'table' || one.commonTable)) return this.#passedOn.get(name) ?? stored;
    return (isInOrder && !use.source ? this.#aliases.get(name) : undefined) ?? stored;
  }

  /**
   * A bare name that no class gives the tables beside it may be theirs all the same, or an outer table's. In a
   * condition it may also be a label of its own select, as SQLite allows anywhere and MySQL in HAVING.
   */
  mayStandFor({ qualifiers, nearby, column }: ColumnUse, isInCondition: boolean): FieldHandling | undefined {
    const tables = storedAmong(nearby);
    if (qualifiers.length > 0 || tables.length === 0 || tables.length < nearby.length) return undefined;
    const hasIt = tables.map((table) => this.columnsOf(table)?.has(column.key));
    if (hasIt.includes(true)) return undefined;
    const mayBeOuter = !hasIt.includes(undefined) && typeof this.inTables(this.#tables, column) === 'object';
    const around = mayBeOuter
      ? this.#blocks.filter(({ start, end }) => start <= column.start && column.end <= end)
      : [];
    const sources = around.flatMap((block) => ('from' in block && block.from ? sourcesIn(block.from) : []));
    const outer = this.inTables(storedAmong(sources), column);
    return typeof outer === 'object' ? outer : isInCondition ? this.#aliases.get(column.key) : undefined;
  }

  #notePassedOn({ column: use, alias }: SelectItem): void {
    if (use?.column.key === '*') {
      for (const table of use.source?.kind === 'table' ? [use.source] : this.#tables)
        for (const [name, handling] of this.columnsOf(table) ?? []) if (handling) this.#passOn(name, handling);
      return;
    }
    const resolved = use && this.resolve(use);
    if (typeof resolved !== 'object') return;
    this.#passOn((alias ?? use!.column).key, resolved);
    if (alias) this.#aliases.set(alias.key, resolved);
  }

  #passOn(name: string, field: FieldHandling): void {
    const other = this.#passedOn.get(name);
    if (other?.isAmbiguous) return;
    if (!other || !differInCipher(other, field)) return void this.#passedOn.set(name, field);
    // Only refusals read this codec. With no forms, the name cannot be searched.
    const codec = { encode: String, decode: String };
    this.#passedOn.set(name, { ...field, name: `${other.name} and ${field.name}`, codec, isAmbiguous: true });
  }
}
