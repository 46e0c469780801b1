import type { Column } from '../sql/column.js';
import type { ColumnKind } from '../sql/column.js';

/** A `ColumnKind`, with `plain` told apart. */
export type ValueKind = Exclude<ColumnKind, 'plain' | 'float' | 'array'> | 'number' | 'string';

/** What the values of a column are when tybatis has read them. */
export interface ValueShape {
  readonly kind: ValueKind;
  /** How many PostgreSQL arrays are around a value of that kind. */
  readonly dimensions?: number | undefined;
  /** The members of an enum. */
  readonly members?: readonly string[] | undefined;
  /** True for an array that is read as its text, unless the mapping says `jdbcType="ARRAY"`. */
  readonly isArrayText?: boolean | undefined;
}

export interface SchemaColumn extends ValueShape {
  readonly name: string;
  /** From 1. On PostgreSQL it is the `columnID` of a result's field. */
  readonly position: number;
  /** As the database prints it, such as `varchar(20)`. Empty where SQLite knows none. */
  readonly sqlType: string;
  readonly isNullable: boolean;
  /** Undefined where the default is NULL, or there is none. */
  readonly defaultSql: string | undefined;
  /** The database numbers new rows: AUTO_INCREMENT, serial, identity or SQLite's rowid. */
  readonly isAutoIncrement: boolean;
  /** The database refuses a value for it. */
  readonly isGenerated: boolean;
  readonly comment: string | undefined;
}

export interface SchemaTable {
  readonly name: string;
  readonly schema: string;
  /** On PostgreSQL, the `tableID` of a result's field. */
  readonly oid?: number;
  readonly isView: boolean;
  /** True if its name needs no schema in front. */
  readonly isVisible: boolean;
  /** A partition, or a table that belongs to an extension or to a virtual table. */
  readonly isInternal: boolean;
  readonly comment: string | undefined;
  /** Empty for a view that no longer works. */
  readonly columns: readonly SchemaColumn[];
  /** Column names, in the order of the key. */
  readonly primaryKey: readonly string[];
}

/** Runs a query in which each VALUE_MARK takes one of the values, and gives rows by column label. */
export type Ask = <Row>(sql: string, values?: readonly string[]) => Promise<Row[]>;

/** Reads a database's catalog. */
export interface SchemaReader {
  tables(
    ask: Ask,
    columnsOf: (sql: string) => Promise<readonly Column[]>,
    schemas: readonly string[],
  ): Promise<SchemaTable[]>;
}
