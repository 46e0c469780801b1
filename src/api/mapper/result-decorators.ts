import { checkedJdbcType, type ValueType } from '../../sql/value-type.js';
import type { MappingDefinition, TypeReference } from '../../statement/catalog/definitions.js';
import { ANYTHING, checkedOptions, FLAG, LIST, oneOf, required, TEXT } from '../../support/errors/checked-options.js';
import { invalidMapper, TybatisError } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { type FieldAnnotation, fieldAnnotation, NoteKey } from './annotations.js';
import { TYPE } from './option-rules.js';

/** Where a nested object comes from: another select, or a result map over the same row. */
export interface NestedOptions {
  readonly select?: string;
  readonly fetchType?: 'lazy' | 'eager';
  readonly resultMap?: string;
  readonly columnPrefix?: string;
}

/** One `<id>`, `<result>`, `<association>` or `<collection>`. */
export interface ResultOptions extends ValueType {
  readonly property: string;
  readonly column?: string;
  readonly id?: boolean;
  readonly one?: NestedOptions;
  readonly many?: NestedOptions;
}

export interface ResultsOptions {
  /** Lets `@ResultMap` and XML refer to this map. */
  readonly id?: string;
  readonly type?: TypeReference;
  readonly autoMapping?: boolean;
  readonly value: readonly ResultOptions[];
}

export interface ResultsNote extends Omit<ResultsOptions, 'value'> {
  readonly mappings: readonly MappingDefinition[];
}

export const RESULTS = new NoteKey<ResultsNote>('Results');
export const RESULT_MAP = new NoteKey<readonly string[]>('ResultMap');
export const RESULT_TYPE = new NoteKey<TypeReference>('ResultType');

const NESTED_RULES = { select: TEXT, fetchType: oneOf('lazy', 'eager'), resultMap: TEXT, columnPrefix: TEXT };

/** The same as a `<resultMap>`, for the field that it stands on. */
export function Results(options: ResultsOptions | readonly ResultOptions[]): FieldAnnotation {
  const all = (Array.isArray(options) ? { value: options } : options) as ResultsOptions;
  checkedOptions('@Results', all, { id: TEXT, type: TYPE, autoMapping: FLAG, value: required(LIST) });
  const { value, ...rest } = all;
  return fieldAnnotation(RESULTS, { ...rest, mappings: value.map(mappingOf) });
}

/** Maps a select's rows with a result map from XML or from `@Results`. Several are for several result sets. */
export function ResultMap(...ids: string[]): FieldAnnotation {
  return fieldAnnotation(RESULT_MAP, ids.flatMap(commaList));
}

/** The same as `resultType`: a class, or a name such as `'int'` or `'map'`. */
export function ResultType(type: TypeReference): FieldAnnotation {
  checkedOptions('@ResultType', { type }, { type: required(TYPE) });
  return fieldAnnotation(RESULT_TYPE, type);
}

/** For `one:` in `@Results`, as Java's `@One`. A string names the select. */
export function One(options: NestedOptions | string): NestedOptions {
  return typeof options === 'string' ? { select: options } : options;
}

/** For `many:` in `@Results`, as Java's `@Many`. A string names the select. */
export const Many: typeof One = One;

function mappingOf(result: ResultOptions): MappingDefinition {
  checkedOptions('A result of @Results', result, {
    property: required(TEXT),
    column: TEXT,
    id: FLAG,
    one: ANYTHING,
    many: ANYTHING,
    javaType: ANYTHING,
    jdbcType: TEXT,
    typeHandler: ANYTHING,
  });
  const { property, column, id, one, many, javaType, jdbcType, typeHandler } = result;
  const nested = one ?? many;
  const refuse = (reason: string): TybatisError => invalidMapper(`@Results: "${property}" ${reason}.`);
  if (one && many) throw refuse('cannot have both one and many');
  if (nested) checkedOptions(one ? 'One' : 'Many', nested, NESTED_RULES);
  if (nested && (nested.select === undefined) === (nested.resultMap === undefined))
    throw refuse('needs either a select or a resultMap');
  if (column === undefined && nested?.resultMap === undefined) throw refuse('needs a column');
  return {
    property,
    column,
    isId: id,
    isCollection: many !== undefined,
    // One and Many say what the property holds, even in a map.
    javaType: nested ? (many ? Array : Object) : javaType,
    jdbcType: checkedJdbcType(jdbcType),
    typeHandler,
    select: nested?.select,
    lazy: nested?.fetchType && nested.fetchType === 'lazy',
    resultMap: nested?.resultMap,
    columnPrefix: nested?.columnPrefix,
  };
}
