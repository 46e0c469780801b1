import type { Query } from '../../dialect/driver/query.js';
import type { SchemaColumn, TableOutline } from '../../dialect/schema.js';
import type { Column } from '../../sql/column.js';
import { normalizedName } from '../../sql/names.js';
import type { Span } from '../../sql/reader/model.js';
import { getOrCreate } from '../../support/objects.js';
import type { Call } from '../pipeline/call.js';
import { readTurnOf } from '../pipeline/delivery.js';
import { readWithFailover } from '../routing/replica-read.js';
import { recentTable } from '../table-memo.js';
import { type ColumnName, type JoinOutline, joinOutlineOf, type Operand } from './join-outline.js';

/** A column of one of the query's sources. */
export interface Origin extends ColumnName {
  readonly source: number;
}

/** Where a column of the result comes from. */
export interface ResultOrigin {
  /** The index of its item in the select list. */
  readonly item: number;
  readonly origin: Origin | undefined;
}

/** The longest that another program's dropping of a unique key goes unnoticed. */
const REMEMBERED_MS = 30_000;

const columnMaps = new WeakMap<TableOutline, ReadonlyMap<string, SchemaColumn>>();

/** Undefined for a query that is no single select over a chain of joins. */
export async function readJoins({ unit, statement, source }: Call, query: Query): Promise<Joins | undefined> {
  const outline = query.text.derive(joinOutlineOf);
  if (!outline) return undefined;
  unit.checkOpen();
  const tables = await readWithFailover(unit, (reader, onSend) =>
    reader.run(
      async (connection) => {
        onSend();
        const found: (TableOutline | undefined)[] = [];
        for (const { table } of outline.sources)
          found.push(
            table === undefined ? undefined : await recentTable(connection, source.dialect, table, REMEMBERED_MS),
          );
        return found;
      },
      readTurnOf(statement, query),
    ),
  );
  return new Joins(outline, tables, query.values);
}

/** What the schema proves about the joins of a select. Whatever it does not know counts against a proof. */
export class Joins {
  readonly outline: JoinOutline;
  readonly #tables: readonly (TableOutline | undefined)[];
  readonly #values: readonly unknown[];

  constructor(outline: JoinOutline, tables: readonly (TableOutline | undefined)[], values: readonly unknown[]) {
    this.outline = outline;
    this.#tables = tables;
    this.#values = values;
  }

  /** The indexes of the left joins that `mayGo` allows, and that nothing outside the `ignored` ranges refers to. */
  unused(ignored: readonly Span[], mayGo: (source: number) => boolean): number[] {
    const { sources, mentions } = this.outline;
    const dropped: number[] = [];
    // From the last, since only its ON may need the one before.
    for (const [index, join] of [...sources.entries()].toReversed()) {
      const columns = this.#columnsOf(index);
      if (!join.isLeftJoin || !columns) continue;
      const gone = [...ignored, join, ...dropped.map((one) => sources[one]!)];
      const isUsed = mentions.some(
        ({ source, column, at }) =>
          (source === undefined ? column === '*' || columns.has(column) : source === index) && !isWithin(gone, at),
      );
      if (!isUsed && mayGo(index)) dropped.unshift(index);
    }
    return dropped;
  }

  /** Whether a join finds at most one row for each row before it. */
  isToOne(index: number): boolean {
    const fixed = this.outline.sources[index]!.equalities.flatMap(([own, other]) => {
      const origin = 'column' in own ? this.originOf(own) : undefined;
      return origin?.source === index && this.#matchesOneValue(origin, other) ? origin.column : [];
    });
    return this.#hasKeyAmong(index, fixed);
  }

  /** Whether those columns tell the rows of a source apart, and are never NULL. */
  identify(source: number, origins: readonly (Origin | undefined)[]): boolean {
    const own = origins.filter((origin) => origin?.source === source && this.columnOf(origin)?.isNullable === false);
    const columns = own.map((origin) => origin!.column);
    return !this.outline.sources[source]!.isLeftJoin && this.#hasKeyAmong(source, columns);
  }

  /** Whether each row of the first source occurs at most once, when the `dropped` joins are gone. */
  repeatsNoRow(dropped: readonly number[] = []): boolean {
    return this.outline.sources.every((_, index) => index === 0 || dropped.includes(index) || this.isToOne(index));
  }

