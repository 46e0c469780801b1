import { resolve } from 'node:path';
import { Imports, type Reference } from './source-file.js';
import type { ClassNames } from './naming.js';
import type { FileKind, GenerateSettings } from './settings.js';

export type TableKind = Exclude<FileKind, 'index'>;

export const INDEX_FILE = 'index.ts';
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

export function fromTybatis(name: string): Reference {
  return { module: 'tybatis', name };
}

/** One TypeScript file in the output folder. */
export class SourceFile extends Imports {
  readonly settings: GenerateSettings;

  constructor(path: string, settings: GenerateSettings) {
    super(resolve(settings.out, path), settings.importExtension);
    this.settings = settings;
  }

  classOf(kind: Exclude<TableKind, 'xml'>, classes: ClassNames): Reference {
    return this.exportOf(pathOf(kind, classes), classes[kind]);
  }

  exportOf(path: string, name: string): Reference {
    return { module: resolve(this.settings.out, path), name };
  }
}
