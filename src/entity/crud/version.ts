import { isDate } from 'node:util/types';
import type { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { type Data, kindOf } from '../../support/objects.js';
import { storedTimeOf } from '../../support/stored-time.js';
import type { Table } from '../model/table.js';
import { isAbsent } from './crud-input.js';

/** The version that an update expects to find, and the one that it leaves. */
export interface VersionStep {
  readonly from: unknown;
  readonly to: unknown;
}

const SECOND = 1000;

/** An object with no version is updated without the check, as in MyBatis-Plus. */
export function versionStep(table: Table, entity: Data): VersionStep | undefined {
  const from = table.version && entity[table.version.property];
  if (isAbsent(from)) return undefined;
  if (Number.isInteger(from)) return { from, to: (from as number) + 1 };
  if (typeof from === 'bigint') return { from, to: from + 1n };
  if (typeof from === 'string' && /^\d+$/.test(from)) return { from, to: String(BigInt(from) + 1n) };
  // Whole seconds fit a column of any precision. It always moves, even twice in one second.
  if (isDate(from))
    return { from, to: new Date(Math.floor(Math.max(Date.now(), from.getTime() + SECOND) / SECOND) * SECOND) };
  throw invalidParameter(
    `The version of ${table.model.type.name} must be a whole number or a Date, not ${kindOf(from)}.`,
  );
}

export function versionCondition(
  { version: column, dialect }: Table,
  step: VersionStep | undefined,
): RawSql | undefined {
  if (!column || !step) return undefined;
  const { from } = step;
  const writer = new SqlWriter();
  if (!isDate(from) || storedTimeOf(from) || column.field.valueType.typeHandler !== undefined)
    return writer.text(`${column.sql} = `).value(column.bound(from)).done();
  // A Date that has been through JSON has only milliseconds, and the column may have microseconds.
  writer.text(`(${column.sql} >= `).value(from);
  writer.text(` AND ${column.sql} < `).value(new Date(from.getTime() + 1));
  if (dialect.forms.sameTime) writer.text(' OR ').put(dialect.forms.sameTime(column.sql, from));
  return writer.text(')').done();
}
