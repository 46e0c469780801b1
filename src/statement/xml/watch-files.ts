import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf } from '../../support/errors/tybatis-error.js';
import { warn } from '../../support/errors/log.js';

/** An editor may empty a file before it writes it, and a checkout changes many files at once. */
const QUIET_MS = 80;
const ROOT_CHECK_MS = 500;
const SKIPPED_FOLDERS = /[\\/](?:node_modules|\.git)(?:[\\/]|$)/;

/**
 * Calls `onChange` after mapper files at these paths, folders or globs were saved, added or removed, and never twice
 * at once. Gives a function that stops watching. Until that is called, the process stays alive.
 */
export async function watchMapperFiles(
  locations: readonly string[],
  onChange: () => Promise<void>,
): Promise<() => Promise<void>> {
  const { watch } = await import('chokidar');
  const { isDynamicPattern } = await import('tinyglobby');
  const wanted = locations.filter((location) => !location.startsWith('!'));
  const roots = wanted.map((location) => rootOf(location, isDynamicPattern));
  const endings = new Set(['.xml', ...wanted.flatMap((location) => /\.\w+$/.exec(location.toLowerCase()) ?? [])]);
  const isInSkipped = (path: string): boolean =>
    roots.every((root) => !path.startsWith(root) || SKIPPED_FOLDERS.test(path.slice(root.length))) &&
    !roots.some((root) => root.startsWith(path));
  const isOtherFile = (path: string): boolean =>
    !roots.includes(path) && !endings.has(/\.\w+$/.exec(path.toLowerCase())?.[0] ?? '');
  const report = (error: unknown): void => warn(`Watching mapper files failed: ${messageOf(error)}`);
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<void> = Promise.resolve();
  const schedule = (): void => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      running = running.then(onChange).catch(report);
    }, QUIET_MS);
  };
  const start = async (): Promise<{ close(): Promise<void> }> => {
    const present = roots.filter((root) => existsSync(root));
    const watcher = watch(present, {
      ignoreInitial: true,
      ignored: (path, stats) => isInSkipped(resolve(path)) || (stats?.isFile() === true && isOtherFile(resolve(path))),
    });
    watcher.on('add', schedule).on('change', schedule).on('unlink', schedule).on('error', report);
    if (present.length > 0) await new Promise<void>((ready) => watcher.once('ready', ready));
    return watcher;
  };
  let known = identityOf(roots);
  let watching = Promise.resolve(await start());
  // A watch ends with its folder, which a checkout or a build may remove and make again.
  const rootCheck = setInterval(() => {
    const current = identityOf(roots);
    if (current === known) return;
    known = current;
    watching = watching
      .then((old) => old.close())
      .then(start)
      .finally(schedule);
  }, ROOT_CHECK_MS);
  return async () => {
    clearInterval(rootCheck);
    await (await watching).close();
    clearTimeout(timer);
    await running;
  };
}

function identityOf(paths: readonly string[]): string {
  const stats = paths.map((path) => (existsSync(path) ? statSync(path, { throwIfNoEntry: false }) : undefined));
  return stats.map((one) => one && `${one.ino} ${one.birthtimeMs}`).join();
}

/** The file or folder above the first wildcard. What exists is taken literally. */
function rootOf(location: string, isDynamicPattern: (segment: string) => boolean): string {
  const segments = location.replaceAll('\\', '/').split('/');
  const pathOf = (count: number): string => resolve(segments.slice(0, count).join('/') || (count > 0 ? '/' : '.'));
  const wildcard = segments.findIndex((segment, at) => isDynamicPattern(segment) && !existsSync(pathOf(at + 1)));
  return pathOf(wildcard === -1 ? segments.length : wildcard);
}
