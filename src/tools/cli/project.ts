import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command, Option } from 'commander';
import { FACTORY_RULES } from '../../setup/config/check-options.js';
import type { FactoryOptions } from '../../setup/config/options.js';
import { isSpringFile } from '../../setup/spring/property.js';
import {
  ANYTHING,
  checkedOptions,
  FLAG,
  NAMES,
  OBJECT,
  oneOf,
  type Rule,
} from '../../support/errors/checked-options.js';
import { invalidConfig, messageOf } from '../../support/errors/tybatis-error.js';
import { type Data, isObject } from '../../support/objects.js';
import type { CliCommand } from './command.js';

const CONFIG_FILES = ['js', 'mjs', 'cjs', 'ts', 'mts', 'json'].map((extension) => `tybatis.config.${extension}`);
const SCALAR: Rule = ['a string or a number', (value) => typeof value === 'string' || typeof value === 'number'];

/** What the config file and the flags say. The file holds a factory's options, and a section for each command. */
export interface Project {
  /**
   * The file's, with `--url` in place of its database. They may ask for things that a command must not do, such as
   * migrating at start-up.
   */
  readonly options: FactoryOptions;
  readonly hasDatabase: boolean;
  /** The file's section for `generate`, which tells `check` where the generated entities are. */
  readonly generate: Data | undefined;
}

/** Also gives the command's flags their defaults from the file. */
export async function openProject(command: Command, commands: readonly CliCommand[]): Promise<Project> {
  const file = command.opts<{ config?: string }>().config ?? CONFIG_FILES.find((name) => existsSync(name));
  const sections = Object.fromEntries(commands.map(({ name }) => [name, OBJECT]));
  const all = file ? checkedOptions(file, await readConfig(file), { ...FACTORY_RULES, ...sections }) : {};
  const { name, settings = [] } = commands.find((one) => one.name === command.name())!;
  const rules = Object.fromEntries([
    ...command.options.map((option) => [option.attributeName(), ruleFor(option)] as const),
    ...settings.map((setting) => [setting, ANYTHING] as const),
  ]);
  delete rules['config'];
  for (const [key, value] of Object.entries(checkedOptions(`${file}: ${name}`, (all[name] ?? {}) as Data, rules)))
    if (command.getOptionValueSource(key) !== 'cli') command.setOptionValueWithSource(key, value, 'config');
  const { url, profiles } = command.opts<{ url?: string; profiles?: string }>();
  const options: FactoryOptions = {
    ...Object.fromEntries(Object.entries(all).filter(([key]) => !Object.hasOwn(sections, key))),
    ...(url !== undefined && { url, pool: undefined, environment: undefined }),
    ...(profiles !== undefined && { profiles }),
  };
  return {
    options,
    generate: all['generate'] as Data | undefined,
    hasDatabase: (options.url ?? options.pool ?? options.config) !== undefined,
  };
}

function ruleFor(option: Option): Rule {
  if (option.variadic || Array.isArray(option.defaultValue)) return NAMES;
  if (option.argChoices) return oneOf(...option.argChoices);
  return option.required || option.optional ? SCALAR : FLAG;
}

async function readConfig(file: string): Promise<Data> {
  if (!existsSync(file)) throw invalidConfig(`There is no config file at ${file}.`);
  if (/\.xml$/i.test(file) || isSpringFile(file)) return { config: file };
  let config: unknown;
  try {
    config = file.endsWith('.json') ? await readJson(file) : await importDefault(file);
  } catch (cause) {
    throw invalidConfig(`Cannot load ${file}: ${messageOf(cause)}`, { cause });
  }
  if (isObject(config)) return config;
  throw invalidConfig(`${file} must have an object as its default export.`);
}

/** The parser's own message may quote the file, which may hold a password. */
async function readJson(file: string): Promise<unknown> {
  const text = (await readFile(file, 'utf8')).replace(/^\ufeff/, '');
  try {
    return JSON.parse(text);
  } catch (error) {
    const offset = /position (\d+)/.exec(messageOf(error))?.[1];
    const line = offset === undefined ? '' : ` at line ${text.slice(0, Number(offset)).split('\n').length}`;
    throw new Error(`it is not valid JSON${line}.`);
  }
}

async function importDefault(file: string): Promise<unknown> {
  if (/\.m?ts$/.test(file)) await registerTsx(file);
  const { default: exported } = (await import(pathToFileURL(file).href)) as Data;
  // A TypeScript file that was compiled to CommonJS has its default export one level down.
  return isObject(exported) && 'default' in exported ? exported['default'] : exported;
}

/** Node's own type stripping, where there is any, knows no decorators. */
async function registerTsx(file: string): Promise<void> {
  try {
    await import(pathToFileURL(createRequire(resolve(file)).resolve('tsx')).href);
  } catch (error) {
    if (!('typescript' in process.features && process.features.typescript))
      throw new Error('a TypeScript config needs tsx. Run: npm install --save-dev tsx', { cause: error });
  }
}
