import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/**
 * Finds what a Java class path resource names, or gives undefined. The class path's root is taken to be
 * `folder`, one above it, or the working directory. In Maven's layout, `java` counts as well as `resources`.
 */
export function findResource(name: string, folder: string): string | undefined {
  const path = name.replace(/^classpath\*?:/, '').replaceAll('\\', '/');
  const fixedPart = path.replace(/[^/]*\*.*/s, '');
  const root = rootsFrom(folder).find((candidate) => existsSync(join(candidate, fixedPart)));
  return root === undefined ? undefined : join(root, path);
}

function rootsFrom(folder: string): string[] {
  const parent = dirname(folder);
  const own = basename(folder) === 'resources' ? [folder, join(parent, 'java')] : [folder];
  return [...own, ...(parent === folder ? [process.cwd()] : rootsFrom(parent))];
}
