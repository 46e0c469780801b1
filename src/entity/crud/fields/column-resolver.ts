import type { FieldHandling } from '../../model/field-handling.js';
import type { HandledFields, KnownColumns } from '../../model/handled-fields.js';
import { isStructuralWord } from '../../../sql/names.js';
import type { ColumnUse, Expression, Name, Source, Structure, Table } from '../../../sql/reader/model.js';
import { normalizedName } from '../../../sql/table-use.js';
import { nameIn, type StatementTokens } from './statement-tokens.js';

/** `unknown` is a column of a table that no class describes. */
export type Resolved = FieldHandling | 'plain' | 'unknown';

/** A name in an expression, and the indexes of its first token and of the one after it. */
export interface PlacedUse {
  readonly use: ColumnUse;
  readonly from: number;
  readonly to: number;
}

/** Tells which field a name in one statement stands for. */
export class ColumnResolver {
  readonly uses: readonly PlacedUse[];
  readonly #fields: HandledFields;
  readonly #blocks: Structure['blocks'];
  readonly #tables: readonly Table[];
  readonly #tokens: StatementTokens;
  readonly #byEdge = new Map<number, PlacedUse>();
  /** The handled columns that subqueries give, by the names that they give them. */
  readonly #passedOn = new Map<string, FieldHandling>();
  readonly #aliases = new Map<string, FieldHandling>();

  constructor(structure: Structure, tokens: StatementTokens, fields: HandledFields) {
    this.#fields = fields;
    this.#blocks = structure.blocks;
    // One of each kind is enough, however often a <foreach> has repeated it.
    const kindOf = ({ commonTable, schema, name }: Table): string =>
      JSON.stringify([!commonTable, schema?.key, name.key]);
    this.#tables = [...new Map(structure.tables.map((table) => [kindOf(table), table])).values()];
    this.#tokens = tokens;
    this.uses = structure.columns
      .filter(({ column, qualifiers }) =>
        qualifiers.length > 0 ? column.end > column.start : !isStructuralWord(column.text),
      )
      .map((use) => {
        const [from, to] = tokens.rangeOf({ start: (use.qualifiers[0] ?? use.column).start, end: use.column.end });
        return { use, from, to };
      });
    for (const placed of this.uses) this.#byEdge.set(placed.from, placed).set(placed.to - 1, placed);
    for (const block of structure.blocks) {
      if (block.kind === 'select') for (const item of block.items) this.#notePassedOn(item);
    }
  }

  columnsOf(table: Table): KnownColumns | undefined {
    if (table.commonTable) return undefined;
    const schema = table.schema && normalizedName(table.schema.key);
    return this.#fields.columnsOf({ name: normalizedName(table.name.key), schema });
  }

  /** The name that starts or ends with this token. */
  useAt(index: number): PlacedUse | undefined {
    return this.#byEdge.get(index);
  }

  inTables(tables: readonly Table[], { key }: Name): Resolved {
    const known = tables.map((table) => this.columnsOf(table));
    const found = known.map((columns) => columns?.get(normalizedName(key)));
    const handling = found.find((one) => one);
    if (handling) return handling;
    return found.includes(null) || !known.includes(undefined) ? 'plain' : 'unknown';
  }

  /** Only by the stored tables in sight. Unlike `resolve`, this never guesses. */
  resolveStored({ source, nearby, column }: ColumnUse): Resolved {
    const stored = (source ? [source] : nearby).filter((one): one is Table => one.kind === 'table' && !one.commonTable);
    return this.inTables(stored, column);
  }

  resolve(use: ColumnUse): Resolved {
    const stored = this.resolveStored(use);
    if (typeof stored === 'object') return stored;
    const sources = use.source ? [use.source] : use.nearby;
    const name = normalizedName(use.column.key);
    if (sources.length === 0) return this.#passedOn.get(name) ?? this.inTables(this.#tables, use.column);
    if (sources.some((one) => one.kind !== 'table' || one.commonTable)) return this.#passedOn.get(name) ?? stored;
    // ORDER BY may use the labels of its own select.
    const mayBeLabel = !use.source && this.#tokens.placeOf(this.#tokens.rangeOf(use.column)[0]).clause === 'order';
    return (mayBeLabel ? this.#aliases.get(name) : undefined) ?? stored;
  }

  /** A bare name that no class gives the tables of its subquery may be theirs all the same, or an outer table's. */
  mayBeOuter({ qualifiers, nearby, column }: ColumnUse): FieldHandling | undefined {
    const name = normalizedName(column.key);
    const lacks = (source: ColumnUse['source']): boolean =>
      source?.kind === 'table' && this.columnsOf(source)?.has(name) === false;
    if (qualifiers.length > 0 || nearby.length === 0 || !nearby.every(lacks)) return undefined;
    if (typeof this.inTables(this.#tables, column) !== 'object') return undefined;
    const outer = this.#blocks
      .filter(({ start, end }) => start <= column.start && column.end <= end)
      .flatMap((block) => ('from' in block ? tablesIn(block.from) : []));
    const resolved = this.inTables(outer, column);
    return typeof resolved === 'object' ? resolved : undefined;
  }

  /** SQLite takes a label of its own select in any condition, and MySQL in HAVING. */
  mayBeLabel({ use, from }: PlacedUse): FieldHandling | undefined {
    const name = normalizedName(use.column.key);
    const lacks = (source: Source): boolean =>
      source.kind === 'table' && !source.commonTable && !this.columnsOf(source)?.has(name);
    const isBare = use.qualifiers.length === 0 && use.nearby.length > 0 && use.nearby.every(lacks);
    return isBare && this.#tokens.placeOf(from).clause === 'condition' ? this.#aliases.get(name) : undefined;
  }

  #notePassedOn(item: Expression): void {
    const [from, to] = this.#tokens.rangeOf(item);
    const placed = this.useAt(from);
    if (this.#tokens.key(to - 1) === '*') {
      const source = placed?.use.source;
      for (const table of source?.kind === 'table' ? [source] : this.#tables)
        for (const [name, handling] of this.columnsOf(table) ?? []) if (handling) this.#passedOn.set(name, handling);
      return;
    }
    if (!placed || to - placed.to > (this.#tokens.key(placed.to) === 'AS' ? 2 : 1)) return;
    const resolved = this.resolve(placed.use);
    if (typeof resolved !== 'object') return;
    const label = nameIn(this.#tokens.tokens[to - 1]!);
    this.#passedOn.set(label, resolved);
    if (to > placed.to) this.#aliases.set(label, resolved);
  }
}

function tablesIn(source: Source | undefined): Table[] {
  if (source?.kind === 'join') return [...tablesIn(source.left), ...tablesIn(source.right)];
  if (source?.kind === 'group') return tablesIn(source.inner);
  return source?.kind === 'table' ? [source] : [];
}
