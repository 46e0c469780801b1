import type { Column } from '../sql/column.js';
import type { ProcedureCall } from '../sql/procedure-call.js';
import type { Token } from '../sql/scan.js';
import type { SqlText } from '../sql/sql-text.js';
import type { ParameterSpec } from '../sql/typed-value.js';
import type { Connection } from './driver/driver.js';

/** How `tybatis check` and `tybatis types` ask a database about statements. */
export interface Describing {
  /** Load its code with `import()`, since only the tools call this. */
  preparerOn(connection: Connection): Promise<Preparer>;
  /** Some names in a write are looked up only when it runs: in an upsert, a joined UPDATE and a DELETE's ORDER BY. */
  readonly defersNamesInWrites?: boolean;
  /** Whether NULL can replace the string at that index. Only for a server that converts literals while it prepares. */
  readonly nullCanReplaceString?: (tokens: readonly Token[], at: number) => boolean;
}

/** Prepares statements, and never runs them. It rejects only when the connection fails. */
export interface Preparer {
  /** One statement, with no semicolon. */
  prepare(text: SqlText, specs: ParameterSpecs): Promise<Prepared>;
  /** JDBC's `{call …}`. */
  prepareCall(call: ProcedureCall, specs: ParameterSpecs): Promise<Prepared>;
}

/** What each `#{…}` said, in the order of the values. */
export type ParameterSpecs = readonly (ParameterSpec | undefined)[];

/** What the server says of one statement. */
export interface Prepared {
  /** Empty if it gives no rows, and absent if that is not known. */
  readonly columns?: readonly PreparedColumn[] | undefined;
  /** The type that it expects of each value, where it tells. */
  readonly parameters?: readonly (DescribedType | undefined)[];
  /** Set if it would not prepare the statement. */
  readonly refusal?: Refusal;
}

export interface DescribedType extends Pick<Column, 'kind' | 'items'> {
  /** In lower case. Empty where the database does not know. */
  readonly databaseType: string;
  /** What a `plain` one holds. */
  readonly valueType: 'number' | 'string' | undefined;
  /** The labels of an enum. */
  readonly values?: readonly string[] | undefined;
  /** A `plain` one that is the text of an array. The `values` are then those of its items. */
  readonly isArrayText?: boolean | undefined;
}

export interface PreparedColumn extends Column, DescribedType {
  /** Only where the server works it out for this result, outer joins included. Otherwise the tools do. */
  readonly nullable?: boolean;
  /** Absent for a computed column. */
  readonly origin?: ColumnOrigin | undefined;
}

/** The table column that a result column is copied from. */
export interface ColumnOrigin {
  readonly table: string;
  readonly column: string;
}

/** What a refusal is about. `denied` is about this user or this server, not about the statement. */
export type RefusalKind =
  'syntax' | 'column' | 'ambiguous' | 'table' | 'routine' | 'type' | 'repeated' | 'denied' | 'other';

/** Why a database would not prepare a statement. */
export interface Refusal {
  readonly kind: RefusalKind;
  /** It is shown as it is, and never parsed. */
  readonly message: string;
  /** Into the marked text, where the database tells. */
  readonly offset?: number | undefined;
  /** The column, table or routine that it is about, with any qualifiers. */
  readonly name?: string | undefined;
  /** No table has that name, no table of the statement has that alias, or a value has no type to go by. */
  readonly reason?: 'missing-table' | 'missing-alias' | 'untyped-value' | undefined;
}

/** `near` is the text from the fault on, and undefined at the end. */
export function syntaxError(near: string | undefined, offset: number | undefined): Refusal {
  const where =
    near === undefined ? 'the end of the statement' : `or near "${/^(?:[\p{L}\p{N}_]+|[^\s\w]+\w*|)/u.exec(near)![0]}"`;
  return { kind: 'syntax', message: `Syntax error at ${where}.`, offset };
}

export function unboundMark(offset: number | undefined): Refusal {
  return { kind: 'other', message: 'Nothing gives this "?" a value. Write #{name}.', offset };
}
