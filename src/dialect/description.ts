import type { Connection } from './driver/driver.js';
import type { Column } from '../sql/column.js';
import type { ProcedureCall } from '../sql/procedure-call.js';
import type { SqlText } from '../sql/sql-text.js';
import type { ParameterSpec } from '../sql/typed-value.js';

export interface DescribedType extends Pick<Column, 'kind' | 'items'> {
  /** In lower case. Empty where the database does not know. */
  readonly databaseType: string;
  /** What a `plain` one holds. */
  readonly valueType: 'number' | 'string' | undefined;
  /** The labels of a PostgreSQL enum. */
  readonly values?: readonly string[] | undefined;
}

export interface DescribedColumn extends Column, DescribedType {
  /** Also true wherever we are unsure. */
  readonly nullable: boolean;
  readonly origin?: { readonly table: string; readonly column: string } | undefined;
}

/** `denied` is about this user or this server, not about the statement. */
export type RefusalKind =
  'syntax' | 'column' | 'ambiguous' | 'table' | 'routine' | 'type' | 'repeated' | 'denied' | 'other';

/** Why a database would not prepare a statement. */
export interface Refusal {
  readonly kind: RefusalKind;
  readonly message: string;
  /** Into the marked text, where the database tells. */
  readonly offset?: number | undefined;
  /** What the message is about, with any qualifiers. */
  readonly name?: string | undefined;
}

/** A refusal, and where its statement stands in a text that may hold several. */
export interface PlacedRefusal extends Refusal {
  readonly start: number;
  readonly end: number;
}

export interface Description {
  /** Undefined where they are not known: for a call, and after a refusal. */
  readonly resultSets: readonly (readonly DescribedColumn[])[] | undefined;
  /** One for each value. Only PostgreSQL tells. */
  readonly parameters: readonly (DescribedType | undefined)[];
  readonly refusals: readonly PlacedRefusal[];
}

export type Specs = readonly (ParameterSpec | undefined)[];

/** The answer for one statement. */
export interface Prepared {
  /** Empty if it gives no rows, and absent if that is not known. */
  readonly columns?: readonly DescribedColumn[] | undefined;
  readonly parameters?: readonly (DescribedType | undefined)[];
  readonly refusal?: Refusal;
}

/** Prepares statements on one kind of database, and never runs them. */
export interface Preparer {
  prepare(text: SqlText, specs: Specs): Promise<Prepared>;
  prepareCall(call: ProcedureCall, specs: Specs): Promise<Prepared>;
  /** The tables and views that a bare name can mean. */
  tableNames(): Promise<string[]>;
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

/** How the tools ask a database about statements. */
export interface Describing {
  preparerOn(connection: Connection): Promise<Preparer>;
}
