import type { Caches } from '../runtime/cache/caches.js';
import { Catalog } from '../statement/catalog/catalog.js';
import type { LoadOptions } from './config/options.js';
import { messageOf, TybatisError } from '../support/errors/tybatis-error.js';
import { type LoadedCatalog, type LoadedFile, loadFile, readSources } from './load-mappers.js';
import { watchMapperFiles } from '../statement/xml/watch-files.js';

/** Loads saved mapper files into a new catalog, which takes the place of the old one only if all of it is sound. */
export class Reloader {
  readonly #options: LoadOptions;
  readonly #loaded: LoadedCatalog;
  readonly #caches: Caches;
  #files: readonly LoadedFile[];
  #hasFailed = false;

  constructor(options: LoadOptions, loaded: LoadedCatalog, files: readonly LoadedFile[], caches: Caches) {
    this.#options = options;
    this.#loaded = loaded;
    this.#caches = caches;
    this.#files = files;
  }

  /** Gives a function that stops it. */
  async watch(): Promise<() => Promise<void>> {
    const locations = [this.#options.mappers ?? []].flat().filter((source) => typeof source === 'string');
    if (locations.length === 0) throw new TybatisError('INVALID_CONFIG', 'watch needs mapper files among the mappers.');
    let running = Promise.resolve();
    const reload = (): Promise<void> => (running = running.then(() => this.#reloadOrReport()));
    const stop = await watchMapperFiles(locations, reload);
    // A file may have been saved before the watcher was ready.
    await reload();
    return stop;
  }

  async #reloadOrReport(): Promise<void> {
    const { log } = this.#caches;
    try {
      const changed = await this.#reload();
      if (changed.length > 0 || this.#hasFailed)
        log.write('info', `Reloaded the mappers. Changed: ${changed.join(', ') || 'none'}`, { files: changed });
      this.#hasFailed = false;
    } catch (error) {
      this.#hasFailed = true;
      log.write('error', `The mappers stay as they were: ${messageOf(error)}`, { err: error });
    }
  }

  async #reload(): Promise<string[]> {
    const { mappers, environment, variables } = this.#loaded;
    const before = new Map(this.#files.map((file) => [file.source.file, file]));
    const files = (await readSources(this.#options)).map((source) => {
      const known = before.get(source.file);
      return known?.source.text === source.text ? known : loadFile(source, variables);
    });
    const changed = [...difference(files, this.#files), ...difference(this.#files, files)];
    if (changed.length === 0) return [];
    const catalog = new Catalog(environment, variables);
    const definitions = files.map(({ definition }) => definition);
    mappers.moveTo(catalog, definitions, () => this.#caches.moveTo(catalog));
    this.#files = files;
    await this.#caches.flush(namespacesReachedBy(changed, files));
    return [...new Set(changed.map(({ source }) => source.file))];
  }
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
