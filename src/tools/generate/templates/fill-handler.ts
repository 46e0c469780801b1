import { getOrCreate } from '../../../support/objects.js';
import { listLines } from '../source-file.js';
import type { SourceFile } from '../layout.js';
import type { FieldModel, TableModel } from '../table-model.js';

/** The members of a `metaObjectHandler` that serves every filled time and version. The caller's own handler wins. */
export function fillMethods(tables: readonly TableModel[], file: SourceFile): string[] {
  const method = (name: string, fills: (field: FieldModel) => boolean): string[] => {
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
function valuesFor(tables: readonly TableModel[], fills: (field: FieldModel) => boolean, file: SourceFile): string[] {
  const byProperty = new Map<string, Map<string, TableModel[]>>();
  for (const table of tables) {
    for (const field of table.fields.filter((one) => one.fill && fills(one))) {
      const byValue = getOrCreate(byProperty, field.property, () => new Map<string, TableModel[]>());
      getOrCreate(byValue, sourceOf(field), (): TableModel[] => []).push(table);
    }
  }
  return [...byProperty].flatMap(([property, byValue]) => {
    const [usual, ...others] = [...byValue].toSorted(([, one], [, other]) => other.length - one.length);
    const exceptions = others.flatMap(([value, owners]) =>
      owners.map(({ classes }) => `context.type === ${file.value(file.classOf('entity', classes))} ? ${value} : `),
    );
    return others.length === 0 && usual![0] === 'undefined' ? [] : `${property}: ${exceptions.join('')}${usual![0]}`;
  });
}

function sourceOf({ filling, type }: FieldModel): string {
  if (typeof filling !== 'number') return String(filling);
  return type === 'bigint' ? `${filling}n` : type === 'string' ? `'${filling}'` : String(filling);
}