  /** A name with no qualifier that two sources have is refused by the database, unless USING has made it the first's. */
  originOf({ source: named, column }: ColumnName): Origin | undefined {
    const source =
      named ?? (this.#tables.length === 1 ? 0 : this.#tables.findIndex((_, at) => this.#columnsOf(at)?.has(column)));
    return source === -1 ? undefined : { source, column };
  }

  columnOf({ source, column }: Origin): SchemaColumn | undefined {
    return this.#columnsOf(source)?.get(column);
  }

  /** For each column of the result. Undefined unless the schema accounts for exactly what the stars gave. */
  resultOrigins(columns: readonly Column[]): ResultOrigin[] | undefined {
    const found: ResultOrigin[] = [];
    for (const [item, { name }] of this.outline.items.entries()) {
      if (name?.column !== '*') found.push({ item, origin: name && this.originOf(name) });
      else {
        for (const source of name.source === undefined ? this.#tables.keys() : [name.source]) {
          const own = this.#columnsOf(source);
          if (!own) return undefined;
          for (const column of own.keys()) {
            if (normalizedName(columns[found.length]?.label ?? '') !== column) return undefined;
            found.push({ item, origin: { source, column } });
          }
        }
      }
    }
    return found.length === columns.length ? found : undefined;
  }

  /** Undefined also where two names differ only in case. */
  #columnsOf(source: number): ReadonlyMap<string, SchemaColumn> | undefined {
    const table = this.#tables[source];
    if (!table?.columns.length) return undefined;
    const columns = getOrCreate(
      columnMaps,
      table,
      () => new Map(table.columns.map((one) => [normalizedName(one.name), one])),
    );
    return columns.size === table.columns.length ? columns : undefined;
  }

  /** A table with no `storage` may have parts, such as tables that inherit from it, that its keys do not cover. */
  #hasKeyAmong(source: number, columns: readonly string[]): boolean {
    const table = this.#tables[source];
    if (!table?.storage) return false;
    const keys = table.indexes
      .filter(({ isUnique, isPartial, isDeferrable }) => isUnique && !isPartial && !isDeferrable)
      .map(({ parts }) => parts.map(({ column, length }) => (length ? null : column)));
    if (!table.indexes.some(({ isPrimary }) => isPrimary)) keys.push([...table.primaryKey]);
    return keys.some((key) => key.length > 0 && key.every((part) => part && columns.includes(normalizedName(part))));
  }

  /** Under another type or collation, several values of a unique column may equal one: '1' and '01' both equal 1. */
  #matchesOneValue(own: Origin, other: Operand): boolean {
    const type = comparedAs(this.columnOf(own));
    if (type === undefined) return false;
    if ('column' in other) {
      const origin = this.originOf(other);
      return origin !== undefined && origin.source < own.source && comparedAs(this.columnOf(origin)) === type;
    }
    const value = 'literal' in other ? other.literal : this.#values[other.valueIndex];
    if (type !== 'integer') return typeof value === 'string' && !type.startsWith('decimal');
    return typeof value === 'boolean' || (typeof value !== 'object' && /^-?\d{1,15}$/.test(String(value as string)));
  }
}

export function isWithin(ranges: readonly Span[], at: number): boolean {
  return ranges.some(({ start, end }) => start <= at && at < end);
}

/** Two columns that give the same are compared just as a unique index compares their values. */
function comparedAs(column: SchemaColumn | undefined): string | undefined {
  const type = column?.sqlType.toLowerCase() ?? '';
  if (column?.dimensions) return undefined;
  if (/^(?:(?:tiny|small|medium|big)?int(?:eger|\d)?|boolean)\b/.test(type)) return 'integer';
  if (/^(?:decimal|numeric)\b/.test(type)) return 'decimal';
  if (/^(?:uuid|date|bytea|(?:var)?binary)\b/.test(type)) return type;
  // PostgreSQL ignores trailing spaces when either side is a CHAR.
  const text = /^(?:varchar|character varying|text)\b/.test(type) ? 'varying' : /^char(?:acter)?\b/.exec(type)?.[0];
  return text && column?.collation ? `${text} ${column.collation}` : undefined;
}
