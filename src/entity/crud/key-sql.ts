import { keyPart } from '../../mapping/result/columns.js';
import { RawSql } from '../../sql/fragment.js';
import { joinSql, SqlWriter } from '../../sql/sql-writer.js';
import { TypedValue } from '../../sql/typed-value.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Data, isPlainObject, kindOf } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { isAbsent } from './crud-input.js';

const AS_TEXT = { property: 'id', typeHandler: { toDatabase: String, fromDatabase: String } };

/** The values of the key's columns, from an id or from an object that holds them. */
export function keyValues(table: Table, id: unknown): unknown[] {
  const ids = table.requireIds();
  const { type } = table.model;
  const holdsFields = isPlainObject(id) || id instanceof type;
  if (!holdsFields && ids.length > 1) {
    const properties = ids.map(({ property }) => property).join(', ');
    throw invalidParameter(`The key of ${type.name} is { ${properties} }.`);
  }
  return ids.map(({ property }) => {
    const value = holdsFields ? (id as Data)[property] : id;
    const isValue = !isAbsent(value) && !Array.isArray(value) && !isPlainObject(value);
    if (isValue && (holdsFields || typeof value !== 'boolean')) return value;
    throw invalidParameter(`The ${property} of ${type.name} is needed here, and it is ${kindOf(value)}.`);
  });
}

export function keyFields(table: Table, id: unknown): Data {
  return Object.fromEntries(keyValues(table, id).map((value, at) => [table.ids[at]!.property, value]));
}

/** The same text for two ids or objects with the same key. */
export function keyText(table: Table, id: unknown): string {
  return keyValues(table, id).map(keyPart).join('');
}

export function keyCondition(table: Table, id: unknown): RawSql {
  return equalTo(table, table.ids, keyValues(table, id));
}

export function keysCondition(table: Table, ids: readonly unknown[]): RawSql {
  const [first, second] = table.requireIds();
  if (ids.length === 0) return new RawSql('1 = 0');
  const keys = ids.map((id) => keyValues(table, id).map((value, at) => comparable(table, table.ids[at]!, value)));
  if (second) {
    const columns = table.ids.map(({ sql }) => sql);
    const boundKeys = keys.map((key) => key.map(neverPasted));
    return table.dialect.forms.keyAmong(columns, boundKeys);
  }
  const writer = new SqlWriter().text(`${first!.sql} IN (`);
  return writer
    .list(keys, ', ', ([value]) => writer.value(value))
    .text(')')
    .done();
}

export function equalTo(table: Table, columns: readonly TableColumn[], values: readonly unknown[]): RawSql {
  const writer = new SqlWriter();
  return writer
    .list(columns, ' AND ', (column, at) =>
      writer.text(`${column.sql} = `).value(comparable(table, column, values[at])),
    )
    .done();
}

export function allOf(conditions: readonly (RawSql | undefined)[]): RawSql {
  return joinSql(
    conditions.filter((condition) => condition !== undefined),
    ' AND ',
  );
}

export function writeWhere(writer: SqlWriter, conditions: readonly (RawSql | undefined)[]): SqlWriter {
  return conditions.some((condition) => condition) ? writer.text(' WHERE ').put(allOf(conditions)) : writer;
}

/** `keyAmong` pastes SQL. As a part of an id it is bound like any value, which refuses it. */
function neverPasted(value: unknown): unknown {
  return value instanceof RawSql ? new SqlWriter().value(value).done() : value;
}

/** The number 1 may equal the text key `1abc`. As text, a value is exact for either kind of key. */
function comparable(table: Table, column: TableColumn, value: unknown): unknown {
  const bound = column.bound(value);
  const mayMeetText = table.dialect.capabilities.coercesTextToNumber && column.role === 'id' && column !== table.autoId;
  return mayMeetText && typeof bound === 'number' ? new TypedValue(bound, AS_TEXT) : bound;
}
