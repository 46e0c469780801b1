import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { INDEX_FILE, pathOf, ROOT_MODULE_FILE, type TableKind } from './layout.js';
import type { GenerateSettings } from './settings.js';
import { type HasFile, SourceFile } from './source-file.js';
import type { TableModel } from './table-model.js';
import { entityFile } from './templates/entity-file.js';
import { indexFile } from './templates/index-file.js';
import { mapperFile, serviceFile } from './templates/mapper-file.js';
import { canHaveController, controllerFile, moduleFile, rootModuleFile } from './templates/nest-files.js';
import { xmlFile } from './templates/xml-file.js';
import { NAME_MARK, type UserTemplates } from './user-templates.js';

/** Each comes after those that it imports. */
const TEMPLATES: Readonly<Record<TableKind, (table: TableModel, file: SourceFile) => string>> = {
  entity: entityFile,
  mapper: mapperFile,
  xml: xmlFile,
  service: serviceFile,
  controller: controllerFile,
  module: moduleFile,
};
const KINDS = Object.keys(TEMPLATES) as TableKind[];

/**
 * The text of each file, by its path in the output folder. Files that list tables also keep those of `all` that an
 * earlier run wrote, so that one table can be generated at a time.
 */
export async function renderFiles(
  chosen: readonly TableModel[],
  all: readonly TableModel[],
  settings: GenerateSettings,
  templates: UserTemplates,
): Promise<Map<string, string>> {
  const files = new Map<string, string>();
  const taken = new Set<string>();
  const add = (path: string, text: string | undefined): void => {
    if (text === undefined) return;
    if (taken.has(path.toLowerCase())) throw invalidConfig(`templates: two files are named ${path}.`);
    taken.add(path.toLowerCase());
    files.set(path, text);
  };
  const isThere = (path: string): boolean => files.has(path) || existsSync(join(settings.out, path));
  const has: HasFile = (kind, { classes }) => isThere(pathOf(kind, classes));
  const fileAt = (path: string): SourceFile => new SourceFile(path, settings, has);
  for (const table of chosen) {
    for (const kind of KINDS.filter((one) => settings.kinds.has(one))) {
      if (kind === 'controller' && !canHaveController(table)) continue;
      if (kind !== 'entity' && kind !== 'xml' && !has(kind === 'mapper' ? 'entity' : 'mapper', table)) continue;
      const path = pathOf(kind, table.classes);
      add(path, await templates.render(kind, table, TEMPLATES[kind](table, fileAt(path))));
    }
    for (const path of templates.paths.filter((one) => one.includes(NAME_MARK)))
      add(ownPath(path, table), await templates.render(path, table));
  }
  const present = all.filter((table) => has('entity', table));
  if (settings.kinds.has('index')) {
    add(INDEX_FILE, await templates.render('index', present, indexFile(present, fileAt(INDEX_FILE))));
    if (settings.kinds.has('module') && isThere(INDEX_FILE))
      add(ROOT_MODULE_FILE, rootModuleFile(present, fileAt(ROOT_MODULE_FILE)));
  }
  for (const path of templates.paths.filter((one) => !one.includes(NAME_MARK)))
    add(path, await templates.render(path, present));
  return files;
}

/** Every path that some run could write for these tables. */
export function possiblePaths(tables: readonly TableModel[], templates: UserTemplates): Set<string> {
  const own = tables.flatMap((table) => [
    ...KINDS.map((kind) => pathOf(kind, table.classes)),
    ...templates.paths.map((path) => ownPath(path, table)),
  ]);
  return new Set([INDEX_FILE, ROOT_MODULE_FILE, ...own]);
}

function ownPath(pattern: string, { classes }: TableModel): string {
  return pattern.replaceAll(NAME_MARK, classes.entity);
}
