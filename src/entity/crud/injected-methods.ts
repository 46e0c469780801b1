import type { Command, StatementDefinition } from '../../statement/catalog/definitions.js';
import { readInlineBody } from '../../statement/xml/read-body.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';
import type { TableInfo } from '../model/entity-options.js';
import type { Table } from '../model/table.js';

const WRITING_VERB = /^\s*(?:<script>\s*)?(?:(insert|update|delete)|replace|merge)\b/i;

/** The statements that a factory's `injectedMethods` give one entity. */
export function injectedStatements(table: Table, namespace: string): StatementDefinition[] {
  const { type, table: options } = table.model;
  return Object.entries(table.tables.settings.injectedMethods ?? {}).flatMap(([id, method]) => {
    const sql: unknown = method(tableInfoOf(table));
    if (sql === undefined) return [];
    const origin = `injectedMethods.${id} for ${type.name}`;
    if (typeof sql !== 'string') throw invalidConfig(`${origin} must give SQL or undefined, not ${kindOf(sql)}.`);
    const verb = WRITING_VERB.exec(sql);
    const command = verb ? ((verb[1]?.toLowerCase() ?? 'update') as Command) : 'select';
    const resultMaps = command === 'select' && options.resultMap !== undefined ? [options.resultMap] : undefined;
    const body = readInlineBody(sql, origin);
    return [{ namespace, id: `${namespace}.${id}`, origin, injected: true, command, body, resultMaps }];
  });
}

function tableInfoOf({ model, sql, columns, logic }: Table): TableInfo {
  return {
    type: model.type,
    name: sql,
    fields: columns.map(({ property, sql: column, role }) => ({ property, column, isId: role === 'id' })),
    notDeleted: logic?.liveText ?? '1 = 1',
  };
}
