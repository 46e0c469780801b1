import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { readBytes } from '../../statement/xml/read-files.js';
import { SourceText } from '../../statement/xml/source-text.js';
import { commaList } from '../../support/names.js';
import { getOrCreate } from '../../support/objects.js';
import { JavaProject } from './java-project.js';
import { matchesProfiles } from './profile-expression.js';
import { isSpringFile, relaxed, type SpringDocument } from './property.js';
import { readDocuments, yamlDocuments } from './read-documents.js';
import { SpringProperties, type Surroundings } from './spring-properties.js';

/** A later one wins. */
const EXTENSIONS = ['.yaml', '.yml', '.properties'];
const [ACTIVE, INCLUDE, IMPORT] = ['spring.profiles.active', 'spring.profiles.include', 'spring.config.import'];
const [ON_PROFILE, OLD_ON_PROFILE] = ['spring.config.activate.on-profile', 'spring.profiles'];

/** A Spring Boot application's configuration, as read. Nothing in it is checked, resolved or connected to yet. */
export interface SpringApplication {
  readonly properties: SpringProperties;
  readonly project: JavaProject;
  readonly profiles: readonly string[];
  readonly warnings: readonly string[];
}

interface ReadOptions {
  readonly profiles?: string | readonly string[] | undefined;
  readonly variables?: Surroundings['variables'] | undefined;
}

/** Reads the file, those that Spring would read with it, and the build files around it. */
export async function readApplication(
  given: string,
  { profiles, variables = {} }: ReadOptions = {},
  environment: Surroundings['environment'] = process.env,
): Promise<SpringApplication> {
  const path = resolve(existsSync(given) ? given : given.replaceAll('\\', '/'));
  await readBytes(path);
  const folder = /[\\/]resources[\\/]config$/.test(dirname(path)) ? dirname(dirname(path)) : dirname(path);
  const project = await JavaProject.around(folder);
  const stem = basename(path).replace(/\.\w+$/, '');
  // Alone, a profile's file would lack the settings that all profiles share.
  const ownProfile = /^application-(.+)/.exec(stem)?.[1];
  const named = [profiles ?? [], ownProfile ?? []].flat().flatMap(commaList);
  const surroundings = {
    variables: { ...variables, ...((profiles ?? ownProfile) !== undefined && { [ACTIVE]: named.join(',') }) },
    environment,
    buildProperties: project.buildProperties,
  };
  const json = await yamlDocuments(
    new SourceText('SPRING_APPLICATION_JSON', environment['SPRING_APPLICATION_JSON'] ?? ''),
  );
  const files = new ApplicationFiles(
    path,
    ownProfile === undefined ? stem : 'application',
    project,
    surroundings,
    json,
  );
  const active = await files.activeProfiles();
  const properties = await files.propertiesFor(active);
  // It may be meant for Java's beans alone, but if it is mistyped, another database is used.
  const unknown = active.filter((name) => name !== 'default' && !files.mentioned.has(name));
  const warnings = [...files.warnings, ...unknown.map((name) => `No file or document is for the profile "${name}".`)];
  return { properties, project, profiles: active, warnings };
}

/** Decides which documents count, and in which order. */
class ApplicationFiles {
  /** The profiles that a file, a document or a group is for. */
  readonly mentioned = new Set<string>();
  readonly warnings = new Set<string>();
  readonly #parsed = new Map<string, Promise<SpringDocument[]>>();
  readonly #path: string;
  readonly #stem: string;
  readonly #project: JavaProject;
  readonly #surroundings: Surroundings;
  readonly #overrides: readonly SpringDocument[];

  constructor(
    path: string,
    stem: string,
    project: JavaProject,
    surroundings: Surroundings,
    overrides: SpringDocument[],
  ) {
    this.#path = path;
    this.#stem = stem;
    this.#project = project;
    this.#surroundings = surroundings;
    this.#overrides = overrides;
  }

  async activeProfiles(): Promise<string[]> {
    const base = await this.propertiesFor(undefined);
    const named = [...base.lists(INCLUDE), ...base.list(ACTIVE)];
    const defaults = named.length > 0 ? [] : base.list('spring.profiles.default');
    const active = new Set<string>();
    const add = (name: string): void => {
      if (active.has(name)) return;
      active.add(name);
      const members = base.list(`spring.profiles.group.${name}`);
      if (members.length > 0) this.mentioned.add(name);
      members.forEach(add);
    };
    for (const name of [...named, ...defaults]) add(name);
    if (active.size === 0) add('default');
    // Before Spring Boot 2.4, a profile's own document could include others.
    for (let known = 0; known < active.size;) {
      known = active.size;
      (await this.propertiesFor([...active])).lists(INCLUDE).forEach(add);
    }
    return [...active];
  }

