import type { SortColumn } from '../../runtime/paging/pager.js';
import { RawSql } from '../../sql/fragment.js';
import { isBareName, sqlName } from '../../sql/names.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Table, TableColumn, Tables } from '../model/table.js';
import { Segments } from '../wrapper/segments.js';
import { emptyState, selectedIn, type WrapperState, type WriteSql } from '../wrapper/wrapper-state.js';
import { writeWhere } from './key-sql.js';

/** What a joined entity's columns start with in the result. */
export function joinPrefix(alias: string): string {
  return `${alias}__`;
}

function selectable({ columns }: Table): TableColumn[] {
  return columns.filter(({ field }) => field.options.select !== false);
}

/** What `last` may start with and still follow an ORDER BY of ours. */
const AFTER_ORDER = /^\s*(?:$|(?:limit|offset|fetch|for|lock)\b)/i;

function isNamedIn(state: WrapperState, tables: Tables, { property, label }: TableColumn): boolean {
  return selectedIn(state, tables)?.some((name) => name === property || name === label) ?? false;
}

/** Raw SQL in the select list may aggregate, or be a DISTINCT. */
function selectsSql({ select, aggregates, distinct }: WrapperState): boolean {
  return distinct || aggregates.length > 0 || (select?.some((column) => column instanceof RawSql) ?? false);
}

/** Gives the SQL for a sort item, which may name a field of a joined entity. */
export function sortColumns(main: Table, wrapper: WrapperState | undefined, asLabel: boolean): SortColumn {
  const { tables } = main;
  return (name) => {
    const state = wrapper ?? emptyState(main.model);
    const join = state.joins.find(({ alias }) => name.startsWith(`${alias}.`));
    const table = join ? tables.of(join.model.type) : main;
    const own = join ? name.slice(join.alias.length + 1) : name;
    // Raw SQL in the select list may define any label.
    const isLabel = !join && selectsSql(state) && isBareName(name) && !table.findColumnOrLabel(name);
    if (isLabel) return sqlName(name, tables.syntax);
    const column = table.columnOrLabel(own);
    // A sort item may come from a request, and an order or a keyset gives away what it sorts by.
    if (column.field.options.select === false && !isNamedIn(state, tables, column))
      throw invalidParameter(`"${name}" has select: false, so it cannot be a sort item.`);
    if (join) return sqlName(joinPrefix(join.alias) + column.label, tables.syntax);
    return (asLabel ? '' : new Segments(state, tables).writer().qualifier) + column.sql;
  };
}

/** The SELECT statements of one entity. */
export class SelectSql {
  readonly #table: Table;
  readonly #unconditional: WrapperState;
  readonly #plainColumns: string;
  readonly #head: string;
  /** What `@OrderBy` says. */
  readonly #defaultOrder: WriteSql[];

  constructor(table: Table) {
    this.#table = table;
    this.#unconditional = emptyState(table.model);
    this.#plainColumns = this.#allColumns('');
    this.#head = `SELECT ${this.#plainColumns} FROM ${table.sql}`;
    this.#defaultOrder = table.columns
      .flatMap(({ sql, field: { order } }) => (order ? { sql, ...order } : []))
      .toSorted((one, other) => one.sort - other.sort)
      .map(
        ({ sql, asc }) =>
          (writer) =>
            writer.text(`${writer.qualifier}${sql} ${asc ? 'ASC' : 'DESC'}`),
      );
  }

