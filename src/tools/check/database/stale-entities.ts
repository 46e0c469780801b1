import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { SchemaColumn, SchemaTable } from '../../../dialect/schema.js';
import { BUILT_IN } from '../../../entity/crud/crud-statements.js';
import { isSameColumn } from '../../../entity/crud/upsert-target.js';
import type { Table } from '../../../entity/model/table.js';
import { looseName } from '../../../support/names.js';
import type { Data } from '../../../support/objects.js';
import { columnType } from '../../column-type.js';
import { readModels } from '../../generate/generate.js';
import { pathIn, pathOf } from '../../generate/layout.js';
import { RECORD_FILE } from '../../generate/output-folder.js';
import { generateSettings } from '../../generate/settings.js';
import { needsValue } from '../../generate/table-model.js';
import type { Workspace } from '../load/workspace.js';
import { type EntitySource, entitySource, strictSource } from './entity-source.js';
import { isSameName } from './names-in-sql.js';

const isPlain = (type: string): boolean => /^(?:string|number|bigint|boolean|Date|Buffer)(?:\[\])*$/.test(type);

/** For a class that the config lists. Only a strict one promises that its types are those of its columns. */
export async function checkEntityClass(table: Table, stored: SchemaTable, workspace: Workspace): Promise<void> {
  const { name } = table.model.type;
  const report = (place: string, message: string): void =>
    workspace.findings.add({ rule: 'stale-entity', place, message });
  if (stored.isView) return;
  for (const column of stored.columns)
    if (needsValue(column) && !isLeftOut(table, column, workspace))
      report(name, `${lacking(stored.name, column)} If that is on purpose, name it in excludeProperty.`);
  const source = await strictSource(name, workspace);
  if (!source) return;
  for (const { property, label, role, field } of table.columns) {
    const column = stored.columns.find((one) => isSameName(one.name, label));
    if (!column) continue;
    const isConverted = field.hint.javaType !== undefined || field.hint.typeHandler !== undefined;
    const type = isConverted ? 'unknown' : columnType({ ...column, isNullable: false }, workspace.options);
    const isSupplied = role !== 'plain' || field.options.fill !== undefined || isTenant(column, workspace);
    const reason = mismatch(source, { ...column, property, type, isRequired: needsValue(column) && !isSupplied });
    if (reason) report(`${name}.${property}`, reason);
  }
}

/** Whether the class has the column, or has a reason not to. Another class of the table may be the one that inserts. */
function isLeftOut(table: Table, column: SchemaColumn, workspace: Workspace): boolean {
  const { model } = table;
  const mappers = workspace.classes.filter((one) => one.table?.sql === table.sql);
  const excluded = [...(model.table.excludeProperty ?? []), ...model.transients.map(({ property }) => property)];
  const hasOwnInsert = (namespace: string): boolean =>
    workspace.definitions.some(({ statements }) =>
      statements.some(({ id, origin }) => id === `${namespace}.insert` && origin !== BUILT_IN),
    );
  return (
    model.isOpen ||
    isTenant(column, workspace) ||
    excluded.some((property) => looseName(property) === looseName(column.name)) ||
    mappers.some((one) => hasOwnInsert(one.namespace) || one.table!.findColumnOrLabel(column.name))
  );
}

function isTenant({ name }: SchemaColumn, { options: { plugins = [] } }: Workspace): boolean {
  return plugins.some(({ tenantColumn: column }) => column !== undefined && isSameColumn(column, name));
}

/** Generated entities are TypeScript that the config seldom loads, so their source is compared with the tables. */
export async function checkGeneratedEntities(section: Data, { options, findings }: Workspace): Promise<void> {
  const settings = generateSettings(section, options);
  if (!existsSync(pathIn(settings.out, RECORD_FILE))) return;
  const { all, folder } = await readModels(
    settings,
    { force: false, dryRun: true },
    () => undefined,
    () => [],
  );
  for (const [name, stem] of folder.stems) {
    const table = all.find((one) => one.name === name);
    if (!table) continue;
    const place = pathIn(settings.out, pathOf('entity', table.classes));
    const source = entitySource(await readFile(place, 'utf8').catch(() => ''), table.classes.entity);
    // A run with flags that the config lacks may have named it otherwise.
    if (!source || table.classes.stem !== stem) continue;
    const own = table.fields.filter(({ isInherited }) => !isInherited);
    const reasons = own.map((field) =>
      source.fields.has(field.property) ? mismatch(source, field) : field.isRequired && lacking(name, field),
    );
    // The user's own fields are in a file that has changed since it was generated.
    if (await folder.isAsGenerated(pathOf('entity', table.classes)))
      for (const property of source.fields.keys())
        if (!table.fields.some((field) => field.property === property))
          reasons.push(`${name} has no column for "${property}".`);
    for (const reason of reasons)
      if (reason) findings.add({ rule: 'stale-entity', place, message: `${reason} Run: tybatis generate` });
  }
}

function lacking(table: string, { name }: SchemaColumn): string {
  return `${table}.${name} is NOT NULL and has no default, but the entity has no field for it, so an insert fails.`;
}

/** A type of the user's own, such as an enum, may stand for anything, and is taken on trust. */
function mismatch(
  { fields, optional }: EntitySource,
  field: SchemaColumn & { readonly property: string; readonly type: string; readonly isRequired: boolean },
): string | undefined {
  const { name, property, type, sqlType, isNullable, isRequired } = field;
  const declared = fields.get(property) ?? [];
  const [members, wanted] = [declared.filter((one) => one !== 'null' && one !== 'undefined'), type.split(' | ')];
  if (isRequired && optional?.includes(property))
    return `"${property}" is listed as optional, but ${name} has no default.`;
  // An alias may hide a null. A literal, which the source gives as digits, cannot.
  if (members.length === 0 || !members.every((one) => isPlain(one) || /^\d+$/.test(one))) return undefined;
  if ([...members, ...wanted].every(isPlain) && !members.some((one) => wanted.includes(one)))
    return `"${property}" is a ${members.join(' | ')}, but ${name} is ${sqlType}, which is read as ${type}.`;
  if (isNullable === declared.includes('null')) return undefined;
  return isNullable
    ? `${name} can be NULL, but the type of "${property}" has no null.`
    : `${name} is NOT NULL, but "${property}" takes null.`;
}
