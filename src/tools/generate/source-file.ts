import { dirname, relative, resolve, sep } from 'node:path';
import { getOrCreate } from '../../support/objects.js';
import { compareText, listLines, stringLiteral } from '../source-code.js';
import { pathOf, type TableKind } from './layout.js';
import type { GenerateSettings, ModuleExport } from './settings.js';
import type { TableModel } from './table-model.js';

/** Whether a table's file of that kind is there, or will be. */
export type HasFile = (kind: TableKind, table: TableModel) => boolean;

/** One TypeScript file in the output folder. It collects what its code uses from others. */
export class SourceFile {
  readonly settings: GenerateSettings;
  readonly has: HasFile;
  readonly #folder: string;
  /** For each module, whether each name is used only as a type. */
  readonly #modules = new Map<string, Map<string, boolean>>();

  constructor(path: string, settings: GenerateSettings, has: HasFile) {
    this.settings = settings;
    this.has = has;
    this.#folder = dirname(resolve(settings.out, path));
  }

  /** Imports a value of ours, unless the user has named a `replacement`. */
  tybatis(name: string, replacement?: ModuleExport): string {
    return this.value(replacement ?? { module: 'tybatis', name });
  }

  /** Imports one of a table's generated classes. */
  classOf(kind: Exclude<TableKind, 'xml'>, { classes }: TableModel, use: 'value' | 'type' = 'value'): string {
    return this[use]({ module: resolve(this.settings.out, pathOf(kind, classes)), name: classes[kind] });
  }

  value({ module, name }: ModuleExport): string {
    this.#namesFrom(module).set(name, false);
    return name;
  }

  type({ module, name }: ModuleExport): string {
    const names = this.#namesFrom(module);
    if (!names.has(name)) names.set(name, true);
    return name;
  }

  /** The whole file. */
  before(body: readonly string[]): string {
    const rank = (module: string): string => `${Number(module.startsWith('.'))}${module}`;
    const head = [...this.#modules]
      .toSorted(([one], [other]) => compareText(rank(one), rank(other)))
      .flatMap(([module, names]) => {
        const onlyTypes = [...names.values()].every(Boolean);
        const items = [...names]
          .toSorted(([one], [other]) => compareText(one.toLowerCase(), other.toLowerCase()))
          .map(([name, isType]) => (isType && !onlyTypes ? `type ${name}` : name));
        return listLines(onlyTypes ? 'import type {' : 'import {', items, `} from ${stringLiteral(module)};`);
      });
    return [...head, ...(head.length > 0 ? [''] : []), ...body, ''].join('\n');
  }

  #namesFrom(module: string): Map<string, boolean> {
    return getOrCreate(this.#modules, specifierOf(module, this.#folder, this.settings), () => new Map());
  }
}

/** How a file in `folder` imports a package, or a path from the working directory. */
export function specifierOf(module: string, folder: string, { importExtension: wanted }: GenerateSettings): string {
  if (!/^(?:\.|[/\\]|[a-z]:)/i.test(module)) return module;
  const path = relative(folder, resolve(module)).replaceAll(sep, '/');
  const [, stem, flavour = ''] = /^(.*?)(?:\.([cm]?)[jt]s)?$/s.exec(path)!;
  const ending = wanted === 'none' && flavour === '' ? '' : `.${flavour}${wanted === 'ts' ? 'ts' : 'js'}`;
  return `${path.startsWith('../') ? '' : './'}${stem}${ending}`;
}
