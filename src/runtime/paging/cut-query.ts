import { Query } from '../../dialect/driver/query.js';
import type { RawSql } from '../../sql/fragment.js';
import { SqlText } from '../../sql/sql-text.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { PagedSql, type PagingDialect } from './paged-sql.js';

interface Cut {
  readonly text: SqlText;
  /** Into the query's values, which the limit and the offset follow. */
  readonly indexes: readonly number[];
}

const MAX_CUTS_PER_TEXT = 16;
const cutsOf = (): BoundedMemo<Cut> => new BoundedMemo(MAX_CUTS_PER_TEXT);

/**
 * The query that `cut` makes of another. The text is cut once for each `key`, with the index of each value in its
 * place, so that later calls only pick the values.
 */
export function cutQuery(
  { text, values, given }: Query,
  dialect: PagingDialect,
  key: string,
  cut: (sql: PagedSql, limit: number, offset: number) => RawSql,
  bounds: readonly number[] = [],
): Query {
  const known = text.derive(cutsOf).get(key, () => {
    const { length } = values;
    const { marked, values: indexes } = cut(new PagedSql(text, [...values.keys()], dialect), length, length + 1);
    return { text: new SqlText(marked, text.syntax), indexes: indexes as number[] };
  });
  const pick = <Value>(own: readonly Value[]): (Value | number)[] =>
    known.indexes.map((index) => (index < own.length ? own[index]! : bounds[index - own.length]!));
  return new Query(known.text, pick(values), pick(given));
}
