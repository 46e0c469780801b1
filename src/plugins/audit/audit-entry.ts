/** A column's value as the database holds it. Dates, decimals and JSON are text. */
export type AuditValue = string | number | boolean | null;

export interface AuditChange {
  /** The entity's property, or the column's name if it has none. */
  readonly field: string;
  readonly from: AuditValue;
  readonly to: AuditValue;
  /** Set if `from` and `to` are not the real values, but masked or null. */
  readonly hidden?: true;
}

/** What one statement did to one row. */
export interface AuditEntry {
  /** A logical delete is a `'delete'`, and `'restore'` takes it back. */
  readonly action: 'insert' | 'update' | 'delete' | 'restore';
  /** The name of the class. */
  readonly entity: string;
  readonly table: string;
  /** The row's primary key, by field. */
  readonly key: Readonly<Record<string, AuditValue>>;
  /** For an insert and a real delete, the columns that are not NULL. */
  readonly changes: readonly AuditChange[];
  readonly user: string | null;
  /** What the row holds in its tenant column. */
  readonly tenant: string | null;
  readonly at: Date;
  readonly statementId: string;
  readonly dataSource: string;
}
