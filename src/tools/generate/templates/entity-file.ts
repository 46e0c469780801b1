import { snakeCase } from '../../../support/names.js';
import { docComment, stringLiteral, valueLiteral } from '../../source-code.js';
import { extendsModel } from '../naming.js';
import type { SourceFile } from '../source-file.js';
import type { GeneratedField, TableModel } from '../table-model.js';
import { decoratedClass, type Member } from './decorated-class.js';

export function entityFile(table: TableModel, file: SourceFile): string {
  const { entity } = table.classes;
  const base = table.extendsBase ? file.value(file.settings.bases.entity!) : undefined;
  const heritage = base ? ` extends ${base}${extendsModel(file.settings) ? `<${entity}>` : ''}` : '';
  const members = table.fields.filter(({ isInherited }) => !isInherited).map((field) => memberOf(field, file));
  if (file.settings.isStrict) members.unshift({ declaration: strictDeclaration(table, file) });
  const decorator = `${file.tybatis('TableName')}(${stringLiteral(table.entityName)})`;
  return file.before([...docComment(table.comment), ...decoratedClass(file, entity, heritage, decorator, members)]);
}

function strictDeclaration({ classes: { entity }, fields, ids }: TableModel, file: SourceFile): string {
  const rules = Object.entries({
    key: ids.every(({ property }) => property === 'id') ? [] : ids,
    optional: fields.filter(({ isNullable, isGenerated, isRequired }) => !isNullable && !isGenerated && !isRequired),
    required: fields.filter(({ isRequired, type }) => isRequired && type === 'unknown'),
  }).flatMap(([rule, named]) =>
    named.length === 0 ? [] : `${rule}: ${named.map(({ property }) => stringLiteral(property)).join(' | ')}`,
  );
  const ours = (name: string): string => file.type({ module: 'tybatis', name });
  const type = entity === 'Strict' ? "import('tybatis').Strict" : ours('Strict');
  return `declare [${ours('STRICT')}]?: ${type}<${entity}${rules.length === 0 ? '' : `, { ${rules.join('; ')} }`}>;`;
}

function memberOf(field: GeneratedField, file: SourceFile): Member {
  const { property, type, reference, isNullable, isGenerated } = field;
  if (reference) file.type(reference);
  const orNull = isNullable && type !== 'unknown' && !/\| *null$/.test(type) ? ' | null' : '';
  const declaration = `${isGenerated ? 'readonly ' : ''}${property}!: ${type}${orNull};`;
  return { property, declaration, doc: docComment(field.comment), decorators: decoratorsOf(field, file) };
}

function decoratorsOf(field: GeneratedField, file: SourceFile): string[] {
  const { property, entityName, idType, fill, logicDelete } = field;
  const decorator = (name: string, options: readonly string[], ...first: string[]): string =>
    `${file.tybatis(name)}(${[...first, ...(options.length > 0 ? [`{ ${options.join(', ')} }`] : [])].join(', ')})`;
  const implied = file.settings.factory.mapUnderscoreToCamelCase === false ? property : snakeCase(property);
  const column = entityName === implied ? [] : [stringLiteral(entityName)];
  const options = Object.entries(field.conversion).map(([name, value]) => `${name}: ${stringLiteral(value)}`);
  // Only MySQL has this function, and it reports no key but an auto-increment one.
  if (idType === 'AUTO' && field.type === 'string' && /^\(?uuid\(\)\)?$/i.test(field.defaultSql ?? '')) {
    const generator = `generator: () => ${file.value({ module: 'node:crypto', name: 'randomUUID' })}()`;
    return [decorator('TableId', [generator, ...options], ...column)];
  }
  if (idType) return [decorator('TableId', [`type: ${file.tybatis('IdType')}.${idType}`, ...options], ...column)];
  if (fill) options.push(`fill: ${file.tybatis('FieldFill')}.${fill}`);
  if (field.isGenerated)
    options.push(
      ...['insert', 'update'].map((purpose) => `${purpose}Strategy: ${file.tybatis('FieldStrategy')}.NEVER`),
    );
  return [
    field.isVersion && decorator('Version', []),
    logicDelete &&
      decorator('TableLogic', [
        `value: ${valueLiteral(logicDelete.live)}`,
        `delval: ${valueLiteral(logicDelete.deleted)}`,
      ]),
    column.length + options.length > 0 && decorator('TableField', options, ...column),
  ].filter((one) => typeof one === 'string');
}
