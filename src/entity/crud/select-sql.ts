import type { SortColumn } from '../../runtime/paging/pager.js';
import { RawSql } from '../../sql/fragment.js';
import { isBareName, sqlName } from '../../sql/names.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Table, TableColumn } from '../model/table.js';
import { Segments } from '../wrapper/segments.js';
import { emptyState, type WrapperState } from '../wrapper/wrapper-state.js';
import { writeWhere } from './key-sql.js';

/** What a joined entity's columns start with in the result. */
export function joinPrefix(alias: string): string {
  return `${alias}__`;
}

function selectable({ columns }: Table): TableColumn[] {
  return columns.filter(({ field }) => field.options.select !== false);
}

function isNamedIn({ select }: WrapperState, { property, label }: TableColumn): boolean {
  return select?.some((name) => name === property || name === label) ?? false;
}

/** Raw SQL in the select list may aggregate, or be a DISTINCT. */
function selectsSql({ select }: WrapperState): boolean {
  return select?.some((column) => column instanceof RawSql) ?? false;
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
    if (column.field.options.select === false && !isNamedIn(state, column))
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

  constructor(table: Table) {
    this.#table = table;
    this.#unconditional = emptyState(table.model);
    this.#plainColumns = this.#allColumns('');
    this.#head = `SELECT ${this.#plainColumns} FROM ${table.sql}`;
  }

  byCondition(condition: RawSql, withDeleted = false): RawSql {
    const live = withDeleted ? undefined : this.#table.logic?.isLive();
    return writeWhere(new SqlWriter().text(this.#head), [condition, live]).done();
  }

  /** `needed` are columns that must be in the result even if the wrapper does not select them. */
  list(state: WrapperState = this.#unconditional, withDeleted = false, needed: readonly TableColumn[] = []): RawSql {
    return this.#query(state, withDeleted, this.#selectList(state, needed), true);
  }

  /** The number of results that `list` would give. */
  count(state: WrapperState = this.#unconditional, withDeleted = false): RawSql {
    const changesRows =
      state.groupBy.length > 0 || state.having.length > 0 || state.last !== undefined || selectsSql(state);
    if (!changesRows) return this.#query(state, withDeleted, new RawSql('COUNT(*)'), false);
    return new SqlWriter().text('SELECT COUNT(*) FROM (').put(this.#rows(state, withDeleted)).text(') counted').done();
  }

  exists(state: WrapperState = this.#unconditional, withDeleted = false): RawSql {
    return new SqlWriter()
      .text('SELECT CASE WHEN EXISTS (')
      .put(this.#rows(state, withDeleted))
      .text(') THEN 1 ELSE 0 END')
      .done();
  }

  /** As many rows as `list` gives, with as few columns as that allows. */
  #rows(state: WrapperState, withDeleted: boolean): RawSql {
    const list = selectsSql(state) ? new Segments(state, this.#table.tables).select()! : new RawSql('1');
    return this.#query(state, withDeleted, list, false);
  }

  #selectList(state: WrapperState, needed: readonly TableColumn[]): RawSql {
    const segments = new Segments(state, this.#table.tables);
    const writer = segments.writer();
    const { qualifier } = writer;
    writer.put(segments.select() ?? new RawSql(qualifier === '' ? this.#plainColumns : this.#allColumns(qualifier)));
    const isSelected = (column: TableColumn): boolean =>
      state.select ? isNamedIn(state, column) : column.field.options.select !== false;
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
    const segments = new Segments(state, this.#table.tables);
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
    return writer.put(segments.tail(ordered)).done();
  }

  #allColumns(qualifier: string): string {
    const names = this.#table.model.isOpen ? ['*'] : selectable(this.#table).map(({ sql }) => sql);
    return names.map((name) => qualifier + name).join(', ');
  }

  #name(name: string): string {
    return sqlName(name, this.#table.tables.syntax);
  }
}
