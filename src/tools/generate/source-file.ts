import { dirname, relative, resolve, sep } from 'node:path';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { isIdentifierName } from '../identifiers.js';
import { compareText, stringLiteral } from '../source-code.js';

/** A named export. `module` is a package, or a path from the working directory. */
export interface Reference {
  readonly module: string;
  readonly name: string;
}

export type ImportExtension = 'js' | 'ts' | 'none';

const LINE_WIDTH = 120;

/** Reads `./src/base.ts#BaseEntity`. */
export function referenceIn(text: string, owner: string): Reference {
  const at = text.lastIndexOf('#');
  const name = text.slice(at + 1);
  if (at > 0 && isIdentifierName(name)) return { module: text.slice(0, at), name };
  throw new TybatisError('INVALID_CONFIG', `${owner} takes a module and an export, as in ./src/base.ts#Base.`);
}

/** `open`, the items and `close` on one line if they fit there, or else with each item on its own. */
export function listLines(open: string, items: readonly string[], close: string, indent: string = ''): string[] {
  const gap = open.endsWith('{') && items.length > 0 ? ' ' : '';
  const line = `${indent}${open}${gap}${items.join(', ')}${gap}${close}`;
  if (line.length <= LINE_WIDTH) return [line];
  return [indent + open, ...items.map((item) => `${indent}  ${item},`), indent + close];
}

/** Collects what one generated file uses from others. */
export class Imports {
  readonly #folder: string;
  readonly #extension: ImportExtension;
  /** For each module, whether each name is used only as a type. */
  readonly #modules = new Map<string, Map<string, boolean>>();

  constructor(file: string, extension: ImportExtension) {
    this.#folder = dirname(resolve(file));
    this.#extension = extension;
  }

  value({ module, name }: Reference): string {
    this.#namesFrom(module).set(name, false);
    return name;
  }

  type({ module, name }: Reference): string {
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
    return getOrCreate(this.#modules, this.#specifier(module), () => new Map());
  }

  #specifier(module: string): string {
    if (!/^(?:\.|[/\\]|[a-z]:)/i.test(module)) return module;
    const path = relative(this.#folder, resolve(module)).replaceAll(sep, '/');
    const [, stem, flavour = ''] = /^(.*?)(?:\.([cm]?)[jt]s)?$/s.exec(path)!;
    const ending =
      this.#extension === 'none' && flavour === '' ? '' : `.${flavour}${this.#extension === 'ts' ? 'ts' : 'js'}`;
    return `${path.startsWith('../') ? '' : './'}${stem}${ending}`;
  }
}
