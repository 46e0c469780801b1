import {
  type CacheDefinition,
  type Command,
  type Definition,
  type MapperDefinition,
  type ParameterMapDefinition,
  qualify,
  type SelectKeyDefinition,
  type StatementDefinition,
} from '../catalog/definitions.js';
import type { Variables } from '../template/variables.js';
import { Attributes } from './attributes.js';
import { checkGrammar, childElements, invalid } from './grammar.js';
import { MAPPER_GRAMMAR } from './mapper-grammar.js';
import { parseXml, type XmlElement } from './parse-xml.js';
import { readBody } from './read-body.js';
import { ResultMapReader } from './read-result-map.js';
import type { SourceText } from './source-text.js';

const COMMANDS = new Set(['select', 'insert', 'update', 'delete']);
const TAGS_WITHOUT_TEXT = new Set(['choose', 'include', 'bind']);
const STATEMENT_TYPES = ['STATEMENT', 'PREPARED', 'CALLABLE'] as const;
const OUR_LANGUAGES = /^(?:xml|raw|.*\.(?:XML|Raw|MybatisXML)LanguageDriver)$/i;
const DEFAULT_CACHE_SIZE = 1024;

/** Turns a mapper document into definitions. */
export function readMapper(source: SourceText, variables: Variables): MapperDefinition {
  const root = parseXml(source);
  if (root.name !== 'mapper')
    throw invalid(root, `This is not a mapper file: its root is <${root.name}>, not <mapper>.`);
  checkGrammar(root, MAPPER_GRAMMAR);
  refuseLostText(root);
  return new MapperReader(root, variables).read();
}

/** SQL between the branches of a `<choose>`, or inside an `<include>`, would be dropped without a word. */
function refuseLostText(element: XmlElement): void {
  for (const child of element.children) {
    if ('name' in child) refuseLostText(child);
    else if (TAGS_WITHOUT_TEXT.has(element.name) && child.text.trim() !== '')
      throw invalid(element, `<${element.name}> cannot hold text, which would never be part of the SQL.`);
  }
}

class MapperReader {
  readonly #root: XmlElement;
  readonly #variables: Variables;
  readonly #namespace: string;

  constructor(root: XmlElement, variables: Variables) {
    this.#root = root;
    this.#variables = variables;
    this.#namespace = this.#attributes(root).required('namespace');
  }

  read(): MapperDefinition {
    // MyBatis loads a stub with id="", which nothing can refer to.
    const children = (name?: string): XmlElement[] =>
      childElements(this.#root, name).filter(({ attributes }) => attributes['id'] !== '');
    const resultMaps = new ResultMapReader(this.#namespace, this.#variables);
    for (const element of children('resultMap')) resultMaps.read(element);
    // As in MyBatis, a file's own cache wins over its cache-ref.
    const [cache] = [...children('cache'), ...children('cache-ref')];
    return {
      statements: children()
        .filter(({ name }) => COMMANDS.has(name))
        .map((element) => this.#statement(element)),
      fragments: children('sql').map((element) => ({ ...this.#identity(element), body: readBody(element) })),
      parameterMaps: children('parameterMap').map((element) => this.#parameterMap(element)),
      resultMaps: resultMaps.resultMaps,
      caches: cache ? [this.#cache(cache)] : [],
    };
  }

  #attributes(element: XmlElement): Attributes {
    return new Attributes(element, this.#variables);
  }

  #identity(element: XmlElement): Definition {
    const attributes = this.#attributes(element);
    return {
      namespace: this.#namespace,
      id: qualify(this.#namespace, attributes.required('id')),
      origin: element.position,
      databaseId: attributes.text('databaseId'),
    };
  }

  #statement(element: XmlElement): StatementDefinition {
    const attributes = this.#attributes(element);
    // A call is recognised by its SQL and every statement is prepared, so this is only checked.
    attributes.oneOf('statementType', STATEMENT_TYPES);
    const language = attributes.text('lang');
    return {
      command: element.name as Command,
      body: readBody(element),
      resultType: attributes.text('resultType'),
      resultMaps: attributes.list('resultMap'),
      resultSets: attributes.list('resultSets'),
      resultOrdered: attributes.flag('resultOrdered'),
      parameterMap: attributes.text('parameterMap'),
      timeout: attributes.integer('timeout', 0),
      fetchSize: attributes.integer('fetchSize', -Infinity),
      flushCache: attributes.flag('flushCache'),
      useCache: attributes.flag('useCache'),
      affectData: attributes.flag('affectData'),
      useGeneratedKeys: attributes.flag('useGeneratedKeys'),
      keyProperty: attributes.list('keyProperty'),
      keyColumn: attributes.list('keyColumn'),
      selectKeys: childElements(element, 'selectKey').map((key) => this.#selectKey(key)),
      foreignLanguage: language === undefined || OUR_LANGUAGES.test(language) ? undefined : language,
      ...this.#identity(element),
    };
  }

  #selectKey(element: XmlElement): SelectKeyDefinition {
    const attributes = this.#attributes(element);
    return {
      body: readBody(element),
      keyProperty: attributes.list('keyProperty'),
      keyColumn: attributes.list('keyColumn'),
      before: attributes.oneOf('order', ['BEFORE', 'AFTER']) === 'BEFORE',
      resultType: attributes.text('resultType'),
      databaseId: attributes.text('databaseId'),
      position: element.position,
    };
  }

  #parameterMap(element: XmlElement): ParameterMapDefinition {
    const parameters = childElements(element).map((parameter) => {
      const attributes = this.#attributes(parameter);
      return {
        ...attributes.valueType(),
        property: attributes.required('property'),
        mode: attributes.oneOf('mode', ['IN', 'OUT', 'INOUT']),
        resultMap: attributes.text('resultMap'),
      };
    });
    return { ...this.#identity(element), parameters };
  }

  #cache(element: XmlElement): CacheDefinition {
    const attributes = this.#attributes(element);
    const identity = { namespace: this.#namespace, id: this.#namespace, origin: element.position };
    if (element.name === 'cache-ref') return { ...identity, shares: attributes.required('namespace') };
    const type = attributes.text('type');
    const properties = childElements(element).map((property) => this.#attributes(property));
    // Every hit is a fresh copy and concurrent misses always share a query, so these two are only checked.
    for (const flag of ['readOnly', 'blocking']) attributes.flag(flag);
    const settings = {
      size: attributes.integer('size', 1) ?? DEFAULT_CACHE_SIZE,
      eviction: attributes.oneOf('eviction', ['LRU', 'FIFO', 'SOFT', 'WEAK']) === 'FIFO' ? 'FIFO' : 'LRU',
      flushInterval: attributes.integer('flushInterval', 1),
      type: /^(?:perpetual|.*\.PerpetualCache)$/i.test(type ?? '') ? undefined : type,
      properties: Object.fromEntries(properties.map((one) => [one.required('name'), one.verbatim('value')!])),
    } as const;
    return { ...identity, settings };
  }
}
