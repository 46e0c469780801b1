import { asList } from '../../statement/expression/collections.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Data, kindOf } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { keyFields } from './key-sql.js';

const DEFAULT_BATCH_SIZE = 1000;

/** A few are kept back for the conditions around the list. */
export function maxValues({ dialect }: Table): number {
  return dialect.capabilities.maxValues - 35;
}

/** Gives the bytes that the values of an object take in a statement, after type handlers and codecs. */
export function rowMeasure(table: Table, columns: readonly TableColumn[]): (entity: Data) => number {
  const { fields } = table.tables;
  const handled = fields.fieldsOf(table.model.type);
  const handlings = columns.map(({ property }) => handled?.get(property));
  return (entity) => {
    let bytes = 0;
    for (let at = 0; at < columns.length; at++) {
      const column = columns[at]!;
      bytes += fields.storedBytes(handlings[at], column.bound(entity[column.property]));
    }
    return bytes;
  };
}

/** The same for the condition that finds one row, by an id or by an object. */
export function keyMeasure(table: Table): (id: unknown) => number {
  const measure = rowMeasure(table, table.ids);
  const textBytes = Buffer.byteLength(table.ids.map(({ sql }) => ` WHEN ${sql} = THEN `).join(''));
  return (id) => textBytes + measure(keyFields(table, id));
}

export function checkedList(method: string, items: unknown): readonly unknown[] {
  const list = asList(items);
  if (list) return list;
  throw invalidParameter(`${method} takes a list, not ${kindOf(items)}.`);
}

export function checkedBatchSize(size: number = DEFAULT_BATCH_SIZE): number {
  if (Number.isSafeInteger(size) && size > 0) return size;
  throw invalidParameter('batchSize must be a whole number, 1 or more.');
}
