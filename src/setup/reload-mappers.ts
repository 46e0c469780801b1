import type { Caches } from '../runtime/cache/caches.js';
import { Catalog } from '../statement/catalog/catalog.js';
import { watchMapperFiles } from '../statement/xml/watch-files.js';
import { invalidConfig, messageOf } from '../support/errors/tybatis-error.js';
import type { LoadOptions } from './config/options.js';
import { type LoadedCatalog, type LoadedFile, loadFile, readSources } from './load-mappers.js';

/**
 * Loads saved mapper files into a new catalog, which takes the place of the old one only if all of it is sound.
 * Gives a function that stops watching.
 */
export async function reloadOnSave(
  options: LoadOptions,
  { mappers, environment, variables, duplicates }: LoadedCatalog,
  initial: readonly LoadedFile[],
  caches: Caches,
): Promise<() => Promise<void>> {
  const locations = [options.mappers ?? []].flat().filter((source) => typeof source === 'string');
  if (locations.length === 0) throw invalidConfig('watch needs mapper files among the mappers.');
  let current = initial;
  let hasFailed = false;

  const reload = async (): Promise<string[]> => {
    const before = new Map(current.map((file) => [file.source.file, file]));
    const files = (await readSources(options)).map((source) => {
      const known = before.get(source.file);
      return known?.source.text === source.text ? known : loadFile(source, variables);
    });
    const changed = [...difference(files, current), ...difference(current, files)];
    if (changed.length === 0) return [];
    const catalog = new Catalog(environment, variables, duplicates);
    const definitions = files.map(({ definition }) => definition);
    mappers.moveTo(catalog, definitions, () => caches.moveTo(catalog));
    current = files;
    await caches.flush(namespacesReachedBy(changed, files));
    return [...new Set(changed.map(({ source }) => source.file))];
  };

  const reloadOrReport = async (): Promise<void> => {
    try {
      const changed = await reload();
      if (changed.length > 0 || hasFailed)
        caches.log.write('info', `Reloaded the mappers. Changed: ${changed.join(', ') || 'none'}`, { files: changed });
      hasFailed = false;
    } catch (error) {
      hasFailed = true;
      caches.log.write('error', `The mappers stay as they were: ${messageOf(error)}`, { err: error });
    }
  };

  let running = Promise.resolve();
  const inTurn = (): Promise<void> => (running = running.then(reloadOrReport));
  const stop = await watchMapperFiles(locations, inTurn);
  // A file may have been saved before the watcher was ready.
  await inTurn();
  return stop;
}

function difference<Item>(items: readonly Item[], others: readonly Item[]): Item[] {
  const excluded = new Set(others);
  return items.filter((item) => !excluded.has(item));
}

function namespacesOf({ definition }: LoadedFile): string[] {
  const { statements, fragments = [], resultMaps = [], caches = [] } = definition;
  return [...statements, ...fragments, ...resultMaps, ...caches].map(({ namespace }) => namespace);
}

/** Those of the changed files, and of every file that names one of them, however indirectly. */
function namespacesReachedBy(changed: readonly LoadedFile[], all: readonly LoadedFile[]): Set<string> {
  const namespaces = new Set(changed.flatMap(namespacesOf));
  for (const namespace of namespaces) {
    for (const file of all.filter(({ source }) => source.text.includes(`${namespace}.`)))
      for (const reached of namespacesOf(file)) namespaces.add(reached);
  }
  return namespaces;
}
