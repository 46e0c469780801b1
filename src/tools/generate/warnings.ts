import type { SchemaTable } from '../../dialect/schema.js';
import { overrideFor } from './field-type.js';
import { columnsFor } from './roles.js';
import type { GenerateSettings } from './settings.js';
import type { TableModel } from './table-model.js';
import { canHaveController, isWritable } from './templates/nest-files.js';

/** A misspelt name would otherwise do nothing, unnoticed. */
export function unusedSettings(tables: readonly SchemaTable[], settings: GenerateSettings): string[] {
  const known = new Set(tables.flatMap(({ name, columns }) => [name, ...columns.map((one) => `${name}.${one.name}`)]));
  return [
    ...[...settings.names.keys()].filter((key) => !known.has(key)).map((key) => `--names ${key}`),
    ...settings.types
      .filter((rule) => !tables.some((table) => table.columns.some((column) => overrideFor(table, column, [rule]))))
      .map(({ key }) => `--types ${key}`),
    ...settings.baseColumns
      .filter((name) => !tables.some((table) => columnsFor(table, [name]).length > 0))
      .map((name) => `--base-columns ${name}`),
  ].map((setting) => `${setting} matches nothing in the database.`);
}

export function controllerWarnings(table: TableModel): string[] {
  if (!canHaveController(table))
    return [`${table.name} gets no controller, which needs a key of one column that can stand in a URL.`];
  const unset = table.fields.filter((field) => {
    const isSet = field.isGenerated || field.isAutoIncrement || field.filling !== undefined || field.logicDelete;
    const isNeeded = !field.isNullable && field.defaultSql === undefined && (field.idType ?? 'INPUT') === 'INPUT';
    return !table.isView && isNeeded && !isSet && !isWritable(field);
  });
  const names = unset.map(({ name }) => name).join(', ');
  return names === ''
    ? []
    : [`${table.name}: a request cannot set ${names}, so creating a row fails until your code does.`];
}
