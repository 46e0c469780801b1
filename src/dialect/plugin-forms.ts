import type { RawSql } from '../sql/fragment.js';

/** What `tenantLine` and `dataScope` must allow for when they add conditions to a statement. */
export interface RowHiding {
  /** A column without an alias is labelled with its SQL, which an alias of up to this length can keep. Else 0. */
  readonly maxSqlLabel: number;
  /** The name of a WITH query may be read as that of a stored table, even inside the query's scope. */
  readonly losesCommonTables: boolean;
  /** The alias in `(t x)` may be unknown outside the parentheses. */
  readonly losesEnclosedAliases: boolean;
  /** A value that is bound under DISTINCT or UNION is taken for text, which a column of another type refuses. */
  readonly takesDistinctValuesForText: boolean;
  /** The names, in lower case, of the columns that every table has and `*` leaves out. */
  readonly rowIds: readonly string[];
  /** A subquery that gives one row of no columns, if there can be one. */
  readonly emptyRow?: string;
  /** For an upsert that takes no WHERE: what makes a condition into an assignment that fails unless it holds. */
  guardAssignment?(column: string, qualifiedColumn: string): readonly [before: string, after: string];
  /** For one that also `assignsAtOnce`: what makes a condition into one that fails unless it holds. */
  readonly guardCondition?: readonly [before: string, after: string];
}

/** How `audit` finds the rows that a write changes. It also takes SAVEPOINT, ROLLBACK TO and RELEASE. */
export interface WriteTracking {
  /** Follows a SELECT, to lock the latest rows of the table `of` as strongly as this write would. */
  lock(write: 'update' | 'delete', of?: string): string;
  /** Follows a subquery of that SELECT, if it would otherwise see older rows than the subquery of a write does. */
  readonly subqueryLock?: string;
  /** The LIMIT of an UPDATE or DELETE may have an OFFSET. */
  readonly writesTakeOffset: boolean;
  /** Counts the rows that an upsert overwrites. It may be undefined only if one connection writes at a time. */
  readonly counter: SessionCounter | undefined;
  /** Needed where an INSERT has no RETURNING. */
  readonly lookup?: InsertLookup;
  /** For `auditTableSql`. */
  readonly logTable?: LogTableForms;
}

/** A number that belongs to one connection. */
export interface SessionCounter {
  /** A statement that sets it to 0. */
  readonly reset: string;
  /** A condition that is true, and adds 1. */
  readonly step: string;
  /** A query that gives it. */
  readonly read: string;
}

/** How to find the rows of an INSERT again, by the values that it gives to unique indexes. */
export interface InsertLookup {
  /** The first key that the connection's last INSERT generated. Those of its other rows follow it. */
  readonly firstGeneratedKey: string;
  /** Matches an expression that may give another value the second time. */
  readonly unrepeatable: RegExp;
  /** A query that gives 1 if this server has RETURNING for a plain INSERT after all. */
  readonly askForReturning: string;
  defaultOf(column: string): string;
  /** A value that compares as text, whatever its type. */
  asText(value: RawSql): RawSql;
  /** The first characters of a text. */
  prefix(text: RawSql, length: number): RawSql;
  /** An expression that evaluates a condition, and gives the column as it is either way. */
  unchanged(column: string, condition: string): string;
}

/** The parts of a definition that differ, for a table with an index on a long text. */
export interface LogTableForms {
  /** A time to the millisecond. */
  readonly timestamp: string;
  readonly longText: string;
  /** Follows the list of columns. */
  readonly options: string;
  /** Follows a text column in an index. */
  readonly indexedLength: string;
  /** In CREATE INDEX, the schema goes in front of the index and not of its table. */
  readonly qualifiesIndex: boolean;
}
