import { join, relative, resolve, sep } from 'node:path';
import { memberName } from '../../identifiers.js';
import { stringLiteral } from '../../source-code.js';
import { listLines } from '../source-file.js';
import { FOLDERS, fromTybatis, type SourceFile, type TableKind } from '../layout.js';
import { extendsModel } from '../naming.js';
import type { TableModel } from '../table-model.js';
import { literal } from './entity-file.js';
import { fillMethods } from './fill-handler.js';

/** Whether a table's file of that kind is there, or will be. */
export type HasFile = (kind: TableKind, table: TableModel) => boolean;

/** The settings that the entities' types and names rest on. */
const CARRIED = ['bigint', 'tinyInt1isBit', 'timeZone', 'mapUnderscoreToCamelCase'] as const;

/** From the working directory, as the factory takes it. */
export function pathIn(out: string, name: string): string {
  return relative('', resolve(join(out, name))).replaceAll(sep, '/');
}

export function indexFile(all: readonly TableModel[], has: HasFile, file: SourceFile): string {
  const tables = all.filter((table) => has('entity', table) && has('mapper', table));
  const options = file.type(fromTybatis('FactoryOptions'));
  const members = tables.flatMap((table) => {
    const mapper = file.value(file.classOf('mapper', table.classes));
    const service = has('service', table) ? [file.value(file.classOf('service', table.classes))] : [];
    const bound = `factory.getMapper(${mapper})`;
    return [[mapper, bound] as const, ...service.map((name) => [name, `new ${name}(${bound})`] as const)];
  });
  const models = (extendsModel(file.settings) ? tables : []).filter(({ extendsBase }) => extendsBase);
  return file.before([
    ...optionsFunction(tables, has, file),
    '',
    'export interface Database {',
    `  readonly factory: ${file.type(fromTybatis('SqlSessionFactory'))};`,
    ...members.map(([name]) => `  readonly ${memberName(name)}: ${name};`),
    '}',
    '',
    '/** Opens the database, with a mapper and a service for each table. End with `factory.close()`. */',
    `export async function openDatabase(options: ${options} = {}): Promise<Database> {`,
    `  const factory = await ${file.value(fromTybatis('createSqlSessionFactory'))}(databaseOptions(options));`,
    ...models.map(
      ({ classes }) => `  ${file.value(file.classOf('entity', classes))}.use(factory.getMapper(${classes.mapper}));`,
    ),
    '  return {',
    '    factory,',
    ...members.map(([name, value]) => `    ${memberName(name)}: ${value},`),
    '  };',
    '}',
  ]);
}

function optionsFunction(tables: readonly TableModel[], has: HasFile, file: SourceFile): string[] {
  const { out, factory } = file.settings;
  const fills = fillMethods(tables, file);
  const handler = fills.length > 0 && file.type(fromTybatis('MetaObjectHandler'));
  const xml = tables.some((table) => has('xml', table)) ? stringLiteral(pathIn(out, FOLDERS.xml)) : '';
  return [
    ...(handler ? [`const fills = (own: ${handler} | undefined): ${handler} => ({`, ...fills, '});', ''] : []),
    '/** The options for a factory. With no `url`, `pool` or `config`, the URL comes from DATABASE_URL. */',
    'export function databaseOptions(options: FactoryOptions = {}): FactoryOptions {',
    "  const url = options.pool || options.config ? undefined : process.env['DATABASE_URL'];",
    `  const { mappers = [${xml}] } = options;`,
    '  return {',
    '    ...(url !== undefined && { url }),',
    ...CARRIED.flatMap((name) => (factory[name] === undefined ? [] : `    ${name}: ${literal(factory[name])},`)),
    '    ...options,',
    ...listLines('mappers: [', ['mappers', ...tables.map(({ classes }) => classes.mapper)], '].flat(),', '    '),
    ...(handler ? ['    metaObjectHandler: fills(options.metaObjectHandler),'] : []),
    '  };',
    '}',
  ];
}
