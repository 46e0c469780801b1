import type { ColumnKind, Row } from '../sql/column.js';
import type { RawSql } from '../sql/fragment.js';

/** Reads a database's catalog. It remembers nothing: each caller knows how long an answer stays good. */
export interface SchemaReader {
  /** The table or view that `name` means in a statement on this connection. `name` is SQL, as in `app."Order"`. */
  table(send: SendQuery, name: string): Promise<SchemaTable | undefined>;
  /** What calls need of a table, where `table` is slower or would disturb a transaction. Undefined leaves it to `table`. */
  outline?(send: SendQuery, name: string, isInTransaction: boolean): Promise<TableOutline | undefined>;
  /** The user's permanent tables and views, in any order. */
  tables(send: SendQuery, requested: readonly string[]): Promise<SchemaTable[]>;
  /** How those affect each other, for the cache. It leaves out columns and indexes, and so is much cheaper. */
  facts(send: SendQuery, requested: readonly string[]): Promise<SchemaFact[]>;
  /** Whether `tables` and `facts` cover that schema only if it is `requested`, as where a server may have thousands. */
  isReadOnRequest?(schema: string): boolean;
}

/** Runs one query that only reads. When the server refuses it, it rejects with the code `QUERY_FAILED`. */
export type SendQuery = (query: RawSql) => Promise<{
  readonly columns: readonly {
    readonly label: string;
    readonly kind?: ColumnKind;
    readonly isInstant?: boolean | undefined;
  }[];
  readonly rows: readonly Row[];
}>;

export interface SchemaTable {
  readonly name: string;
  readonly schema: string;
  readonly isView: boolean;
  /** True if its name needs no schema in front. */
  readonly isVisible: boolean;
  /** A partition, or a table that belongs to an extension or to a virtual table. */
  readonly isInternal: boolean;
  /**
   * - `heap`: a row is stored wherever there is room, so an update may move it, and not move it in an index.
   * - `row-number`: rows are stored by a number of their own, which also ends each index.
   * - `primary-key`: they are stored by that key, which also ends each other index.
   * - Undefined for anything else, such as a view or a partitioned table.
   */
  readonly storage: 'heap' | 'row-number' | 'primary-key' | undefined;
  /** A constraint of its own deletes the rows that a write conflicts with. */
  readonly replacesOnConflict?: boolean;
  readonly comment: string | undefined;
  /** Empty for a view that no longer works. */
  readonly columns: readonly SchemaColumn[];
  /** Column names, in the order of the key. */
  readonly primaryKey: readonly string[];
  /** The primary key's comes first, unless that key is the row's own number and needs none. */
  readonly indexes: readonly SchemaIndex[];
}

/** A table's columns and keys. The columns may lack their comments, and spell a default in another way. */
export type TableOutline = Pick<
  SchemaTable,
  'isView' | 'columns' | 'primaryKey' | 'indexes' | 'storage' | 'replacesOnConflict'
>;

export interface SchemaColumn extends ValueShape {
  readonly name: string;
  /** From 1. Dropped columns may leave gaps. */
  readonly position: number;
  /** As the database prints it, such as `varchar(20)`. Empty where it knows none. */
  readonly sqlType: string;
  /** False if the column, its type or the primary key is declared to hold no NULL. */
  readonly isNullable: boolean;
  /** True if the server also sees to that, as it does not for a foreign table or for most keys in SQLite. */
  readonly rejectsNull: boolean;
  /** Undefined where the default is NULL, or there is none. */
  readonly defaultSql: string | undefined;
  /** The database numbers new rows: AUTO_INCREMENT, serial, identity or SQLite's rowid. */
  readonly isAutoIncrement: boolean;
  /** The database refuses a value for it. */
  readonly isGenerated: boolean;
  readonly comment: string | undefined;
  /** Why no select can give it. */
  readonly unreadableBecause?: string | undefined;
  /** Text columns with the same one agree with each other, and with their unique indexes, on which values are equal. */
  readonly collation?: string | undefined;
  readonly binding?: Binding | undefined;
}

/**
 * What a column asks of a bound value, beyond its `kind`.
 * - `float4`: it holds 4 bytes and is compared in 8, so 1.1 must be rounded to 4 to equal it.
 * - `any-float`: it holds NaN, the infinities and -0, which are bound as text.
 * - `infinite`: it holds the infinities, but not NaN.
 * - `scaled-json`: it parses a number in JSON as its digits times a power of ten, which rounds twice.
 * - `bits`: it is read as bytes, and compared as a number.
 * - `spatial`: it takes the bytes of a geometry.
 * - `cast`: the server does not take the value's type from it.
 */
export type Binding = 'float4' | 'any-float' | 'infinite' | 'scaled-json' | 'bits' | 'spatial' | 'cast';

/** A `ColumnKind`, with `plain` told apart. */
export type ValueKind = Exclude<ColumnKind, 'plain' | 'float' | 'array'> | 'number' | 'string';

/** What the values of a column are when tybatis has read them. */
export interface ValueShape {
  readonly kind: ValueKind;
  /** How many arrays are around a value of that kind. */
  readonly dimensions?: number | undefined;
  /** The members of an enum. */
  readonly members?: readonly string[] | undefined;
  /** True for an array that is read as its text, unless the mapping says `jdbcType="ARRAY"`. */
  readonly isArrayText?: boolean | undefined;
}

export interface SchemaIndex {
  readonly name: string;
  readonly isPrimary: boolean;
  readonly isUnique: boolean;
  /** It holds only the rows that meet a condition. */
  readonly isPartial: boolean;
  /** What it is sorted by. */
  readonly parts: readonly IndexPart[];
  /** Columns that it only carries. */
  readonly included?: readonly string[];
  /** The columns that its expressions and its condition read, where the catalog tells. */
  readonly dependsOn?: readonly string[];
  /** Its values may repeat until the end of a transaction. */
  readonly isDeferrable?: boolean;
  /** It backs an exclusion constraint. */
  readonly isExclusion?: boolean;
}

export interface IndexPart {
  /** Null for an expression. */
  readonly column: string | null;
  /** How many characters the index takes, if not all. */
  readonly length?: number | undefined;
}

/**
 * - `table`: one whose rows change only by transactions on it. `detail` is its schema.
 * - `view`: `detail` is its query, or empty if we may not see that.
 * - `follows`: a write to the table in `detail` changes this one too, as between a partition and its parent.
 * - `cascade`: by a foreign key, an update or delete in the table in `detail` changes this one.
 * - `trigger`: `detail` is what a write to this table runs, such as a trigger or a default, or empty if that is not SQL.
 * - `opaque`: a table whose visible rows may depend on any other.
 * - `function`: one that the user wrote. `detail` is its body, or empty if it may read, write or give anything.
 * - `pure`: a function that reads no table, and whose result may be kept.
 * - `stable`: one whose result may be kept until some table changes.
 * - `volatile`: one whose result must not be kept. Nor is that of a function that no fact names.
 * - `longest`: a table or function whose name is so long that the server takes any name that starts with it for it.
 */
export type FactKind =
  | 'table'
  | 'view'
  | 'follows'
  | 'cascade'
  | 'trigger'
  | 'opaque'
  | 'function'
  | 'pure'
  | 'stable'
  | 'volatile'
  | 'longest';

export interface SchemaFact {
  readonly kind: FactKind;
  readonly name: string;
  readonly detail: string;
}
