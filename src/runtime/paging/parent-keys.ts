import { RawSql } from '../../sql/fragment.js';
import { normalizedName, quotedName } from '../../sql/names.js';
import type { Column, Row } from '../../sql/column.js';
import type { Span } from '../../sql/reader/model.js';
import { joinSql, SqlWriter } from '../../sql/sql-writer.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { Entry } from './join-outline.js';
import { isWithin, type Joins, type ResultOrigin } from './joins.js';
import { joined, type PagedSql } from './paged-sql.js';

/** A query that gives the parents' keys in its first columns, without the joins that only bring their children. */
export interface KeyQuery {
  readonly sql: RawSql;
  /** Whether each parent comes once. */
  readonly isDistinct: boolean;
}

/** Makes the queries that find a page of parents by their keys, so that the other parents' children are never read. */
export class ParentKeys {
  readonly #sql: PagedSql;
  readonly #joins: Joins;
  readonly #syntax: SqlSyntax;
  readonly #labels: readonly string[];
  readonly #origins: readonly ResultOrigin[];
  readonly #keys: readonly number[];

  /** `keys` are indexes into `columns` and `origins`. Each must have an origin. */
  constructor(
    sql: PagedSql,
    joins: Joins,
    syntax: SqlSyntax,
    result: { columns: readonly Column[]; origins: readonly ResultOrigin[]; keys: readonly number[] },
  ) {
    this.#sql = sql;
    this.#joins = joins;
    this.#syntax = syntax;
    this.#labels = result.columns.map(({ label }) => normalizedName(label));
    this.#origins = result.origins;
    this.#keys = result.keys;
  }

  inAnyOrder(): KeyQuery {
    return this.#query([]);
  }

  /** Undefined if the ORDER BY leaves ties among parents, which two queries might break differently. */
  inOrder(): KeyQuery | undefined {
    const { terms } = this.#joins.outline;
    const sorted = terms.map(({ name }) => {
      const label = name && name.source === undefined ? this.#labels.indexOf(name.column) : -1;
      return label === -1 ? name && this.#joins.originOf(name) : this.#origins[label]!.origin;
    });
    const parent = this.#parent();
    // Once the parent is decided, the other terms only sort its children.
    const last =
      parent === undefined ? -1 : sorted.findIndex((_, at) => this.#joins.identify(parent, sorted.slice(0, at + 1)));
    const sortsByKey = this.#keys.every((key) => {
      const { source, column } = this.#origins[key]!.origin!;
      return sorted.some((origin) => origin?.source === source && origin.column === column);
    });
    const needed = last === -1 ? terms : terms.slice(0, last + 1);
    // A number is a place in the select list.
    const hasPlace = needed.some(({ start, end }) => /^[\s(]*\d/.test(this.#sql.slice(start, end).marked));
    return (last !== -1 || sortsByKey) && !hasPlace ? this.#query(needed) : undefined;
  }

  /** The whole query, for the parents with those keys. A key of several columns may also match some others. */
  rowsOf(keys: readonly Row[]): RawSql {
    const lists = this.#keys.map((key, at) => {
      const writer = new SqlWriter().text(`${this.#columnSql(key)} IN (`);
      return writer
        .list(keys, ', ', (row) => writer.value(row[at]))
        .text(')')
        .done();
    });
    const { condition, at } = this.#joins.outline.where;
    const own = condition ? joined('(', this.#sql.slice(condition.start, condition.end), ') AND ') : 'WHERE ';
    return this.#sql.edited([{ start: at, end: at, ...condition, sql: joined(own, joinSql(lists, ' AND ')) }]);
  }

  /** The source that has one row for each parent. */
  #parent(): number | undefined {
    const origins = this.#keys.map((key) => this.#origins[key]!.origin!);
    const { source } = origins[0]!;
    return origins.every((one) => one.source === source) && this.#joins.identify(source, origins) ? source : undefined;
  }

  #query(terms: readonly Entry[]): KeyQuery {
    const { list, items, mentions, sources } = this.#joins.outline;
    const { bodyEnd, end } = this.#sql.outline;
    const tail: Span = { start: terms.at(-1)?.end ?? bodyEnd, end };
    // ORDER BY may use a label, and so may SQLite's WHERE.
    const used = mentions.filter(({ source, at }) => source === undefined && at > list.end && !isWithin([tail], at));
    const labelled = this.#labels.flatMap((label, index) => (used.some(({ column }) => column === label) ? index : []));
    const kept = [...new Set([...this.#keys, ...labelled])].map((index) => ({ index, ...this.#origins[index]! }));
    const isKept = (item: Entry, at: number): boolean => !item.name && kept.some((one) => one.item === at);
    const dropped = this.#joins.unused(
      [...items.filter((item, at) => !isKept(item, at)), tail],
      (source) => !kept.some(({ item, origin }) => items[item]!.name && (origin?.source ?? source) === source),
    );
    const selected = kept.map(({ index, item }) => {
      const { name, start, end: itemEnd } = items[item]!;
      return name?.column === '*' ? new RawSql(this.#columnSql(index)) : this.#sql.slice(start, itemEnd);
    });
    return {
      sql: this.#sql.edited([{ ...list, sql: joinSql(selected, ', ') }, ...dropped.map((one) => sources[one]!), tail]),
      isDistinct: this.#parent() === 0 && this.#joins.repeatsNoRow(dropped),
    };
  }

  #columnSql(index: number): string {
    const { item, origin } = this.#origins[index]!;
    const { qualifier } = this.#joins.outline.sources[origin!.source]!;
    return (
      this.#sql.outline.items[item]!.source ??
      `${qualifier}.${quotedName(this.#joins.columnOf(origin!)!.name, this.#syntax)}`
    );
  }
}
