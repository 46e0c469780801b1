import { isDate } from 'node:util/types';
import type { SqlText } from '../../sql/sql-text.js';
import { bareValue, type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import type { SchemaColumn } from '../schema.js';

/** What a driver can bind. Arrays occur only where the dialect has them. */
export type DriverValue = null | string | number | bigint | boolean | Buffer | readonly DriverValue[];

/** What has been found out about a query's values, by their indexes. */
export interface ValueTypes {
  readonly columns?: readonly (SchemaColumn | undefined)[] | undefined;
  /** Each takes the place of the stated one. */
  readonly jdbcTypes?: readonly (string | undefined)[] | undefined;
}

/** One statement and its values, ready for a driver. */
export class Query {
  readonly text: SqlText;
  readonly values: readonly DriverValue[];
  /** The values as they were rendered, before any type handler. */
  readonly given: readonly unknown[];
  readonly #types: ValueTypes | undefined;

  constructor(
    text: SqlText,
    values: readonly DriverValue[] = [],
    given: readonly unknown[] = values,
    types?: ValueTypes,
  ) {
    this.#types = types;
    this.text = text;
    this.values = values;
    this.given = given;
  }

  /** Another text, which binds some of the same values. */
  rebuilt(text: SqlText, indexes?: readonly number[]): Query {
    if (!indexes) return new Query(text, this.values, this.given, this.#types);
    return new Query(
      text,
      indexes.map((index) => this.values[index]!),
      indexes.map((index) => this.given[index]),
      this.#types && {
        columns: indexes.map((index) => this.columnAt(index)),
        jdbcTypes: indexes.map((index) => this.foundTypeAt(index)),
      },
    );
  }

  /** The column that the value is stored in, compared with or computed with, if that is known. */
  columnAt(index: number): SchemaColumn | undefined {
    return this.#types?.columns?.[index];
  }

  specAt(index: number): ParameterSpec | undefined {
    const given = this.given[index];
    return given instanceof TypedValue ? given.spec : undefined;
  }

  /** The jdbcType of what the value meets, where the value alone would be sent as something else. */
  foundTypeAt(index: number): string | undefined {
    return this.#types?.jdbcTypes?.[index];
  }

  /** The type that was found, else the stated one, else the one that it had before it became text. */
  jdbcTypeAt(index: number): string | undefined {
    const jdbcType = this.foundTypeAt(index) ?? this.specAt(index)?.jdbcType;
    return jdbcType ?? (isDate(bareValue(this.given[index])) ? 'TIMESTAMP' : undefined);
  }

  isOutput(index: number): boolean {
    return (this.specAt(index)?.mode ?? 'IN') !== 'IN';
  }
}