  byCondition(condition: RawSql, withDeleted = false): RawSql {
    const live = withDeleted ? undefined : this.#table.logic?.isLive();
    return writeWhere(new SqlWriter().text(this.#head), [condition, live]).done();
  }

  /** `needed` are columns that must be in the result even if the wrapper does not select them. */
  list(state: WrapperState = this.#unconditional, withDeleted = false, needed: readonly TableColumn[] = []): RawSql {
    return this.#headed(state, this.#query(state, withDeleted, this.#selectList(state, needed), true));
  }

  /** The number of results that `list` would give. */
  count(state: WrapperState = this.#unconditional, withDeleted = false): RawSql {
    const changesRows =
      state.groupBy.length > 0 || state.having.length > 0 || state.last !== undefined || selectsSql(state);
    // Not every database locks under an aggregate.
    if (!changesRows && !state.lock)
      return this.#headed(state, this.#query(state, withDeleted, new RawSql('COUNT(*)'), false));
    return this.#aroundRows('SELECT COUNT(*) FROM (', state, withDeleted, ') counted');
  }

  exists(state: WrapperState = this.#unconditional, withDeleted = false): RawSql {
    return this.#aroundRows('SELECT CASE WHEN EXISTS (', state, withDeleted, ') THEN 1 ELSE 0 END');
  }

  #headed(state: WrapperState, query: RawSql): RawSql {
    return new Segments(state, this.#table.tables).headed(query);
  }

  /** Encloses as many rows as `list` gives, with as few columns as that allows. */
  #aroundRows(before: string, state: WrapperState, withDeleted: boolean, after: string): RawSql {
    const list = selectsSql(state) ? this.#selectList(state, []) : new RawSql('1');
    // Under a LIMIT, the order decides which rows are locked.
    const rows = this.#query(state, withDeleted, list, state.lock !== undefined);
    return this.#headed(state, new SqlWriter().text(before).put(rows).text(after).done());
  }

  #selectList(state: WrapperState, needed: readonly TableColumn[]): RawSql {
    const segments = new Segments(state, this.#table.tables);
    const writer = segments.writer();
    const { qualifier } = writer;
    if (state.distinct) writer.text('DISTINCT ');
    writer.put(segments.select() ?? new RawSql(qualifier === '' ? this.#plainColumns : this.#allColumns(qualifier)));
    const isSelected = (column: TableColumn): boolean =>
      state.select ? isNamedIn(state, this.#table.tables, column) : column.field.options.select !== false;
    for (const column of needed) if (!isSelected(column)) writer.text(`, ${qualifier}${column.sql}`);
    // More columns would change what is distinct, or be outside the groups.
    if (selectsSql(state) || (state.select && state.groupBy.length > 0)) return writer.done();
    for (const { model, alias } of state.joins) {
      for (const { sql, label } of selectable(this.#table.tables.of(model.type))) {
        writer.text(`, ${this.#name(alias)}.${sql} AS ${this.#name(joinPrefix(alias) + label)}`);
      }
    }
    return writer.done();
  }

  #query(state: WrapperState, withDeleted: boolean, list: RawSql, ordered: boolean): RawSql {
    const segments = new Segments(this.#withDefaultOrder(state), this.#table.tables);
    const writer = segments.writer();
    const { qualifier } = writer;
    const hidesDeleted = !withDeleted && !state.withDeleted;
    writer
      .text('SELECT ')
      .put(list)
      .text(` FROM ${this.#table.sql} ${qualifier.slice(0, -1)}`.trimEnd());
    for (const { kind, model, alias, on } of state.joins) {
      const table = this.#table.tables.of(model.type);
      writer.text(` ${kind} JOIN ${table.sql} ${this.#name(alias)} ON `);
      writer.list(on, ' AND ', ([own, other]) => writer.column(`${alias}.${own}`).text(' = ').column(other));
      // In ON, so that a left join keeps the row whose match is deleted.
      if (table.logic && hidesDeleted) writer.text(' AND ').put(table.logic.isLive(`${this.#name(alias)}.`));
    }
    writeWhere(writer, [hidesDeleted ? this.#table.logic?.isLive(qualifier) : undefined, ...segments.conditions()]);
    return writer.put(segments.tail(ordered)).text(this.#lock(state, qualifier)).done();
  }

  /** Groups and distinct rows cannot be sorted by just any column. */
  #withDefaultOrder(state: WrapperState): WrapperState {
    if (this.#defaultOrder.length === 0) return state;
    const { orderBy, groupBy, having, last = '' } = state;
    const applies =
      orderBy.length + groupBy.length + having.length === 0 && !selectsSql(state) && AFTER_ORDER.test(last);
    return applies ? { ...state, orderBy: this.#defaultOrder } : state;
  }

  #lock({ lock, joins, last }: WrapperState, qualifier: string): string {
    if (!lock) return '';
    const { forms, name } = this.#table.dialect;
    const inner = joins.filter(({ kind }) => kind === 'INNER').map(({ alias }) => this.#name(alias));
    const clause = forms.rowLock?.(lock, inner.length < joins.length ? [qualifier.slice(0, -1), ...inner] : undefined);
    if (clause === undefined) throw invalidParameter(`The dialect ${name} has no ${lock.wait ?? 'row locks'}.`);
    // `last` may end in a line comment.
    return (last === undefined ? ' ' : '\n') + clause;
  }

  #allColumns(qualifier: string): string {
    const names = this.#table.model.isOpen ? ['*'] : selectable(this.#table).map(({ sql }) => sql);
    return names.map((name) => qualifier + name).join(', ');
  }

  #name(name: string): string {
    return sqlName(name, this.#table.tables.syntax);
  }
}
