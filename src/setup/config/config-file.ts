import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Dialect } from '../../dialect/dialect.js';
import { productNamesOf } from '../../dialect/driver/jdbc.js';
import { splitDelimited } from '../../statement/template/delimited.js';
import { Attributes } from '../../statement/xml/attributes.js';
import { checkGrammar, childElements } from '../../statement/xml/grammar.js';
import { parseXml, type XmlElement } from '../../statement/xml/parse-xml.js';
import { readBytes, readXmlFile } from '../../statement/xml/read-files.js';
import { checkedOptions } from '../../support/errors/checked-options.js';
import { invalidConfig, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { FACTORY_RULES } from './check-options.js';
import { findResource } from './class-path.js';
import { type ConfigDatabase, databaseIn } from './config-data-source.js';
import { CONFIG_GRAMMAR, JAVA_HOOKS } from './config-grammar.js';
import { optionsForSetting } from './config-settings.js';
import type { FactoryOptions } from './options.js';
import { parseProperties } from './properties-file.js';

type Variables = NonNullable<FactoryOptions['variables']>;

const URL_WITH_PASSWORD = /[?&;(,][\w.]*password\d?\s*=|:\/\/[^/:@]*:[^/@]*@/i;

/** A `<typeHandler>`, which says where a handler that the program registers applies. */
export interface HandlerUse {
  readonly handler: string;
  readonly javaType: string | undefined;
  readonly jdbcType: string | undefined;
  readonly element: XmlElement;
}

/** What a factory takes from the file that its option `config` names. */
export interface Configuration extends Pick<
  ConfigFile,
  'options' | 'aliases' | 'handlerUses' | 'databaseId' | 'database'
> {
  /** About what has been read so far. */
  warnings?(): string[];
}

/** A mybatis-config.xml. No error quotes a property's value, since any of them may be a password. */
export class ConfigFile {
  readonly #root: XmlElement;
  readonly #folder: string;
  readonly #variables = new Map<string, string>();

  private constructor(root: XmlElement, folder: string) {
    this.#root = root;
    this.#folder = folder;
  }

  /** `variables` win over the file's own properties. */
  static async read(given: string, variables: FactoryOptions['variables'] = {}): Promise<ConfigFile> {
    const path = existsSync(given) ? given : given.replaceAll('\\', '/');
    const root = parseXml(await readXmlFile(path), true);
    if (root.name !== 'configuration')
      throw refusal(root, `This is not a MyBatis configuration: its root is <${root.name}>.`);
    checkGrammar(root, CONFIG_GRAMMAR);
    const file = new ConfigFile(root, dirname(resolve(path)));
    await file.#readProperties(new Map(Object.entries(variables).map(([name, value]) => [name, String(value)])));
    return file;
  }

  /** All but those of the environments. */
  options(): FactoryOptions {
    const [unsupported] = [
      ...this.#all('plugins', 'plugin'),
      ...JAVA_HOOKS.flatMap((name) => childElements(this.#root, name)),
    ];
    if (unsupported) {
      const { interceptor, type } = unsupported.attributes;
      throw refusal(
        unsupported,
        `<${unsupported.name}> names the Java class ${interceptor ?? type}, which cannot run here. Remove it.`,
      );
    }
    const settings = this.#all('settings', 'setting').map((setting) => {
      const [name, value] = [this.#read(setting).required('name'), this.#read(setting).text('value') ?? ''];
      return at(setting, () => checkedOptions('<setting>', optionsForSetting(name, value), FACTORY_RULES));
    });
    return Object.assign(
      {
        variables: this.#variablesForMappers(),
        mappers: this.#all('mappers').flatMap((element) => this.#mapperPath(element) ?? []),
      },
      ...settings,
    ) as FactoryOptions;
  }

  /** Each alias, with the Java type that it stands for. */
  aliases(): Map<string, string> {
    return new Map(
      this.#all('typeAliases', 'typeAlias').map((element) => {
        const type = this.#read(element).required('type');
        return [this.#read(element).text('alias') ?? type.slice(type.lastIndexOf('.') + 1), type];
      }),
    );
  }

  handlerUses(): HandlerUse[] {
    return this.#all('typeHandlers', 'typeHandler').map((element) => {
      const attributes = this.#read(element);
      return {
        handler: attributes.required('handler'),
        javaType: attributes.text('javaType'),
        jdbcType: attributes.valueType().jdbcType,
        element,
      };
    });
  }

  databaseId(dialect: Dialect): string | undefined {
    const [provider] = childElements(this.#root, 'databaseIdProvider');
    if (!provider) return undefined;
    const ids = [...this.#properties(provider)];
    const names = productNamesOf(dialect);
    return ids.length === 0 ? names[0] : ids.find(([product]) => names.join(' ').includes(product))?.[1];
  }

  async #readProperties(given: ReadonlyMap<string, string>): Promise<void> {
    const add = (properties: ReadonlyMap<string, string>): void =>
      properties.forEach((value, name) => this.#variables.set(name, given.get(name) ?? value));
    add(given);
    for (const element of childElements(this.#root, 'properties')) {
      add(this.#properties(element));
      const path = this.#location(element);
      if (path !== undefined) add(parseProperties(await readBytes(path)));
    }
  }

  database(wanted: string | undefined, dialect: Dialect | undefined): ConfigDatabase | undefined {
    const [list = this.#root] = childElements(this.#root, 'environments');
    const environments = new Map(
      childElements(list, 'environment').map((element) => [this.#read(element).required('id'), element]),
    );
    const id = wanted ?? this.#read(list).text('default');
    if (id === undefined && environments.size === 0) return undefined;
    const environment = environments.get(id ?? '');
    if (!environment) {
      const known = [...environments.keys()].join(', ') || 'none';
      throw refusal(list, `There is no environment "${id ?? ''}". The file has: ${known}.`);
    }
    const [source = environment] = childElements(environment, 'dataSource');
    return at(source, () => databaseIn(this.#properties(source), dialect));
  }

  #variablesForMappers(): Variables {
    const passwords = this.#all('environments', 'environment')
      .flatMap((environment) => childElements(environment, 'dataSource'))
      .flatMap((source) => childElements(source))
      .filter(({ attributes }) => /password$/i.test(attributes['name']!))
      .map(({ attributes }) => attributes['value']!);
    return withoutSecrets(Object.fromEntries(this.#variables), passwords);
  }

  /** A class or a package stands for the XML beside it. A class without one has only annotations, and so nothing to load. */
  #mapperPath(element: XmlElement): string | undefined {
    const attributes = this.#read(element);
    if (element.name === 'package') return this.#resource(element, attributes.required('name').replaceAll('.', '/'));
    const type = attributes.text('class');
    if (type !== undefined) return findResource(`${type.replaceAll('.', '/')}.xml`, this.#folder);
    const path = this.#location(element);
    if (path === undefined) throw refusal(element, '<mapper> needs a resource, a url or a class.');
    return path;
  }

  #location(element: XmlElement): string | undefined {
    const [resource, url] = [this.#read(element).text('resource'), this.#read(element).text('url')];
    if (url === undefined) return resource && this.#resource(element, resource);
    if (/^file:(?!\/)/i.test(url)) return resolve(url.slice('file:'.length));
    try {
      return fileURLToPath(url);
    } catch {
      // Node's error holds the URL, and so any password in it.
      throw refusal(element, 'Only file: URLs on this machine are read. Nothing is fetched from a network.');
    }
  }

  #resource(element: XmlElement, name: string): string {
    const path = findResource(name, this.#folder);
    if (path !== undefined) return path;
    const reason = `"${name}" is not in ${this.#folder}, in a folder above it, or in the working directory.`;
    throw new TybatisError('UNREADABLE_FILE', reason, { position: element.position });
  }

  #all(section: string, name?: string): XmlElement[] {
    return childElements(this.#root, section).flatMap((element) => childElements(element, name));
  }

  #properties(element: XmlElement): Map<string, string> {
    return new Map(
      childElements(element, 'property').map((property) => [
        this.#read(property).required('name'),
        this.#read(property).verbatim('value')!,
      ]),
    );
  }

  #read(element: XmlElement): Attributes {
    return new Attributes(element, this.#variables);
  }
}

/**
 * A mapper that says `${password}` means its parameter, and an error that shows its SQL must not show ours.
 * `passwords` are as written, with their placeholders.
 */
export function withoutSecrets(variables: Variables, passwords: readonly string[]): Variables {
  const secrets = passwords
    .flatMap((password) => splitDelimited(password, '${'))
    .flatMap(({ delimited, text }) => (delimited ? [text, text.split(':')[0]] : []));
  const isSecret = (name: string, value: string): boolean =>
    secrets.includes(name) || /(?:^|\.)password$/i.test(name) || URL_WITH_PASSWORD.test(value);
  return Object.fromEntries(Object.entries(variables).filter(([name, value]) => !isSecret(name, String(value))));
}

export function refusal({ position }: XmlElement, reason: string): TybatisError {
  return invalidConfig(reason, { position });
}

function at<Result>({ position }: XmlElement, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw located(error, 'INVALID_CONFIG', { position });
  }
}
