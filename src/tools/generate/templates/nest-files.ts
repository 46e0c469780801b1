import { resolve } from 'node:path';
import { listLines, stringLiteral } from '../../source-code.js';
import { INDEX_FILE } from '../layout.js';
import { isWhole } from '../roles.js';
import type { ModuleExport } from '../settings.js';
import type { SourceFile } from '../source-file.js';
import type { GeneratedField, TableModel } from '../table-model.js';

const fromNest = (name: string): ModuleExport => ({ module: '@nestjs/common', name });
const fromOurs = (name: string): ModuleExport => ({ module: 'tybatis/nest', name });

/** The routes take one id. A view is only read, so it needs no promise that its `id` is unique. */
export function canHaveController({ ids, hasPrimaryKey, isView }: TableModel): boolean {
  const [id, another] = ids;
  if (!id || another || !(hasPrimaryKey || isView)) return false;
  return !id.isSecret && !['bytes', 'json'].includes(ruleType(id));
}

export function controllerWarnings(table: TableModel): string[] {
  if (!canHaveController(table))
    return [`${table.name} gets no controller, which needs a key of one column that can stand in a URL.`];
  const unset = table.fields.filter((field) => {
    const isSet = field.isGenerated || field.isAutoIncrement || field.filling !== undefined || field.logicDelete;
    const isNeeded = !field.isNullable && field.defaultSql === undefined && (field.idType ?? 'INPUT') === 'INPUT';
    return !table.isView && isNeeded && !isSet && !isWritable(field);
  });
  const names = unset.map(({ name }) => name).join(', ');
  return names === ''
    ? []
    : [`${table.name}: a request cannot set ${names}, so creating a row fails until your code does.`];
}

export function controllerFile(table: TableModel, file: SourceFile): string {
  const { classes, fields, isView } = table;
  const names = (chosen: readonly GeneratedField[]): string[] => chosen.map(({ property }) => stringLiteral(property));
  const writable = isView ? [] : fields.filter(isWritable);
  const hidden = fields.filter(({ isSecret }) => isSecret);
  const base = file.value(file.settings.bases.controller ?? fromOurs('CrudController'));
  const path = classes.controller
    .replace(/Controller$/, '')
    .replace(/(?<=[\p{Ll}\d])\p{Lu}/gu, '-$&')
    .toLowerCase();
  const routes = isView ? ['list', 'get'] : writable.length === 0 ? ['list', 'get', 'remove'] : undefined;
  return file.before([
    `@${file.value(fromNest('Controller'))}(${stringLiteral(encodeURIComponent(path))})`,
    `export class ${classes.controller} extends ${base}(${file.classOf('mapper', table)}, {`,
    ...(routes ? listLines('routes: [', routes.map(stringLiteral), '],', '  ') : []),
    ...listLines('writable: [', names(writable), '],', '  '),
    ...(hidden.length > 0 ? listLines('hidden: [', names(hidden), '],', '  ') : []),
    '  fields: {',
    ...fields.map((field) => `    ${field.property}: ${ruleOf(field, writable.includes(field))},`),
    '  },',
    '}) {}',
  ]);
}

export function moduleFile(table: TableModel, file: SourceFile): string {
  const mapper = file.classOf('mapper', table);
  const service = file.has('service', table) && file.classOf('service', table);
  const factory = `(mapper: ${mapper}) => new ${service}(mapper)`;
  return file.before([
    `@${file.value(fromNest('Module'))}({`,
    `  imports: [${file.value(fromOurs('TybatisModule'))}.forFeature([${mapper}])],`,
    ...(file.has('controller', table) ? [`  controllers: [${file.classOf('controller', table)}],`] : []),
    ...(service
      ? listLines('providers: [', [`{ provide: ${service}, useFactory: ${factory}, inject: [${mapper}] }`], '],', '  ')
      : []),
    `  exports: [${['TybatisModule', service].filter(Boolean).join(', ')}],`,
    '})',
    `export class ${table.classes.module} {}`,
  ]);
}

/** Opens the database and brings in the module of each table. */
export function rootModuleFile(all: readonly TableModel[], file: SourceFile): string {
  const tables = all.filter((table) => file.has('module', table));
  const modules = tables.map((table) => file.classOf('module', table));
  const options = file.value({ module: resolve(file.settings.out, INDEX_FILE), name: 'databaseOptions' });
  const imports = [
    `${file.value(fromOurs('TybatisModule'))}.forRootAsync({ useFactory: () => ${options}() })`,
    ...(tables.some((table) => file.has('controller', table))
      ? [`${file.value(fromOurs('TybatisWebModule'))}.forRoot()`]
      : []),
    ...modules,
  ];
  return file.before([
    `@${file.value(fromNest('Module'))}({`,
    ...listLines('imports: [', imports, '],', '  '),
    ...listLines('exports: [', modules, '],', '  '),
    '})',
    'export class DatabaseModule {}',
  ]);
}

/** A request sets none of what the database or the application keeps. It chooses an id only if nothing else does. */
function isWritable(field: GeneratedField): boolean {
  const { idType, isVersion, fill, isGuarded, isGenerated, isAutoIncrement, isSecret } = field;
  if (isVersion || fill || isGuarded || isGenerated || isAutoIncrement || isSecret) return false;
  return (idType ?? 'INPUT') === 'INPUT' && ruleType(field) !== 'bytes';
}

function ruleOf(field: GeneratedField, writable: boolean): string {
  const { isNullable, defaultSql, sqlType, comment } = field;
  const type = ruleType(field);
  const length =
    type === 'string' ? /^(?:n?(?:var)?char|character(?: varying)?) ?\((\d+)\)$/i.exec(sqlType)?.[1] : undefined;
  const isRequired = writable && !isNullable && defaultSql === undefined;
  const rules = [
    `type: '${type}'`,
    isRequired && 'required: true',
    !isRequired && !isNullable && 'nullable: false',
    writable && length !== undefined && Number(length) > 0 && `maxLength: ${length}`,
    comment !== undefined && `description: ${stringLiteral(comment)}`,
  ].filter(Boolean);
  return rules.length === 1 ? `'${type}'` : `{ ${rules.join(', ')} }`;
}

/** By the field's type where that tells, since the user may have chosen it, and else by the column's. */
function ruleType(field: GeneratedField): string {
  const { type, kind, dimensions, conversion } = field;
  if (dimensions || conversion.typeHandler !== undefined) return 'json';
  if (type === 'number') return isWhole(field) ? 'integer' : 'number';
  if (type === 'boolean') return 'boolean';
  if (type === 'Date') return 'timestamp';
  if (type === 'Buffer') return 'bytes';
  if (kind === 'bigint' || kind === 'decimal' || kind === 'date') return kind;
  if (type === 'string' || kind === 'string') return 'string';
  return kind === 'number' ? 'number' : 'json';
}
