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
import { checkGrammar, invalid } from './grammar.js';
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
  const mapper = new Attributes(root, variables);
  const namespace = mapper.required('namespace');
  // MyBatis loads a stub with id="", which nothing can refer to.
  const children = (name?: string): Attributes[] =>
    mapper.children(name).filter(({ element }) => element.attributes['id'] !== '');
  const resultMaps = new ResultMapReader(namespace);
  for (const resultMap of children('resultMap')) resultMaps.read(resultMap);
  // As in MyBatis, a file's own cache wins over its cache-ref.
  const [cache] = [...children('cache'), ...children('cache-ref')];
  return {
    statements: children()
      .filter(({ element }) => COMMANDS.has(element.name))
      .map((statement) => readStatement(statement, namespace)),
    fragments: children('sql').map((sql) => ({ ...identityOf(sql, namespace), body: readBody(sql.element) })),
    parameterMaps: children('parameterMap').map((map) => readParameterMap(map, namespace)),
    resultMaps: resultMaps.resultMaps,
    caches: cache ? [readCache(cache, namespace)] : [],
  };
}

/** SQL between the branches of a `<choose>`, or inside an `<include>`, would be dropped without a word. */
function refuseLostText(element: XmlElement): void {
  for (const child of element.children) {
    if ('name' in child) refuseLostText(child);
    else if (TAGS_WITHOUT_TEXT.has(element.name) && child.text.trim() !== '')
      throw invalid(element, `<${element.name}> cannot hold text, which would never be part of the SQL.`);
  }
}

function identityOf(attributes: Attributes, namespace: string): Definition {
  return {
    namespace,
    id: qualify(namespace, attributes.required('id')),
    origin: attributes.element.position,
    databaseId: attributes.text('databaseId'),
  };
}

function readStatement(attributes: Attributes, namespace: string): StatementDefinition {
  // A call is recognised by its SQL and every statement is prepared, so this is only checked.
  attributes.oneOf('statementType', STATEMENT_TYPES);
  const language = attributes.text('lang');
  return {
    command: attributes.element.name as Command,
    body: readBody(attributes.element),
    resultType: attributes.text('resultType'),
    resultMaps: attributes.list('resultMap'),
    resultSets: attributes.list('resultSets'),
    resultOrdered: attributes.flag('resultOrdered'),
    parameterType: attributes.text('parameterType'),
    parameterMap: attributes.text('parameterMap'),
    timeout: attributes.integer('timeout', 0),
    fetchSize: attributes.integer('fetchSize', -Infinity),
    flushCache: attributes.flag('flushCache'),
    useCache: attributes.flag('useCache'),
    affectData: attributes.flag('affectData'),
    useGeneratedKeys: attributes.flag('useGeneratedKeys'),
    keyProperty: attributes.list('keyProperty'),
    keyColumn: attributes.list('keyColumn'),
    selectKeys: attributes.children('selectKey').map(readSelectKey),
    foreignLanguage: language === undefined || OUR_LANGUAGES.test(language) ? undefined : language,
    ...identityOf(attributes, namespace),
  };
}

function readSelectKey(attributes: Attributes): SelectKeyDefinition {
  return {
    body: readBody(attributes.element),
    keyProperty: attributes.list('keyProperty'),
    keyColumn: attributes.list('keyColumn'),
    before: attributes.oneOf('order', ['BEFORE', 'AFTER']) === 'BEFORE',
    resultType: attributes.text('resultType'),
    databaseId: attributes.text('databaseId'),
    position: attributes.element.position,
  };
}

function readParameterMap(attributes: Attributes, namespace: string): ParameterMapDefinition {
  const parameters = attributes.children().map((parameter) => ({
    ...parameter.valueType(),
    property: parameter.required('property'),
    mode: parameter.oneOf('mode', ['IN', 'OUT', 'INOUT']),
    resultMap: parameter.text('resultMap'),
  }));
  return { ...identityOf(attributes, namespace), parameters };
}

function readCache(attributes: Attributes, namespace: string): CacheDefinition {
  const identity = { namespace, id: namespace, origin: attributes.element.position };
  if (attributes.element.name === 'cache-ref') return { ...identity, shares: attributes.required('namespace') };
  const type = attributes.text('type');
  const properties = attributes.children();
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