  /** Without `profiles`, only the documents that hold for all. */
  async propertiesFor(profiles: readonly string[] | undefined): Promise<SpringProperties> {
    const documents: SpringDocument[] = [];
    const seen = new Set<string>();
    const addFile = async (path: string, format = path): Promise<void> => {
      if (seen.has(path)) return;
      seen.add(path);
      const all = await getOrCreate(this.#parsed, path, () => readDocuments(path, format));
      const active = all.filter((document) => this.#isActive(document, profiles));
      // With the old key, the order of the profiles counts, and not that of the documents.
      const rank = (document: SpringDocument): number =>
        (profiles ?? []).findLastIndex((name) => this.#ownList(document, OLD_ON_PROFILE).includes(name));
      for (const document of active.toSorted((a, b) => rank(a) - rank(b))) {
        documents.push(document);
        for (const [imported, kind] of await this.#importsOf(document, path, documents)) {
          await addFile(imported, kind);
          for (const name of profiles ?? []) {
            const variant = imported.replace(/(?=\.\w+$)/, () => `-${name}`);
            if (existsSync(variant) && this.mentioned.add(name)) await addFile(variant, kind);
          }
        }
      }
    };
    for (const path of this.#filesNamed(this.#stem)) await addFile(path);
    for (const name of profiles ?? []) {
      for (const path of this.#filesNamed(`${this.#stem}-${name}`)) {
        this.mentioned.add(name);
        await addFile(path);
      }
    }
    return new SpringProperties([...documents, ...this.#overrides], this.#surroundings);
  }

  /** Of each name, the first on the class path. */
  #filesNamed(stem: string): string[] {
    const roots = this.#project.modules.flat();
    const own = dirname(this.#path);
    const isInConfig = basename(own) === 'config' && roots.includes(dirname(own));
    const folders = [isInConfig ? roots : [own, ...roots], roots.map((root) => join(root, 'config'))];
    const found = folders.flatMap((candidates) =>
      EXTENSIONS.flatMap((ending) => candidates.map((folder) => join(folder, stem + ending)).find(existsSync) ?? []),
    );
    const isGiven = basename(this.#path).replace(/\.\w+$/, '') === stem;
    return isGiven && !found.includes(this.#path) ? [...found, this.#path] : found;
  }

  #isActive(document: SpringDocument, profiles: readonly string[] | undefined): boolean {
    const [platform = 'none'] = this.#ownList(document, 'spring.config.activate.on-cloud-platform');
    const current = this.#surroundings.environment['KUBERNETES_SERVICE_HOST'] ? 'kubernetes' : 'none';
    if (platform.toLowerCase() !== current && platform !== 'none') return false;
    return [ON_PROFILE, OLD_ON_PROFILE].every((key) => {
      const results = this.#ownList(document, key).map((expression) => {
        for (const name of expression.split(/[()&|!\s]+/)) this.mentioned.add(name);
        const holds = matchesProfiles(expression, profiles ?? []);
        if (holds !== undefined) return holds && profiles !== undefined;
        throw this.#alone(document).refusal(key, 'is not a profile expression, such as "prod & (eu | us)".');
      });
      return results.length === 0 || results.includes(true);
    });
  }

  async #importsOf(document: SpringDocument, from: string, known: SpringDocument[]): Promise<[string, string][]> {
    if (!document.some(({ name }) => relaxed(name).startsWith(IMPORT))) return [];
    const properties = new SpringProperties(known, this.#surroundings);
    const found: [string, string][] = [];
    for (const entry of properties.list(IMPORT)) {
      const [, optional, location = '', hint] = /^(optional:)?(.*?)(?:\[(\.\w+)\])?$/s.exec(entry)!;
      const isFile = /^(?:classpath\*?:|file:|[^:]*$)/.test(location) && isSpringFile(hint ?? location);
      const nearby = location.includes(':') ? location : `file:${resolve(dirname(from), location)}`;
      const paths = isFile ? await this.#project.locate(nearby) : [];
      found.push(...paths.map((path): [string, string] => [path, hint ?? path]));
      const reason = isFile ? 'names a file that is not there.' : 'names a source that is no YAML or properties file.';
      if (paths.length === 0 && !optional) throw properties.refusal(IMPORT, reason);
      if (!isFile) this.warnings.add(`${IMPORT} ${reason} It is optional, and is not read.`);
    }
    return found;
  }

  #ownList(document: SpringDocument, key: string): string[] {
    return this.#alone(document).list(key);
  }

  #alone(document: SpringDocument): SpringProperties {
    return new SpringProperties([document], { ...this.#surroundings, variables: {}, environment: {} });
  }
}
