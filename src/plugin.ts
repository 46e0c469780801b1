// All that the built-in plugins import. Whatever is added here must be kept for ever.
/// <reference types="node" preserve="true" />
import { FLAG, FUNCTION, NAMES, OBJECT, oneOf, TEXT } from './support/errors/checked-options.js';
import { LOGGER } from './support/errors/logger.js';

// The hooks, and what they are given.
export type { DriverRows, Execution, FactoryInfo, Outcome, Plugin, StatementCall } from './runtime/plugin/plugin.js';
export type { EntityFieldInfo, EntityInfo, StatementInfo } from './runtime/plugin/descriptions.js';
export type { TableRenames } from './runtime/plugin/table-renames.js';
export type { Awaitable } from './support/awaitable.js';
export { alongLineage } from './support/lineage.js';

// Reading SQL.
export type { BoundSql, SqlEdit } from './runtime/plugin/bound-sql.js';
export type { CompiledEdit, UnboundSql } from './runtime/plugin/unbound-sql.js';
export type * from './sql/reader/model.js';
export type { RowFacts } from './sql/conditions/judge.js';
export type { UnfilteredTables } from './sql/conditions/unfiltered-tables.js';
export { asksForAllRows } from './runtime/pipeline/unfiltered.js';
export type { Token } from './sql/scan.js';
export { isQualifiedName, nameParts, normalizedName, withoutQuotes } from './sql/names.js';
export { parseTableName } from './sql/table-use.js';

// Writing SQL.
export { raw, RawSql } from './sql/fragment.js';
export { sql } from './sql/sql-tag.js';
export { joinSql } from './sql/sql-writer.js';
export { builtInDatabases, type DatabaseInfo } from './runtime/plugin/database-info.js';
export type { DialectName } from './dialect/dialect.js';
export type { IndexPart, SchemaColumn, SchemaIndex, SchemaTable, TableOutline } from './dialect/schema.js';
export type { InsertLookup, RowHiding, WriteTracking } from './dialect/plugin-forms.js';

// Decorators and exemptions.
export { Annotation } from './api/mapper/plugin-annotation.js';
export { BlockAnnotation, type BlockDecorator } from './api/mapper/block-annotation.js';
export type { ClassAnnotation, FieldAnnotation } from './api/mapper/annotations.js';
export { Exemption } from './api/mapper/exemption.js';
export type { Exemptions } from './runtime/plugin/plugin.js';

// Single fields.
export type { FieldCodec, FieldFilter } from './runtime/plugin/field-hooks.js';
export {
  type DictionaryField,
  dictionaryFieldsOf,
  FIELD_ENCRYPT,
  SENSITIVE_WORDS,
} from './entity/model/field-decorators.js';
export { taggedText, withoutTag } from './sql/tagged-text.js';

// Options and errors.
export { checkedOptions, type Rule } from './support/errors/checked-options.js';
export type { Logger } from './support/errors/logger.js';
export { DatabaseError } from './support/errors/database-error.js';
export { TybatisError } from './support/errors/tybatis-error.js';
export { type Class, kindOf } from './support/objects.js';

/**
 * Common rules for `checkedOptions`.
 * @example
 * const { column = 'owner' } = checkedOptions('ownRows', options, { column: optionRules.text });
 */
export const optionRules = {
  text: TEXT,
  flag: FLAG,
  function: FUNCTION,
  object: OBJECT,
  names: NAMES,
  logger: LOGGER,
  oneOf,
} as const;
