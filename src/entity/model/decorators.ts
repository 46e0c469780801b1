import {
  type ClassAnnotation,
  classAnnotation,
  type FieldAnnotation,
  fieldAnnotation,
  NoteKey,
} from '../../api/mapper/annotations.js';
import type { RawSql } from '../../sql/fragment.js';
import { checkedJdbcType, type ValueType } from '../../sql/value-type.js';
import { refuseUnknownKeys } from '../../support/errors/suggest.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { isObject } from '../../support/objects.js';
import { typeAnnotation } from './enum-fields.js';

/** Where a new row's id comes from. An id that the object already has is kept. */
export const IdType = {
  /** The database generates it. */
  AUTO: 'AUTO',
  /** Whatever the factory's `idType` says. */
  NONE: 'NONE',
  /** The caller sets it. */
  INPUT: 'INPUT',
  /** A snowflake id, as a string. */
  ASSIGN_ID: 'ASSIGN_ID',
  /** A UUID of 32 hex digits. */
  ASSIGN_UUID: 'ASSIGN_UUID',
  /** An older name of `ASSIGN_ID`. */
  ID_WORKER: 'ASSIGN_ID',
  /** An older name of `ASSIGN_ID`. */
  ID_WORKER_STR: 'ASSIGN_ID',
  /** An older name of `ASSIGN_UUID`. */
  UUID: 'ASSIGN_UUID',
} as const;
export type IdType = (typeof IdType)[keyof typeof IdType];

/** What the constants hold, which leaves out the older names. */
const ID_TYPES = Object.fromEntries(Object.values(IdType).map((type) => [type, type]));

/** When the factory's `metaObjectHandler` fills a field. */
export const FieldFill = {
  DEFAULT: 'DEFAULT',
  INSERT: 'INSERT',
  UPDATE: 'UPDATE',
  INSERT_UPDATE: 'INSERT_UPDATE',
} as const;
export type FieldFill = keyof typeof FieldFill;

/** Which values of a field take part in an insert, an update or a condition. */
export const FieldStrategy = {
  /** All but undefined. */
  DEFAULT: 'DEFAULT',
  /** All, with undefined as NULL. */
  ALWAYS: 'ALWAYS',
  /** All but undefined and null. */
  NOT_NULL: 'NOT_NULL',
  /** All but undefined, null and the empty string. */
  NOT_EMPTY: 'NOT_EMPTY',
  /** None. */
  NEVER: 'NEVER',
} as const;
export type FieldStrategy = keyof typeof FieldStrategy;

/** How a field is compared when an entity serves as the condition. */
export const SqlCondition = {
  EQUAL: 'EQUAL',
  NOT_EQUAL: 'NOT_EQUAL',
  LIKE: 'LIKE',
  LIKE_LEFT: 'LIKE_LEFT',
  LIKE_RIGHT: 'LIKE_RIGHT',
} as const;
export type SqlCondition = keyof typeof SqlCondition;

/** What `@TableName` takes. */
export interface TableNameOptions {
  /** The table. Default: the factory's `tablePrefix` and the class name in snake case. */
  readonly value?: string;
  readonly schema?: string;
  /** Put `tablePrefix` in front of `value` too. */
  readonly keepGlobalPrefix?: boolean;
  /** Map rows with this result map from XML. */
  readonly resultMap?: string;
  /** Taken for MyBatis-Plus's sake. A field's type handler reads its column whatever this says. */
  readonly autoResultMap?: boolean;
  /** Properties that are not columns. */
  readonly excludeProperty?: readonly string[];
}

/** What `@TableId` takes. */
export interface TableIdOptions extends ValueType {
  /** The column. */
  readonly value?: string;
  readonly type?: IdType;
  /** Makes the id of a new row, in place of `type`. */
  readonly generator?: (entity: never) => unknown;
}

/** What `@TableField` takes. */
export interface TableFieldOptions extends ValueType {
  /** The column. */
  readonly value?: string;
  /** The same as `value`. */
  readonly column?: string;
  /** False for a property that is not a column. */
  readonly exist?: boolean;
  /** False leaves the column out of selects that do not name it. */
  readonly select?: boolean;
  readonly fill?: FieldFill;
  /** A SqlCondition, or MyBatis-Plus's form such as `'%s > #{%s}'`. */
  readonly condition?: SqlCondition | `${string}%s${string}`;
  /** SQL that every update of an entity sets the column to, with `%s` for the column: `'%s + 1'`. */
  readonly update?: string;
  readonly insertStrategy?: FieldStrategy;
  readonly updateStrategy?: FieldStrategy;
  readonly whereStrategy?: FieldStrategy;
}

