import type { Dialect } from '../../dialect/dialect.js';
import { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import type { LogicMarker } from './decorators.js';
import type { Table, TableColumn } from './table.js';

/** How one table marks a row as deleted. */
export class LogicDelete {
  readonly column: TableColumn;
  /** What the column holds in a live row. */
  readonly live: LogicMarker;
  /** The test of `isLive` with no bound value, for places that take none. */
  readonly liveText: string;
  readonly #deleted: LogicMarker;

  constructor(column: TableColumn, { ids, model, dialect, tables: { settings } }: Table) {
    const own = column.field.logic ?? {};
    const live = markerOf(own.value, settings.logicNotDeleteValue, 0);
    const deleted = markerOf(own.delval, settings.logicDeleteValue, 1);
    const refuse = (reason: string): TybatisError =>
      invalidConfig(`The logical delete of ${model.type.name}.${column.property}: ${reason}`);
    if (String(live) === String(deleted)) throw refuse('live and deleted rows have the same marker.');
    if (deleted === 'id' && ids.length !== 1) throw refuse("the marker 'id' needs a key of one column.");
    this.column = column;
    // The column may hold ids that are text, and any text without a leading digit may equal the number 0.
    this.live =
      deleted === 'id' && typeof live === 'number' && dialect.capabilities.coercesTextToNumber ? String(live) : live;
    this.liveText = `${column.sql} ${this.live === null ? 'IS NULL' : `= ${literal(this.live, dialect)}`}`;
    this.#deleted = deleted === 'id' ? new RawSql(ids[0]!.sql) : deleted;
  }

  /** `qualifier` is a table alias and a dot, or nothing. */
  isLive(qualifier = ''): RawSql {
    const writer = new SqlWriter().text(qualifier + this.column.sql);
    return (this.live === null ? writer.text(' IS NULL') : writer.text(' = ').put(this.liveValue())).done();
  }

  isDeleted(): RawSql {
    const { sql } = this.column;
    if (this.live === null) return new RawSql(`${sql} IS NOT NULL`);
    return new SqlWriter().text(`(${sql} IS NULL OR ${sql} <> `).put(this.liveValue()).text(')').done();
  }

  liveValue(): unknown {
    return this.live instanceof RawSql ? this.live : this.column.bound(this.live);
  }

  deletedValue(): unknown {
    const marker = this.#deleted;
    if (marker instanceof RawSql) return marker;
    // A bound time works on every database, and has milliseconds, so a unique index takes two deletes in one second.
    return this.column.bound(typeof marker === 'string' && marker.toLowerCase() === 'now()' ? new Date() : marker);
  }
}

/** A marker comes from the program, never from a user. */
function literal(marker: LogicMarker, { forms }: Dialect): string {
  if (typeof marker === 'number') return forms.numberLiteral(marker);
  return typeof marker === 'string' ? `'${marker.replaceAll("'", "''")}'` : String(marker);
}

/** MyBatis-Plus writes NULL as the text "null". */
function markerOf(...choices: (LogicMarker | undefined)[]): LogicMarker {
  const marker = choices.find((choice) => choice !== undefined) ?? null;
  return typeof marker === 'string' && marker.toLowerCase() === 'null' ? null : marker;
}
