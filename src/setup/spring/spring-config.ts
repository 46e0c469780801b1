import type { Dialect } from '../../dialect/dialect.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { ConfigDatabase } from '../config/config-data-source.js';
import { ConfigFile, type Configuration, type HandlerUse, withoutSecrets } from '../config/config-file.js';
import type { FactoryOptions } from '../config/options.js';
import { flagAt } from './bind-options.js';
import { readApplication, type SpringApplication } from './read-application.js';
import { databaseOfSources, sourcesIn } from './spring-data-sources.js';
import { type Library, LIBRARY_DEFAULTS, libraryOf, settingsIn, variablesIn } from './spring-settings.js';
import { unreadKeys } from './unread-keys.js';

const PLUS_LOCATION = 'classpath*:/mapper/**/*.xml';

/** Turns a Spring Boot application's configuration into a factory's options. */
export class SpringConfig implements Configuration {
  readonly #application: SpringApplication;
  readonly #own: FactoryOptions;
  readonly #warnings: string[];
  readonly #ignored: string[] = [];
  #options: FactoryOptions = {};
  /** The one that `config-location` names. */
  #xml: ConfigFile | undefined;

  private constructor(application: SpringApplication, own: FactoryOptions) {
    this.#own = own;
    this.#application = application;
    this.#warnings = [...application.warnings];
  }

  /** Leaves the data sources alone, whose logins only `database` needs. */
  static async read(path: string, own: FactoryOptions): Promise<SpringConfig> {
    if (own.environment !== undefined)
      throw invalidConfig('environment is for mybatis-config.xml. Spring has profiles.');
    const config = new SpringConfig(await readApplication(path, own), own);
    await config.#readOptions(own);
    return config;
  }

  options(): FactoryOptions {
    return this.#options;
  }

  aliases(): Map<string, string> {
    return this.#xml?.aliases() ?? new Map<string, string>();
  }

  handlerUses(): HandlerUse[] {
    return this.#xml?.handlerUses() ?? [];
  }

  databaseId(dialect: Dialect): string | undefined {
    return this.#options.databaseId ?? this.#xml?.databaseId(dialect);
  }

  database(): ConfigDatabase | undefined {
    const { properties } = this.#application;
    const sources = sourcesIn(properties);
    const database = databaseOfSources(properties, sources, this.#own);
    this.#warnings.push(...(sources.warnings ?? []));
    this.#ignored.unshift(...unreadKeys(properties, 'data source'));
    return database;
  }

  warnings(): string[] {
    const ignored = this.#ignored.length === 0 ? [] : [`These keys have no effect: ${this.#ignored.join(', ')}.`];
    return [...this.#warnings, ...ignored];
  }

  async #readOptions(own: FactoryOptions): Promise<void> {
    const { properties, project } = this.#application;
    const known = libraryOf(this.#application);
    const library = known ?? 'mybatis';
    const variables = { ...variablesIn(properties, library), ...own.variables };
    const xmlKey = `${library}.config-location`;
    const xmlLocation = properties.text(xmlKey);
    if (xmlLocation !== undefined) {
      const [path] = await project.locate(xmlLocation);
      if (path === undefined) throw properties.refusal(xmlKey, 'names a file that is not on the class path.');
      this.#xml = await ConfigFile.read(path, variables);
    }
    const inXml = this.#xml?.options() ?? {};
    const located = [...(await this.#mapperLocations(library)), ...(await project.mappersBesideInterfaces())];
    const passwords = properties.unread().filter(([letters]) => letters.endsWith('password'));
    this.#options = {
      ...(known && LIBRARY_DEFAULTS[known]),
      ...inXml,
      ...settingsIn(properties, library),
      variables: withoutSecrets(
        inXml.variables ?? variables,
        passwords.map(([, { value }]) => value),
      ),
      mappers: [inXml.mappers ?? [], located].flat(),
    };
    flagAt(properties, `${library}.check-config-location`);
    if (own.typeHandlers) properties.find(`${library}.type-handlers-package`);
    this.#ignored.push(...unreadKeys(properties, 'mappers', library));
  }

  async #mapperLocations(library: Library): Promise<string[]> {
    const { properties, project } = this.#application;
    const key = `${library}.mapper-locations`;
    const listed = properties.list(key);
    if (listed.length === 0) return library === 'mybatis-plus' ? project.locate(PLUS_LOCATION) : [];
    const found = await Promise.all(listed.map((location) => project.locate(location)));
    for (const location of listed.filter((_, at) => found[at]!.length === 0))
      this.#warnings.push(`"${location}" of ${key} matches no file.`);
    return found.flat();
  }
}
