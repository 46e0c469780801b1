import type { Command, TypeReference } from '../../statement/catalog/definitions.js';
import { checkedOptions, FLAG, oneOf, required, SECONDS, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import {
  type ClassAnnotation,
  classAnnotation,
  type FieldAnnotation,
  fieldAnnotation,
  NoteKey,
} from './annotations.js';
import { COUNT, SQL, TYPE } from './option-rules.js';
import { SideNote } from './plugin-annotation.js';

/** SQL, or a `<script>` with dynamic SQL. The strings of a list are joined with spaces. */
export type SqlSource = string | readonly string[];

/** Works out a statement's SQL for each call. Its result is trusted: put values in `#{…}`, never in the text. */
export type SqlProvider<Params = never> = (
  params: Params,
  context: { readonly databaseId: string | undefined },
) => string;

export interface BodyOptions {
  /** Use this body only for that database. A field may have one body for each. */
  readonly databaseId?: string;
  /** Marks a select that also writes, such as `INSERT … RETURNING`. */
  readonly affectData?: boolean;
}

export interface StatementOptions {
  readonly useCache?: boolean;
  readonly flushCache?: boolean;
  /** In seconds. */
  readonly timeout?: number;
  /** The rows that a cursor reads at a time. */
  readonly fetchSize?: number;
  readonly statementType?: 'STATEMENT' | 'PREPARED' | 'CALLABLE';
  readonly useGeneratedKeys?: boolean;
  /** Several are separated by commas. */
  readonly keyProperty?: string;
  readonly keyColumn?: string;
  readonly resultSets?: string;
  readonly resultOrdered?: boolean;
}

export interface SelectKeyOptions {
  readonly statement: SqlSource;
  readonly keyProperty: string;
  readonly keyColumn?: string;
  /** Run before the statement, not after it. */
  readonly before: boolean;
  readonly resultType?: TypeReference;
  readonly databaseId?: string;
}

export interface BodyNote extends BodyOptions {
  readonly decorator: string;
  readonly command: Command;
  readonly source: SqlSource | SqlProvider;
}

/** Each use gets a key of its own, since a field may have several. */
export class BodyKey extends NoteKey<BodyNote> {}
export class SelectKeyKey extends NoteKey<SelectKeyOptions> {}
export const NAMESPACE = new NoteKey<string>('Mapper');
export const OPTIONS = new NoteKey<StatementOptions>('Options');
export const MAP_KEY = new NoteKey<string>('MapKey');

/** Ties a mapper class to an XML namespace. The default is the name of the class. */
export function Mapper(namespace?: string): ClassAnnotation {
  if (namespace !== undefined && typeof namespace !== 'string')
    throw invalidConfig("@Mapper needs parentheses: @Mapper() or @Mapper('the.namespace').");
  return (type, ...place) => classAnnotation(NAMESPACE, namespace ?? type.name)(type, ...place);
}

function body(
  decorator: string,
  command: Command,
  source: SqlSource | SqlProvider,
  options: BodyOptions = {},
): FieldAnnotation {
  checkedOptions(`@${decorator}`, options, { databaseId: TEXT, ...(command === 'select' && { affectData: FLAG }) });
  return fieldAnnotation(new BodyKey(decorator), { ...options, decorator, command, source });
}

/** Gives a select field its SQL. */
export function Select(sql: SqlSource, options?: BodyOptions): FieldAnnotation {
  return body('Select', 'select', sql, options);
}

/** Gives an insert field its SQL. */
export function Insert(sql: SqlSource, options?: BodyOptions): FieldAnnotation {
  return body('Insert', 'insert', sql, options);
}

/** Gives an update field its SQL. */
export function Update(sql: SqlSource, options?: BodyOptions): FieldAnnotation {
  return body('Update', 'update', sql, options);
}

/** Gives a remove field its SQL. */
export function Delete(sql: SqlSource, options?: BodyOptions): FieldAnnotation {
  return body('Delete', 'delete', sql, options);
}

/** Like `@Select`, with SQL that a function works out for each call. */
export function SelectProvider<Params>(provider: SqlProvider<Params>, options?: BodyOptions): FieldAnnotation {
  return body('SelectProvider', 'select', provider, options);
}

/** Like `@Insert`, with SQL that a function works out for each call. */
export function InsertProvider<Params>(provider: SqlProvider<Params>, options?: BodyOptions): FieldAnnotation {
  return body('InsertProvider', 'insert', provider, options);
}

/** Like `@Update`, with SQL that a function works out for each call. */
export function UpdateProvider<Params>(provider: SqlProvider<Params>, options?: BodyOptions): FieldAnnotation {
  return body('UpdateProvider', 'update', provider, options);
}

/** Like `@Delete`, with SQL that a function works out for each call. */
export function DeleteProvider<Params>(provider: SqlProvider<Params>, options?: BodyOptions): FieldAnnotation {
  return body('DeleteProvider', 'delete', provider, options);
}

/** What the attributes of a statement's XML tag would say. */
export function Options(options: StatementOptions): FieldAnnotation {
  checkedOptions('@Options', options, {
    useCache: FLAG,
    flushCache: FLAG,
    timeout: SECONDS,
    fetchSize: COUNT,
    statementType: oneOf('STATEMENT', 'PREPARED', 'CALLABLE'),
    useGeneratedKeys: FLAG,
    keyProperty: TEXT,
    keyColumn: TEXT,
    resultSets: TEXT,
    resultOrdered: FLAG,
  });
  return fieldAnnotation(OPTIONS, options);
}

/** The same as `<selectKey>`. */
export function SelectKey(options: SelectKeyOptions): FieldAnnotation {
  checkedOptions('@SelectKey', options, {
    statement: required(SQL),
    keyProperty: required(TEXT),
    keyColumn: TEXT,
    before: required(FLAG),
    resultType: TYPE,
    databaseId: TEXT,
  });
  return fieldAnnotation(new SelectKeyKey('SelectKey'), options);
}

/** The property by which a `selectMap` field keys its results. */
export function MapKey(property: string): FieldAnnotation {
  return fieldAnnotation(MAP_KEY, property);
}

export const STATEMENT_ID = new SideNote<string>('StatementId');

/** Names a field's statement, where that cannot be the field's own name or two fields share one. */
export function StatementId(id: string): FieldAnnotation {
  if (typeof id !== 'string' || id === '') throw invalidConfig("@StatementId needs an id: @StatementId('…').");
  return STATEMENT_ID.with(id);
}
