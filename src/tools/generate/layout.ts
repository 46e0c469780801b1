import { join, relative, resolve, sep } from 'node:path';
import type { ClassNames } from './naming.js';
import type { FileKind } from './settings.js';

export type TableKind = Exclude<FileKind, 'index'>;

export const INDEX_FILE = 'index.ts';
export const EMBEDDED_XML_FILE = 'mapper-xml.ts';
export const ROOT_MODULE_FILE = 'modules/DatabaseModule.ts';
export const FOLDERS: Readonly<Record<TableKind, string>> = {
  entity: 'entities',
  mapper: 'mappers',
  xml: 'mappers',
  service: 'services',
  controller: 'controllers',
  module: 'modules',
};

export function pathOf(kind: TableKind, classes: ClassNames): string {
  return `${FOLDERS[kind]}/${kind === 'xml' ? `${classes.mapper}.xml` : `${classes[kind]}.ts`}`;
}

/** From the working directory, as the factory takes it. */
export function pathIn(out: string, name: string): string {
  return relative('', resolve(join(out, name))).replaceAll(sep, '/');
}
