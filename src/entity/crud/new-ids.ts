import { randomUUID } from 'node:crypto';
import { outsideBlock } from '../../runtime/paging/page-blocks.js';
import { builtInKind } from '../../mapping/type-handler/java-types.js';
import { RawSql } from '../../sql/fragment.js';
import { qualifiedSqlName } from '../../sql/names.js';
import { chunked } from '../../sql/statement-size.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { following, originalOf } from '../../support/fixed-view.js';
import type { Data } from '../../support/objects.js';
import { snowflakeFor } from '../model/snowflake.js';
import type { Table, TableColumn } from '../model/table.js';
import type { CrudContext } from './crud-context.js';
import { isAbsent } from './crud-input.js';
import type { Edits } from './edits.js';

const SEQUENCE_VALUES_AT_ONCE = 500;

/** Gives an id to each object that has none, unless that is up to the database or the caller. */
export async function assignIds(context: CrudContext, entities: readonly Data[], edits: Edits): Promise<void> {
  const { table } = context;
  for (const column of table.ids) {
    const { property } = column;
    const lacking = entities.filter((entity) => table.lacksId(column, entity));
    const ids = lacking.length === 0 ? undefined : await newIds(context, column, lacking);
    lacking.forEach((entity, nth) => {
      edits.watchKey(entity, property);
      if (ids) entity[property] = ids[nth];
    });
  }
}

async function newIds(
  context: CrudContext,
  column: TableColumn,
  entities: readonly Data[],
): Promise<unknown[] | undefined> {
  const { table } = context;
  const { type } = table.model;
  const generated = async (generate: (entity: never) => unknown): Promise<unknown[]> => {
    const ids: unknown[] = [];
    for (const entity of entities) ids.push(await following(entity, () => generate(originalOf(entity) as never)));
    if (!ids.some(isAbsent)) return ids;
    throw invalidConfig(`The id generator gave no value for ${type.name}.${column.property}.`);
  };
  const asDeclared = builtInKind(column.field.hint.javaType) === 'bigint' ? BigInt : (id: string) => id;
  switch (table.sourceOf(column)) {
    case 'GENERATOR':
      return generated(column.field.id!.generator!);
    case 'SEQUENCE': {
      const ids: unknown[] = [];
      for (const { length } of chunked(entities, SEQUENCE_VALUES_AT_ONCE))
        ids.push(...(await context.select('insert!nextIds', length)));
      return ids;
    }
    case 'ASSIGN_UUID':
      return entities.map(() => randomUUID().replaceAll('-', ''));
    case 'ASSIGN_ID': {
      const { identifierGenerator, workerId } = table.tables.settings;
      if (identifierGenerator) return generated((entity) => outsideBlock(() => identifierGenerator(entity, type)));
      const snowflake = snowflakeFor(workerId ?? (await context.operations.workerId()));
      return entities.map(() => asDeclared(snowflake.next()));
    }
    default:
      return undefined;
  }
}

export function nextIdsSql({ model, dialect, tables: { syntax } }: Table, count: number): RawSql {
  if (dialect.forms.nextValues) return dialect.forms.nextValues(qualifiedSqlName(model.sequence ?? '', syntax), count);
  const reason = `${dialect.title} has no sequences. Use IdType.AUTO.`;
  throw invalidConfig(`@KeySequence on ${model.type.name}: ${reason}`);
}
