import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { isBareName, quotedName, sqlName } from '../../sql/names.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { type FieldType, fieldTypeOf } from './field-type.js';
import { type ClassNames, propertyNamesOf } from './naming.js';
import { columnsFor, type DetectedRole, rolesOf } from './roles.js';
import type { GenerateSettings } from './settings.js';

/** A column as a field. Users' templates get it, so docs/generate.md promises some of its members. */
export interface GeneratedField extends SchemaColumn, FieldType, DetectedRole {
  readonly property: string;
  /** As a decorator takes it. */
  readonly entityName: string;
  /** As it is written in SQL. */
  readonly sql: string;
  /** Only for a column of the key. */
  readonly idType: string | undefined;
  /** The base class declares it. */
  readonly isInherited: boolean;
  /** It names the tenant, or tells of deletion: no request may set it. */
  readonly isGuarded: boolean;
  readonly isSecret: boolean;
  /** An insert fails without a value, and nothing but the caller gives one. */
  readonly isRequired: boolean;
}

export interface TableModel {
  readonly name: string;
  readonly entityName: string;
  readonly sql: string;
  readonly comment: string | undefined;
  readonly isView: boolean;
  readonly classes: ClassNames;
  readonly fields: readonly GeneratedField[];
  /** The fields of the key. With no primary key, a field named `id` serves, as it would without a decorator. */
  readonly ids: readonly GeneratedField[];
  readonly hasPrimaryKey: boolean;
  readonly extendsBase: boolean;
}

export function tableModel(
  table: SchemaTable,
  classes: ClassNames,
  syntax: SqlSyntax,
  settings: GenerateSettings,
  warn: (text: string) => void,
): TableModel {
  const properties = propertyNamesOf(table, settings);
  const roles = rolesOf(table, settings, warn);
  const hasPrimaryKey = table.primaryKey.length > 0;
  const key = hasPrimaryKey
    ? table.primaryKey
    : [...properties].flatMap(([{ name }, property]) => (property === 'id' ? name : []));
  const extendsBase =
    settings.bases.entity !== undefined && settings.baseColumns.every((one) => columnsFor(table, [one]).length > 0);
  const inherited = extendsBase ? columnsFor(table, settings.baseColumns) : [];
  const guarded = columnsFor(table, [...settings.tenantColumns, ...settings.deletedColumns]);
  const tenants = columnsFor(table, settings.tenantColumns);
  const secrets = columnsFor(table, settings.secretColumns).filter(
    ({ kind }) => kind === 'string' || kind === 'binary',
  );
  const fields = table.columns.map((column): GeneratedField => {
    const role = roles.get(column) ?? {};
    const entityName = nameForEntity(column.name, syntax);
    const idType = key.includes(column.name)
      ? idTypeOf(column, hasPrimaryKey && key.length === 1, settings)
      : undefined;
    const isSupplied = roles.has(column) || tenants.includes(column) || (idType ?? 'INPUT') !== 'INPUT';
    return {
      ...column,
      ...role,
      ...fieldTypeOf(table, column, role, settings),
      property: properties.get(column)!,
      entityName,
      sql: sqlName(entityName, syntax),
      idType,
      isRequired: !table.isView && needsValue(column) && !isSupplied,
      isInherited: inherited.includes(column),
      isGuarded: guarded.includes(column),
      isSecret: secrets.includes(column),
    };
  });
  const parts = (table.isVisible ? [table.name] : [table.schema, table.name]).map((part) =>
    nameForEntity(part, syntax),
  );
  return {
    name: table.name,
    entityName: parts.join('.'),
    sql: parts.map((part) => sqlName(part, syntax)).join('.'),
    comment: table.comment,
    isView: table.isView,
    classes,
    fields,
    ids: key.map((name) => fields.find((field) => field.name === name)!),
    hasPrimaryKey,
    extendsBase,
  };
}

export function needsValue({ isNullable, defaultSql, isAutoIncrement, isGenerated }: SchemaColumn): boolean {
  return !isNullable && defaultSql === undefined && !isAutoIncrement && !isGenerated;
}

/** Quoted wherever its plain form would be cut at a dot, lose its own quotes, or be folded to another case. */
function nameForEntity(name: string, { names: { foldTo } }: SqlSyntax): string {
  const isPlain =
    isBareName(name) && (!foldTo || name === (foldTo === 'lower' ? name.toLowerCase() : name.toUpperCase()));
  return isPlain ? name : quotedName(name, undefined);
}

function idTypeOf(column: SchemaColumn, isWholeKey: boolean, { idType }: GenerateSettings): string {
  const { kind, isAutoIncrement, isGenerated, defaultSql } = column;
  // A constant default, which MySQL tables often have, makes no keys.
  if (isAutoIncrement || isGenerated || (isWholeKey && /^[^']*\w\(/.test(defaultSql ?? ''))) return 'AUTO';
  const fits = (idType === 'ASSIGN_ID' && kind === 'bigint') || (idType?.startsWith('ASSIGN') && kind === 'string');
  return isWholeKey && fits ? idType! : 'INPUT';
}
