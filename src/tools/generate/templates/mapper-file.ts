import { stringLiteral } from '../../source-code.js';
import type { SourceFile } from '../source-file.js';
import type { TableModel } from '../table-model.js';
import { decoratedClass } from './decorated-class.js';

export function mapperFile(table: TableModel, file: SourceFile): string {
  const { classes, ids } = table;
  const entity = file.classOf('entity', table);
  const base = file.tybatis('BaseMapper', file.settings.bases.mapper);
  const names = ids.map(({ property }) => stringLiteral(property)).join(' | ');
  const idType = ids.length === 1 ? `${entity}[${names}]` : `Pick<${entity}, ${names}>`;
  const typeArguments = names === '' || names === "'id'" ? '' : `<${entity}, ${idType}>`;
  // A minifier renames the class, so the namespace is spelt out.
  const decorator = `${file.tybatis('Mapper')}(${stringLiteral(classes.mapper)})`;
  return file.before(decoratedClass(file, classes.mapper, ` extends ${base}${typeArguments}(${entity})`, decorator));
}

export function serviceFile(table: TableModel, file: SourceFile): string {
  const base = file.tybatis('ServiceImpl', file.settings.bases.service);
  return file.before([
    `export class ${table.classes.service} extends ${base}<${file.classOf('mapper', table, 'type')}> {}`,
  ]);
}