/** A value, `'now()'` for the time of deletion, `'id'` for the row's own id, or SQL in `raw(…)`. */
export type LogicMarker = string | number | boolean | null | RawSql;

/** What `@TableLogic` takes. */
export interface TableLogicOptions {
  /** What the column holds in a live row. Default: 0. */
  readonly value?: LogicMarker;
  /** What a delete sets it to. Default: 1. */
  readonly delval?: LogicMarker;
}

export const TABLE_NAME = new NoteKey<TableNameOptions>('TableName');
export const KEY_SEQUENCE = new NoteKey<string>('KeySequence');
export const TABLE_ID = new NoteKey<TableIdOptions>('TableId');
export const TABLE_FIELD = new NoteKey<TableFieldOptions>('TableField');
export const TABLE_LOGIC = new NoteKey<TableLogicOptions>('TableLogic');
export const VERSION = new NoteKey<true>('Version');

const VALUE_TYPE = ['javaType', 'jdbcType', 'typeHandler'];

/** Names an entity's table. */
export function TableName(nameOrOptions: string | TableNameOptions = {}, more: TableNameOptions = {}): ClassAnnotation {
  const known = ['value', 'schema', 'keepGlobalPrefix', 'resultMap', 'autoResultMap', 'excludeProperty'];
  return classAnnotation(TABLE_NAME, merged('@TableName', known, nameOrOptions, more));
}

/** Takes the ids of new rows from a database sequence. */
export function KeySequence(sequence: string): ClassAnnotation {
  if (typeof sequence !== 'string' || sequence === '')
    throw invalidConfig('@KeySequence needs the name of a sequence.');
  return classAnnotation(KEY_SEQUENCE, sequence);
}

/** Marks the primary key. On several fields it makes a composite key. Without it, a field named `id` is the key. */
export function TableId(columnOrOptions: string | TableIdOptions = {}, more: TableIdOptions = {}): FieldAnnotation {
  const options = merged('@TableId', ['value', 'type', 'generator', ...VALUE_TYPE], columnOrOptions, more);
  checkChoice('@TableId', 'type', options.type, ID_TYPES);
  return typeAnnotation(TABLE_ID, { ...options, jdbcType: checkedJdbcType(options.jdbcType) });
}

/** Says how a field differs from a plain column of the same name in snake case. */
export function TableField(
  columnOrOptions: string | TableFieldOptions = {},
  more: TableFieldOptions = {},
): FieldAnnotation {
  const strategies = ['insertStrategy', 'updateStrategy', 'whereStrategy'] as const;
  const known = ['value', 'column', 'exist', 'select', 'fill', 'condition', 'update', ...strategies, ...VALUE_TYPE];
  const options = merged('@TableField', known, columnOrOptions, more);
  checkChoice('@TableField', 'fill', options.fill, FieldFill);
  if (!options.condition?.includes('%s')) checkChoice('@TableField', 'condition', options.condition, SqlCondition);
  for (const strategy of strategies) checkChoice('@TableField', strategy, options[strategy], FieldStrategy);
  return typeAnnotation(TABLE_FIELD, { ...options, jdbcType: checkedJdbcType(options.jdbcType) });
}

/** Makes deletes set this column, and hides the rows where it is set. */
export function TableLogic(options: TableLogicOptions = {}): FieldAnnotation {
  checkCalled('@TableLogic', options);
  refuseUnknownKeys(options, ['value', 'delval'], '@TableLogic');
  return fieldAnnotation(TABLE_LOGIC, options);
}

/** Makes an update match only while this number or timestamp is still what the object holds. */
export function Version(): FieldAnnotation {
  return fieldAnnotation(VERSION, true);
}

function merged<Options extends { value?: string }>(
  owner: string,
  known: string[],
  first: string | Options,
  more: Options,
): Options {
  if (typeof first !== 'string') checkCalled(owner, first);
  const options = { ...(typeof first === 'string' ? { value: first } : first), ...more };
  refuseUnknownKeys(options, known, owner);
  return options;
}

/** Without parentheses a decorator gets a class or a prototype for its options, and would silently do nothing. */
export function checkCalled(owner: string, options: unknown): void {
  if (isObject(options) && !Object.hasOwn(options, 'constructor')) return;
  throw invalidConfig(`${owner} needs parentheses: ${owner}().`);
}

function checkChoice(owner: string, option: string, value: string | undefined, choices: object): void {
  if (value === undefined || Object.hasOwn(choices, value)) return;
  throw invalidConfig(`The ${option} of ${owner} is one of ${Object.keys(choices).join(', ')}, not "${value}".`);
}
