import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { findFiles } from '../../statement/xml/find-files.js';

const BUILD_FILES = ['pom.xml', 'build.gradle', 'build.gradle.kts'];
const SETTINGS_FILES = ['settings.gradle', 'settings.gradle.kts'];
const SOURCE_FOLDERS = ['resources', 'java', 'kotlin'];
const NO_MODULES = ['target', 'build', 'src', 'node_modules'].map((name) => `**/${name}/**`);

/** The class path that a Maven or Gradle build would give the module of a configuration file. */
export class JavaProject {
  /** The source folders of each module, the configuration's own first. */
  readonly modules: readonly (readonly string[])[];
  /** The properties of its pom.xml and of those above, with the profiles that are active by default. */
  readonly buildProperties: ReadonlyMap<string, string>;
  /** The text of the build files that bear on it. */
  readonly buildText: string;

  private constructor(folder: string, modules: readonly string[]) {
    const roots = modules.map((module) => SOURCE_FOLDERS.map((name) => join(module, 'src/main', name)));
    const hasCopies = modules[0] !== undefined && /^(?:$|(?:target|build)[\\/])/.test(relative(modules[0], folder));
    this.modules = hasCopies || roots[0]?.includes(folder) ? roots : [[folder], ...roots];
    this.buildProperties = new Map(lineageOf(modules[0]).toReversed().map(buildTextOf).flatMap(propertiesIn));
    this.buildText = [...new Set(modules.flatMap(lineageOf))]
      .map(buildTextOf)
      .map(dependencyText)
      .join('\n')
      .replace(/\$\{([^}]+)\}/g, (whole, name: string) => this.buildProperties.get(name) ?? whole);
  }

  /** `folder` holds the configuration. Without a build file, it is the whole class path. */
  static async around(folder: string): Promise<JavaProject> {
    const own = foldersFrom(folder).find((one) => hasAny(one, BUILD_FILES));
    if (own === undefined) return new JavaProject(folder, []);
    const { glob } = await import('tinyglobby');
    const cwd = lineageOf(own).at(-1)!;
    const files = await glob(`**/{${BUILD_FILES.join(',')}}`, { cwd, ignore: NO_MODULES });
    const all = files.toSorted().map((file) => dirname(join(cwd, file)));
    const names = new Map(all.map((module) => [module, nameOf(module)]));
    // A module with no sources only gathers the others.
    const reached = new Set(existsSync(join(own, 'src')) ? [own] : [own, ...all]);
    for (const module of reached) {
      const needed = lineageOf(module).flatMap((one) => dependenciesIn(buildTextOf(one)));
      for (const name of needed) for (const other of all) if (names.get(other) === name) reached.add(other);
    }
    return new JavaProject(folder, [...reached]);
  }

  /** The paths or globs that a Spring location stands for. `classpath:` takes the first module that has it. */
  async locate(location: string): Promise<string[]> {
    const path = location.replace(/^(?:classpath\*?:|file:(?:\/\/)?)/, '');
    if (location.startsWith('file:')) return existing([resolve(path)]);
    const found: string[] = [];
    for (const roots of this.modules) {
      found.push(...(await existing(roots.map((root) => join(root, path)))));
      if (found.length > 0 && !location.startsWith('classpath*:')) break;
    }
    return found;
  }

  /** MyBatis loads the XML file that has an interface's package and name, whatever the locations say. */
  async mappersBesideInterfaces(): Promise<string[]> {
    const roots = this.modules.flat().filter((root) => /[\\/]src[\\/]main[\\/]/.test(root) && existsSync(root));
    const hasInterface = (name: string): boolean =>
      roots.some((root) => hasAny(root, [name.replace(/xml$/, 'java'), name.replace(/xml$/, 'kt')]));
    return (await findFiles(roots))
      .flatMap(({ location, paths }) => paths.filter((path) => hasInterface(relative(location, path))))
      .filter((path) => path.endsWith('.xml') && readFileSync(path, 'latin1').includes('<mapper'));
  }
}

async function existing(locations: readonly string[]): Promise<string[]> {
  return (await findFiles(locations)).filter(({ paths }) => paths.length > 0).map(({ location }) => location);
}

function hasAny(folder: string, names: readonly string[]): boolean {
  return names.some((name) => existsSync(join(folder, name)));
}

function foldersFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersFrom(dirname(folder))];
}

/** A module, and the folders above it that have a build file, up to the root of the build or of the repository. */
function lineageOf(module: string | undefined): string[] {
  const folders = module === undefined ? [] : foldersFrom(module);
  const root = folders.findIndex((folder) => hasAny(folder, [...SETTINGS_FILES, '.git']));
  const within = root === -1 ? folders : folders.slice(0, root + 1);
  return within.filter((folder) => hasAny(folder, [...BUILD_FILES, ...SETTINGS_FILES]));
}

function buildTextOf(module: string): string {
  const file = BUILD_FILES.find((name) => existsSync(join(module, name)));
  const comments = file === 'pom.xml' ? /<!--[^]*?-->/g : /^\s*\/\/.*|^\s*\/\*[^]*?\*\//gm;
  return file === undefined ? '' : readFileSync(join(module, file), 'utf8').replace(comments, '');
}

/** The text of each element of that name. Build files are only searched, so a fault elsewhere in one stops nothing. */
function elements(xml: string, name: string): string[] {
  return [...xml.matchAll(elementPattern(name))].map((match) => match[2]!.trim());
}

function elementPattern(names: string): RegExp {
  return new RegExp(`<(${names})>([^]*?)</\\1>`, 'g');
}

function dependencyText(build: string): string {
  return build.replace(elementPattern('parent|dependencyManagement|build|exclusions|properties|modules'), '');
}

/** Gradle spells the project `shop-dao` as `projects.shopDao`. */
function comparable(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

function nameOf(module: string): string {
  const own = dependencyText(buildTextOf(module)).replace(elementPattern('dependencies'), '');
  return comparable(elements(own, 'artifactId')[0] ?? basename(module));
}

function dependenciesIn(build: string): string[] {
  const maven = elements(dependencyText(build), 'dependency')
    .filter((dependency) => elements(dependency, 'scope')[0] !== 'test')
    .flatMap((dependency) => elements(dependency, 'artifactId'));
  const gradle = build
    .replace(/^\s*(?:test|project\b).*/gm, '')
    .matchAll(/\bproject\s*\([^'")]*['"](?:[^'"]*:)?([^'"]+)['"]|\bprojects\.(?:\w+\.)*(\w+)/g);
  return [...maven, ...[...gradle].map((match) => match[1] ?? match[2]!)].map(comparable);
}

function propertiesIn(pom: string): [string, string][] {
  const defaults = elements(pom, 'profile').filter((profile) => elements(profile, 'activeByDefault')[0] === 'true');
  return [pom.replace(elementPattern('profiles|build'), ''), ...defaults]
    .flatMap((part) => elements(part, 'properties'))
    .flatMap((list) => [...list.matchAll(elementPattern('[\\w.-]+'))])
    .map((match) => [match[1]!, match[2]!.trim()]);
}
