import type { TableColumn, Tables } from '../model/table.js';
import { RawSql } from '../../sql/fragment.js';
import { qualifiedSqlName, sqlName } from '../../sql/names.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { TypedValue } from '../../sql/typed-value.js';
import { splitName } from './arguments.js';
import { type ColumnName, isAggregate, modelOf, type WrapperState } from './wrapper-state.js';

/** The alias of a wrapper's own table when it joins others and has not been given one. */
export const MAIN_ALIAS = 't';

export interface LikeShape {
  readonly before: '' | '%';
  readonly after: '' | '%';
  readonly not?: boolean;
}

/** Writes a wrapper's names and values for one factory. */
export class WrapperWriter extends SqlWriter {
  readonly #state: WrapperState;
  readonly tables: Tables;

  constructor(state: WrapperState, tables: Tables) {
    super();
    this.#state = state;
    this.tables = tables;
  }

  /** `alias.`, or nothing. */
  get qualifier(): string {
    const { alias, joins } = this.#state;
    return alias === undefined && joins.length === 0 ? '' : `${sqlName(alias ?? MAIN_ALIAS, this.tables.syntax)}.`;
  }

  /** The entity's column behind a name, and the alias of its table if that is a joined one. */
  resolve(name: ColumnName): { column: TableColumn; alias: string | undefined } | undefined {
    const model = modelOf(this.#state);
    if (!model || name instanceof RawSql || isAggregate(this.#state, name)) return undefined;
    if (model === this.#state.lateModel && !model.find(name)) return undefined;
    const { join, property } = splitName(this.#state, name);
    const column = this.tables.of((join?.model ?? model).type).column(property);
    return { column, alias: join?.alias };
  }

  column(name: ColumnName, qualifier: string = this.qualifier): this {
    if (name instanceof RawSql) return this.put(name);
    const { syntax } = this.tables;
    const resolved = this.resolve(name);
    if (!resolved) {
      const standsAlone = name.includes('.') || isAggregate(this.#state, name);
      return this.text((standsAlone ? '' : qualifier) + qualifiedSqlName(name, syntax));
    }
    return this.text(
      (resolved.alias === undefined ? qualifier : `${sqlName(resolved.alias, syntax)}.`) + resolved.column.sql,
    );
  }

  /** Binds an amount as a decimal, since a floating-point one would round the column that it is added to. */
  amount(amount: number | bigint | string): this {
    const digits = String(amount);
    if (typeof amount === 'number' && !/^-?\d+\.\d+$/.test(digits)) return this.value(amount);
    const scale = digits.split('.')[1]?.length ?? 0;
    const value = new TypedValue(digits, { property: 'amount', jdbcType: 'DECIMAL' });
    return this.put(this.tables.dialect.forms.decimal(value, scale));
  }

  /** Binds a value through its field's type handler. `raw(…)` is pasted. */
  valueFor(name: ColumnName, value: unknown): this {
    return value instanceof RawSql ? this.put(value) : this.value(this.resolve(name)?.column.bound(value) ?? value);
  }

  /** Like `valueFor`, for a value that is stored. */
  newValueFor(name: ColumnName, value: unknown): this {
    this.resolve(name)?.column.refuseMask(value);
    return this.valueFor(name, value);
  }

  /** `%`, `_` and the backslash in the value are text. The escape is `!`, since databases disagree on how to write a backslash. */
  like(name: ColumnName, value: string, { before, after, not }: LikeShape): this {
    const needsEscape = /[%_\\]/.test(value);
    const pattern = before + (needsEscape ? escapedForLike(value) : value) + after;
    return this.column(name)
      .text(not ? ' NOT LIKE ' : ' LIKE ')
      .value(pattern)
      .text(needsEscape ? " ESCAPE '!'" : '');
  }
}

/** In slices, since a replacement keeps a piece for each match until it ends, and megabytes of them fill the heap. */
function escapedForLike(value: string): string {
  const slices: string[] = [];
  for (let at = 0; at < value.length; at += 2 ** 16)
    slices.push(value.slice(at, at + 2 ** 16).replace(/[%_!]/g, '!$&'));
  return slices.join('');
}
