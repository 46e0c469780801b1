import { RawSql } from '../sql/fragment.js';
import type { Catalog } from '../statement/catalog/catalog.js';
import type { Command } from '../statement/catalog/definitions.js';
import { Statement } from '../statement/catalog/statement.js';
import { invalidParameter } from '../support/errors/tybatis-error.js';
import { type Class, getOrCreate, kindOf } from '../support/objects.js';
import type { MapperRegistry } from './mapper/mapper-registry.js';
import type { Operations } from './operations.js';

/** No mapper file is likely to have it, so no `<cache>` or annotation applies. */
const NAMESPACE = '(sql)';

const queries = new WeakMap<Catalog, Map<Class, Statement>>();
const writes = new Map<Command, Statement>();

export async function queryOnce(
  operations: Operations,
  mappers: MapperRegistry,
  given: unknown,
  type: Class = Object,
): Promise<unknown[]> {
  const sql = checkedSql('query', given);
  if (typeof type !== 'function')
    throw invalidParameter(`After the SQL, query takes a class, not ${kindOf(type)}. Values go inside sql\`…\`.`);
  // Its encrypted columns must be known before the values are bound.
  if (type !== Object) mappers.meet(type);
  return await operations.selectList(queryFor(mappers.catalog, type), sql);
}

/** A result map, since with a resultType a row of NULLs would be null. */
function queryFor(catalog: Catalog, type: Class): Statement {
  const known = getOrCreate(queries, catalog, () => new Map<Class, Statement>());
  return getOrCreate(known, type, () => {
    const id = `${NAMESPACE}.${type.name}#${known.size}`;
    const map = { id, namespace: NAMESPACE, origin: 'query', type, autoMapping: true, onePerRow: true, mappings: [] };
    catalog.add([{ statements: [], resultMaps: [map] }]);
    return statementOf('query', 'select', [id]);
  });
}

export async function executeOnce(operations: Operations, given: unknown): Promise<number> {
  const sql = checkedSql('execute', given);
  const command = (/^\s*(insert|delete)\b/i.exec(sql.marked)?.[1]!.toLowerCase() ?? 'update') as Command;
  const statement = getOrCreate(writes, command, () => statementOf('execute', command));
  return await operations.write(statement, sql);
}

function statementOf(name: string, command: Command, resultMaps?: readonly string[]): Statement {
  const definition = { id: `${NAMESPACE}.${name}`, namespace: NAMESPACE, origin: name, command, body: [], resultMaps };
  const render = (parameter: unknown) => {
    const { marked, values } = checkedSql(name, parameter);
    return { marked: marked.trim(), values: [...values] };
  };
  return new Statement(definition, render, undefined);
}

function checkedSql(method: string, given: unknown): RawSql {
  if (!(given instanceof RawSql))
    throw invalidParameter(`${method} takes sql\`…\` or raw(…), not ${kindOf(given)}: ${method}(sql\`… \${value}\`).`);
  if (given.marked.trim() === '') throw invalidParameter(`The SQL of ${method} is empty.`);
  return given;
}
