import { stringLiteral } from '../../source-code.js';
import { fromTybatis, type SourceFile } from '../layout.js';
import type { TableModel } from '../table-model.js';

export function mapperFile({ classes, ids }: TableModel, file: SourceFile): string {
  const entity = file.value(file.classOf('entity', classes));
  const base = file.value(file.settings.bases.mapper ?? fromTybatis('BaseMapper'));
  const names = ids.map(({ property }) => stringLiteral(property)).join(' | ');
  const idType = ids.length === 1 ? `${entity}[${names}]` : `Pick<${entity}, ${names}>`;
  const typeArguments = names === '' || names === "'id'" ? '' : `<${entity}, ${idType}>`;
  return file.before([
    // A minifier renames the class, so the namespace is spelt out.
    `@${file.value(fromTybatis('Mapper'))}(${stringLiteral(classes.mapper)})`,
    `export class ${classes.mapper} extends ${base}${typeArguments}(${entity}) {}`,
  ]);
}

export function serviceFile({ classes }: TableModel, file: SourceFile): string {
  const base = file.value(file.settings.bases.service ?? fromTybatis('ServiceImpl'));
  return file.before([
    `export class ${classes.service} extends ${base}<${file.type(file.classOf('mapper', classes))}> {}`,
  ]);
}
