import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { SchemaTable } from '../../dialect/schema.js';
import { readSchema } from '../describe/read-schema.js';
import { withConnection } from '../describe/with-connection.js';
import { chooseTables, tablesInSchema, withoutUnreadable } from './choose-tables.js';
import { overrideFor } from './field-type.js';
import { classNamesOf } from './naming.js';
import { type FileOutcome, OutputFolder, type WriteMode } from './output-folder.js';
import { possiblePaths, renderFiles } from './render-files.js';
import { columnsFor } from './roles.js';
import type { GenerateSettings } from './settings.js';
import { type TableModel, tableModel } from './table-model.js';
import { controllerWarnings } from './templates/nest-files.js';
import type { UserTemplates } from './user-templates.js';

export interface Reporter {
  warn(this: void, text: string): void;
  file(path: string, outcome: FileOutcome, done: number, total: number): void;
}

/** The tables as they would be generated now. */
export async function readModels(
  settings: GenerateSettings,
  mode: WriteMode,
  warn: Reporter['warn'],
  choose: (tables: SchemaTable[]) => readonly SchemaTable[],
): Promise<{ tables: SchemaTable[]; all: TableModel[]; chosen: TableModel[]; folder: OutputFolder }> {
  const { out, factory, schema } = settings;
  const { found, syntax } = await withConnection(factory, async (connection, used) => ({
    found: await readSchema(connection, used, schema === undefined ? [] : [schema]),
    syntax: used.syntax,
  }));
  const tables = tablesInSchema(found, settings);
  const wanted = new Set(choose(tables));
  const folder = await OutputFolder.open(out, mode, warn);
  const classes = classNamesOf(tables, wanted, folder.stems, settings);
  const all = tables.map((table) => {
    const warnIfWanted = wanted.has(table) ? warn : () => undefined;
    const readable = withoutUnreadable(table, warnIfWanted);
    return tableModel(readable, classes.get(table)!, syntax, settings, warnIfWanted);
  });
  return { tables, all, chosen: all.filter((_, at) => wanted.has(tables[at]!)), folder };
}

/** Reads the schema and writes the files. Nothing is written until the text of all of them is known. */
export async function generate(
  settings: GenerateSettings,
  templates: UserTemplates,
  mode: WriteMode,
  { warn, ...report }: Reporter,
): Promise<TableModel[]> {
  const { out } = settings;
  const { tables, all, chosen, folder } = await readModels(settings, mode, warn, (found) =>
    chooseTables(found, settings, warn),
  );
  unusedSettings(tables, settings).forEach(warn);
  if (settings.kinds.has('controller')) chosen.flatMap(controllerWarnings).forEach(warn);

  const files = await renderFiles(chosen, all, settings, templates);
  for (const table of chosen) folder.stems.set(table.name, table.classes.stem);
  let done = 0;
  try {
    for (const [path, text] of files) report.file(path, await folder.put(path, text), ++done, files.size);
    const possible = possiblePaths(all, templates);
    for (const path of folder.checksums.keys()) {
      if (!files.has(path) && !existsSync(join(out, path))) folder.checksums.delete(path);
      else if (!possible.has(path)) report.file(path, 'stale', done, files.size);
    }
  } finally {
    if (done > 0) await folder.saveRecord();
  }
  return chosen;
}

/** A misspelt name would otherwise do nothing, unnoticed. */
function unusedSettings(tables: readonly SchemaTable[], settings: GenerateSettings): string[] {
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
