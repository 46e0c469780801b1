import {
  type BoundSql,
  type Expression,
  type IndexPart,
  type Insert,
  type InsertLookup,
  joinSql,
  normalizedName,
  raw,
  type RawSql,
  type SchemaColumn,
  sql,
} from '../../plugin.js';
import type { WatchedTable } from './watched-table.js';

/** How to look for one row of an INSERT, by each unique index that it has values for. */
export interface Probes {
  /** Each finds the row once it is there, and any row that it would conflict with. */
  readonly exact: readonly RawSql[];
  /** For an index of which only some values are known. They find more rows than could conflict. */
  readonly loose: readonly RawSql[];
  /** Whether nothing at all is known of some index. */
  readonly isBlind: boolean;
  readonly getsGeneratedKey: boolean;
}

type Given = ReadonlyMap<string, Expression | undefined>;

/** Undefined unless the statement lists its rows. */
export function probesOf(
  statement: BoundSql,
  insert: Insert,
  table: WatchedTable,
  lookup: InsertLookup,
): Probes[] | undefined {
  const { values } = statement;
  const { columns, uniques } = table.shape;
  const auto = columns.find(({ isAutoIncrement }) => isAutoIncrement);

  /** Null for a value that can conflict with none. */
  const valueOf = (column: SchemaColumn, row: Given): RawSql | null | undefined => {
    if (column.isGenerated) return undefined;
    const given = row.get(normalizedName(column.name));
    const text = given ? statement.text.slice(given.start, given.end) : 'DEFAULT';
    if (/^default$/i.test(text))
      return column.defaultSql === undefined ? null : raw(lookup.defaultOf(table.quoted(column.name)));
    const value = given!.valueIndex === undefined ? text : (values[given!.valueIndex] ?? null);
    if (value === null || /^null$/i.test(text) || (column.isAutoIncrement && [0, 0n, '0'].includes(value as never)))
      return null;
    if (text.search(lookup.unrepeatable) !== -1) return undefined;
    const expression = statement.slice(given!.start, given!.end);
    // The number 1 would equal the text `1abc`.
    return /char|text/i.test(column.sqlType.split('(')[0]!) ? lookup.asText(expression) : sql`(${expression})`;
  };
  const testOf = ({ column: name, length }: IndexPart, row: Given): RawSql | null | undefined => {
    const column = columns.find((one) => one.name === name);
    const value = column && valueOf(column, row);
    if (!value) return value;
    const own = raw(table.quoted(column.name));
    return length ? sql`${lookup.prefix(own, length)} = ${lookup.prefix(value, length)}` : sql`${own} = ${value}`;
  };

  return rowsOf(insert, columns)?.map((row) => {
    const indexes = uniques.map((index) => index.map((part) => testOf(part, row))).filter((all) => !all.includes(null));
    const joined = (tests: readonly (RawSql | null | undefined)[]): RawSql =>
      joinSql(
        tests.flatMap((test) => test ?? []),
        ' AND ',
      );
    return {
      exact: indexes.filter((tests) => tests.every(Boolean)).map(joined),
      loose: indexes.filter((tests) => tests.some(Boolean) && !tests.every(Boolean)).map(joined),
      isBlind: indexes.some((tests) => !tests.some(Boolean)),
      getsGeneratedKey: auto !== undefined && valueOf(auto, row) === null,
    };
  });
}

function rowsOf({ source, columns }: Insert, all: readonly SchemaColumn[]): Given[] | undefined {
  if (source.kind === 'set') return [new Map(source.assignments.map(({ column, value }) => [column.key, value]))];
  if (source.kind !== 'values') return undefined;
  const names = columns?.names.map(({ key }) => key) ?? all.map(({ name }) => normalizedName(name));
  return source.rows.map(({ values }) => new Map(names.map((name, at) => [name, values[at]])));
}
