import { posix, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig, messageOf, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Data, isObject, kindOf } from '../../support/objects.js';
import { docComment, stringLiteral } from '../source-code.js';
import { RECORD_FILE } from './output-folder.js';
import { FILE_KINDS } from './settings.js';
import type { TableModel } from './table-model.js';

export const NAME_MARK = '{name}';

type Template = (subject: TableModel | readonly TableModel[], tools: object) => unknown;

/** The user's functions: by kind of file in place of ours, and by path beside them. */
export class UserTemplates {
  readonly #templates: ReadonlyMap<string, Template>;

  private constructor(templates: ReadonlyMap<string, Template>) {
    this.#templates = templates;
  }

  /** `given` is an object of functions, or the path of a module that exports one. */
  static async load(given: unknown = {}): Promise<UserTemplates> {
    const templates = typeof given === 'string' ? await exportsOf(given) : given;
    if (!isObject(templates) || Array.isArray(templates))
      throw refusal(`expected an object, not ${kindOf(templates)}.`);
    for (const [key, template] of Object.entries(templates)) {
      if (typeof template !== 'function') throw refusal(`"${key}" must be a function, not ${kindOf(template)}.`);
      if (!isKind(key)) checkPath(key);
    }
    return new UserTemplates(new Map(Object.entries(templates as Record<string, Template>)));
  }

  /** Those with NAME_MARK in them give a file for each table. */
  get paths(): string[] {
    return [...this.#templates.keys()].filter((key) => !isKind(key));
  }

  /** The text of a file, or undefined for none. `standard` is ours, if we have one. */
  async render(key: string, subject: Parameters<Template>[0], standard?: string): Promise<string | undefined> {
    const template = this.#templates.get(key);
    if (!template) return standard;
    const place = `The template "${key}"${'name' in subject ? `, for ${subject.name},` : ''}`;
    const comment = (text: string | undefined): string => docComment(text).join('\n');
    let text: unknown;
    try {
      text = await template(subject, { standard, literal: stringLiteral, comment });
    } catch (cause) {
      throw invalidConfig(`${place} failed: ${messageOf(cause)}`, { cause });
    }
    if (text === undefined || typeof text === 'string') return text;
    throw invalidConfig(`${place} gave ${kindOf(text)}, not a string.`);
  }
}

function isKind(key: string): boolean {
  return (FILE_KINDS as readonly string[]).includes(key);
}

function checkPath(path: string): void {
  if (!/[./]/.test(path)) {
    const hint = didYouMean(path, FILE_KINDS) || ` The kinds are: ${FILE_KINDS.join(', ')}.`;
    throw refusal(`"${path}" is neither a kind of file nor a path, such as dto/${NAME_MARK}Dto.ts.${hint}`);
  }
  if (path !== posix.normalize(path) || /^\/|^\.\.?(?:\/|$)|\/$|[\\:]/.test(path) || path.toLowerCase() === RECORD_FILE)
    throw refusal(`"${path}" must be a plain path inside the output folder, such as dto/${NAME_MARK}Dto.ts.`);
}

async function exportsOf(file: string): Promise<unknown> {
  try {
    const exported = (await import(pathToFileURL(resolve(file)).href)) as Data;
    return exported['default'] ?? exported;
  } catch (cause) {
    throw invalidConfig(`Cannot load the templates in ${file}: ${messageOf(cause)}`, { cause });
  }
}

function refusal(reason: string): TybatisError {
  return invalidConfig(`templates: ${reason}`);
}
