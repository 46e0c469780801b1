import { stringLiteral } from '../../source-code.js';
import { listLines, type Reference } from '../source-file.js';
import { INDEX_FILE, type SourceFile } from '../layout.js';
import { isWhole } from '../roles.js';
import type { FieldModel, TableModel } from '../table-model.js';
import type { HasFile } from './index-file.js';

const fromNest = (name: string): Reference => ({ module: '@nestjs/common', name });
const fromOurs = (name: string): Reference => ({ module: 'tybatis/nest', name });

/** The routes take one id. A view is only read, so it needs no promise that its `id` is unique. */
export function canHaveController({ ids, hasPrimaryKey, isView }: TableModel): boolean {
  const [id, another] = ids;
  if (!id || another || !(hasPrimaryKey || isView)) return false;
  return !id.isSecret && !['bytes', 'json'].includes(ruleType(id));
}

export function controllerFile(table: TableModel, file: SourceFile): string {
  const { classes, fields, isView } = table;
  const names = (chosen: readonly FieldModel[]): string[] => chosen.map(({ property }) => stringLiteral(property));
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
    `export class ${classes.controller} extends ${base}(${file.value(file.classOf('mapper', classes))}, {`,
    ...(routes ? listLines('routes: [', routes.map(stringLiteral), '],', '  ') : []),
    ...listLines('writable: [', names(writable), '],', '  '),
    ...(hidden.length > 0 ? listLines('hidden: [', names(hidden), '],', '  ') : []),
    '  fields: {',
    ...fields.map((field) => `    ${field.property}: ${ruleOf(field, writable.includes(field))},`),
    '  },',
    '}) {}',
  ]);
}

export function moduleFile(table: TableModel, file: SourceFile, has: HasFile): string {
  const { classes } = table;
  const use = (kind: 'mapper' | 'service' | 'controller'): string => file.value(file.classOf(kind, classes));
  const [mapper, service] = [use('mapper'), has('service', table) && use('service')];
  const factory = `(mapper: ${mapper}) => new ${service}(mapper)`;
  return file.before([
    `@${file.value(fromNest('Module'))}({`,
    `  imports: [${file.value(fromOurs('TybatisModule'))}.forFeature([${mapper}])],`,
    ...(has('controller', table) ? [`  controllers: [${use('controller')}],`] : []),
    ...(service
      ? listLines('providers: [', [`{ provide: ${service}, useFactory: ${factory}, inject: [${mapper}] }`], '],', '  ')
      : []),
    `  exports: [${['TybatisModule', service].filter(Boolean).join(', ')}],`,
    '})',
    `export class ${classes.module} {}`,
  ]);
}

/** Opens the database and brings in the module of each table. */
export function rootModuleFile(all: readonly TableModel[], has: HasFile, file: SourceFile): string {
  const tables = all.filter((table) => has('module', table));
  const modules = tables.map(({ classes }) => file.value(file.classOf('module', classes)));
  const options = file.value(file.exportOf(INDEX_FILE, 'databaseOptions'));
  const imports = [
    `${file.value(fromOurs('TybatisModule'))}.forRootAsync({ useFactory: () => ${options}() })`,
    ...(tables.some((table) => has('controller', table))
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
export function isWritable(field: FieldModel): boolean {
  const { idType, isVersion, fill, isGuarded, isGenerated, isAutoIncrement, isSecret } = field;
  if (isVersion || fill || isGuarded || isGenerated || isAutoIncrement || isSecret) return false;
  return (idType ?? 'INPUT') === 'INPUT' && ruleType(field) !== 'bytes';
}

function ruleOf(field: FieldModel, writable: boolean): string {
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
function ruleType(field: FieldModel): string {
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
