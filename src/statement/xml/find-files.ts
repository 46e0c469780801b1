import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';

export interface Matches {
  readonly location: string;
  /** Absolute and sorted. */
  readonly paths: readonly string[];
  /** True when the location is the path of one file, which then has to be a mapper. */
  readonly named: boolean;
}

/** The files at each path, folder and glob, less those that a location with `!` in front matches. */
export async function findFiles(locations: readonly string[]): Promise<Matches[]> {
  const exclusions = locations.filter((one) => one.startsWith('!')).map((one) => withSlashes(one.slice(1)));
  // These apply wherever a file lies, also outside the working directory.
  const anywhere = exclusions.filter((exclusion) => exclusion.startsWith('**'));
  const excluded = new Set<string>();
  for (const exclusion of exclusions.filter((one) => !anywhere.includes(one))) {
    for (const path of (await expand(exclusion, [])).paths) excluded.add(path);
  }
  const all = await Promise.all(locations.filter((one) => !one.startsWith('!')).map((one) => expand(one, anywhere)));
  return all.map((one) => (one.named ? one : { ...one, paths: one.paths.filter((path) => !excluded.has(path)) }));
}

/** What exists is taken literally, so that a folder named `app (old) [2]` is not read as a pattern. */
async function expand(location: string, ignored: readonly string[]): Promise<Matches> {
  for (const path of new Set([location, withSlashes(location)])) {
    if ((await statOf(path))?.isFile()) return { location, paths: [resolve(path)], named: true };
  }
  // Not at the top: it needs `import.meta`, which would stop a CommonJS bundle that has no use for it.
  const { glob, isDynamicPattern } = await import('tinyglobby');
  const segments = withSlashes(location).split('/');
  const folderAt = (count: number): string => (count === 0 ? '.' : `${segments.slice(0, count).join('/')}/`);
  let taken = 0;
  while (taken < segments.length && (await statOf(folderAt(taken + 1)))?.isDirectory()) taken++;
  const pattern = segments.slice(taken).join('/') || '**/*.{xml,XML}';
  if (location === '' || !isDynamicPattern(pattern)) return { location, paths: [], named: false };
  const cwd = resolve(folderAt(taken));
  const ignore = pattern.includes('node_modules') ? ignored : [...ignored, '**/node_modules/**'];
  const matches = await glob(pattern, { cwd, ignore, expandDirectories: false });
  return { location, paths: matches.toSorted().map((match) => join(cwd, match)), named: false };
}

function statOf(path: string): Promise<Stats | undefined> {
  return stat(path).catch(() => undefined);
}

function withSlashes(path: string): string {
  return path.replaceAll('\\', '/');
}
