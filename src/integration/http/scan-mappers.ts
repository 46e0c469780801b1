import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { inheritedClassNote } from '../../api/mapper/annotations.js';
import { NAMESPACE } from '../../api/mapper/statement-decorators.js';
import { ENTITY } from '../../entity/crud/crud-mapper.js';
import { findFiles } from '../../statement/xml/find-files.js';
import { invalidConfig, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, isPlainObject, kindOf } from '../../support/objects.js';

const MODULE = /\.[cm]?[jt]s$/;
const DECLARATIONS = /\.d\.[cm]?ts$/;

/**
 * Imports the modules that these paths or globs match, as @MapperScan does, and gives the classes among their exports
 * that have `@Mapper` or extend `BaseMapper`. A glob with `!` in front excludes.
 */
export async function scanMappers(globs: string | readonly string[]): Promise<Class[]> {
  const locations: unknown[] = [globs].flat();
  const found = new Set<Class>();
  for (const { location, paths } of await findFiles(locations.map(checkedLocation))) {
    const modules = paths.filter((path) => MODULE.test(path) && !DECLARATIONS.test(path));
    const classes: Class[] = [];
    for (const path of modules) classes.push(...(await exportsOf(path)).filter(isMapperClass));
    if (classes.length === 0) throw nothingAt(location, modules.length);
    for (const type of classes) found.add(type);
  }
  return [...found];
}

function checkedLocation(location: unknown): string {
  if (typeof location === 'string') return location.startsWith('file:') ? fileURLToPath(location) : location;
  throw invalidConfig(`scanMappers takes paths or globs, not ${kindOf(location)}.`);
}

async function exportsOf(path: string): Promise<unknown[]> {
  try {
    const exported = Object(await load(path)) as Data;
    // Node does not see all the names that a CommonJS module exports, but they are all in its default.
    const all = exported['default'];
    return [exported, ...Object.values(exported), ...(isPlainObject(all) ? Object.values(all) : [])];
  } catch (error) {
    throw located(error, 'UNREADABLE_FILE', {}, `Cannot import ${relative('.', path)}`);
  }
}

/**
 * The program must get the classes that it already has. ts-node hooks only `require`, and `import` would go past it
 * to Node's own stripping of types, which knows no decorators.
 */
async function load(path: string): Promise<unknown> {
  const require = createRequire(path);
  const isHooked = '.ts' in require.extensions && (path.endsWith('.cts') || (path.endsWith('.ts') && isCommonJs(path)));
  return require.cache[path] || isHooked ? require(path) : await import(pathToFileURL(path).href);
}

function isCommonJs(path: string): boolean {
  const folder = dirname(path);
  const manifest = join(folder, 'package.json');
  if (existsSync(manifest)) return !/"type"\s*:\s*"module"/.test(readFileSync(manifest, 'utf8'));
  return folder === path || isCommonJs(folder);
}

export function isMapperClass(value: unknown): value is Class {
  return (
    typeof value === 'function' && (ENTITY in value || inheritedClassNote(value as Class, NAMESPACE) !== undefined)
  );
}

function nothingAt(location: string, modules: number): TybatisError {
  const reason =
    modules === 0
      ? `No module matches "${location}". A relative path starts at ${process.cwd()}, and a folder needs a glob such as /**/*.mapper.js.`
      : `No module at "${location}" exports a class that has @Mapper() or extends BaseMapper.`;
  return new TybatisError('UNREADABLE_FILE', reason);
}
