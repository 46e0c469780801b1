import { resolve } from 'node:path';
import { groupedBy } from '../../../support/grouped-by.js';
import { memberName } from '../../identifiers.js';
import { listLines, stringLiteral, valueLiteral } from '../../source-code.js';
import { EMBEDDED_EXPORT } from '../../types/output/embedded-module.js';
import { EMBEDDED_XML_FILE, FOLDERS, pathIn } from '../layout.js';
import { extendsModel } from '../naming.js';
import type { SourceFile } from '../source-file.js';
import type { GeneratedField, TableModel } from '../table-model.js';

/** The settings that the entities' types and names rest on. */
const CARRIED = ['bigint', 'tinyInt1isBit', 'timeZone', 'mapUnderscoreToCamelCase'] as const;

/** `all` are the tables that have an entity. */
export function indexFile(all: readonly TableModel[], file: SourceFile): string {
  const tables = all.filter((table) => file.has('mapper', table));
  const typeOf = (name: string): string => file.type({ module: 'tybatis', name });
  const members = tables.flatMap((table) => {
    const mapper = file.classOf('mapper', table);
    const service = file.has('service', table) ? [file.classOf('service', table)] : [];
    const bound = `factory.getMapper(${mapper})`;
    return [[mapper, bound] as const, ...service.map((name) => [name, `new ${name}(${bound})`] as const)];
  });
  const models = (extendsModel(file.settings) ? tables : []).filter(({ extendsBase }) => extendsBase);
  return file.before([
    ...optionsFunction(tables, file),
    '',
    'export interface Database {',
    `  readonly factory: ${typeOf('SqlSessionFactory')};`,
    ...members.map(([name]) => `  readonly ${memberName(name)}: ${name};`),
    '}',
    '',
    '/** Opens the database, with a mapper and a service for each table. End with `factory.close()`. */',
    `export async function openDatabase(options: ${typeOf('FactoryOptions')} = {}): Promise<Database> {`,
    `  const factory = await ${file.tybatis('createSqlSessionFactory')}(databaseOptions(options));`,
    ...models.map((table) => `  ${file.classOf('entity', table)}.use(factory.getMapper(${table.classes.mapper}));`),
    '  return {',
    '    factory,',
    ...members.map(([name, value]) => `    ${memberName(name)}: ${value},`),
    '  };',
    '}',
  ]);
}

function optionsFunction(tables: readonly TableModel[], file: SourceFile): string[] {
  const { out, factory, embedsXml, hasDecorators } = file.settings;
  const fills = fillMethods(tables, file);
  const handler = fills.length > 0 && file.type({ module: 'tybatis', name: 'MetaObjectHandler' });
  const xml = tables.some((table) => file.has('xml', table)) ? stringLiteral(pathIn(out, FOLDERS.xml)) : '';
  const sources = embedsXml
    ? file.value({ module: resolve(out, EMBEDDED_XML_FILE), name: EMBEDDED_EXPORT })
    : `[${xml}]`;
  // The XML names each entity, and a minifier renames the class. Output for tsc alone stays as it was.
  const aliases = (embedsXml || !hasDecorators ? tables : [])
    .filter((table) => file.has('xml', table))
    .map((table) => `${stringLiteral(`${FOLDERS.entity}.${table.classes.entity}`)}: ${file.classOf('entity', table)}`);
  return [
    ...(handler ? [`const fills = (own: ${handler} | undefined): ${handler} => ({`, ...fills, '});', ''] : []),
    '/** The options for a factory. With no `url`, `pool` or `config`, the URL comes from DATABASE_URL. */',
    'export function databaseOptions(options: FactoryOptions = {}): FactoryOptions {',
    "  const url = options.pool || options.config ? undefined : process.env['DATABASE_URL'];",
    `  const { mappers = ${sources} } = options;`,
    '  return {',
    '    ...(url !== undefined && { url }),',
    ...CARRIED.flatMap((name) => (factory[name] === undefined ? [] : `    ${name}: ${valueLiteral(factory[name])},`)),
    '    ...options,',
    ...listLines('mappers: [', ['mappers', ...tables.map(({ classes }) => classes.mapper)], '].flat(),', '    '),
    ...(aliases.length > 0 ? listLines('typeAliases: {', [...aliases, '...options.typeAliases'], '},', '    ') : []),
    ...(handler ? ['    metaObjectHandler: fills(options.metaObjectHandler),'] : []),
    '  };',
    '}',
  ];
}

/** The members of a `metaObjectHandler` that serves every filled time and version. The caller's own handler wins. */
function fillMethods(tables: readonly TableModel[], file: SourceFile): string[] {
  const method = (name: string, fills: (field: GeneratedField) => boolean): string[] => {
    const items = valuesFor(tables, fills, file);
    const needsTime = items.some((item) => /: now\b/.test(item));
    return [
      `  async ${name}(context) {`,
      ...(needsTime ? ['    const now = new Date();'] : []),
      ...listLines('return {', [...items, `...(await own?.${name}?.(context))`], '};', '    '),
      '  },',
    ];
  };
  if (!tables.some(({ fields }) => fields.some(({ filling }) => filling !== undefined))) return [];
  return [...method('insertFill', () => true), ...method('updateFill', ({ fill }) => fill === 'INSERT_UPDATE')];
}

/** A handler's values go by property name, so an entity that needs another value than most gets an exception. */
function valuesFor(
  tables: readonly TableModel[],
  fills: (field: GeneratedField) => boolean,
  file: SourceFile,
): string[] {
  const filled = tables.flatMap((table) =>
    table.fields.filter((field) => field.fill && fills(field)).map((field) => ({ table, field })),
  );
  return [...groupedBy(filled, ({ field }) => field.property)].flatMap(([property, uses]) => {
    const byValue = groupedBy(uses, ({ field }) => sourceOf(field));
    const [usual, ...others] = [...byValue].toSorted(([, one], [, other]) => other.length - one.length);
    const exceptions = others.flatMap(([value, owners]) =>
      owners.map(({ table }) => `context.type === ${file.classOf('entity', table)} ? ${value} : `),
    );
    return others.length === 0 && usual![0] === 'undefined' ? [] : `${property}: ${exceptions.join('')}${usual![0]}`;
  });
}

function sourceOf({ filling, type }: GeneratedField): string {
  if (typeof filling !== 'number') return String(filling);
  return type === 'bigint' ? `${filling}n` : type === 'string' ? `'${filling}'` : String(filling);
}
