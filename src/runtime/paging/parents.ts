import { keyPart } from '../../mapping/result/columns.js';
import type { Grouping } from '../../mapping/result/result-mapper.js';
import type { ResultSet, Row } from '../../sql/column.js';
import { getOrCreate } from '../../support/objects.js';
import { readJoins } from './joins.js';
import type { OrderItem } from './page.js';
import { type KeyQuery, ParentKeys } from './parent-keys.js';
import type { Rows } from './rows.js';

/** Beyond these, it is cheaper to let the database number all rows. */
const MAX_LEADING_ROWS = 20_000;
const MAX_KEY_VALUES = 2000;

/** The results of a query, to count and to slice. */
export interface Sliceable {
  count(isOptimized: boolean): Promise<number>;
  /** The rows of those results. `limit` may be Infinity. */
  slice(orders: readonly OrderItem[], limit: number, offset: number): Promise<ResultSet>;
}

/** For a result map that gathers a list from joined rows. Gives `rows` itself if each is known to be a result of its own. */
export async function parentsIn(rows: Rows, orders: readonly OrderItem[]): Promise<Sliceable> {
  const { columns } = await rows.numbered();
  const grouping = rows.parts.results.groupingOf(rows.call.statement, columns);
  const keys = grouping.keys.filter((key) => key.length > 0);
  if (keys.length === 0) return rows;
  const { isClosed, limitEnd, end } = rows.sql.outline;
  const isOpen = !isClosed && limitEnd === end;
  const sorted = isOpen && orders.length > 0 ? rows.around(rows.sql.ordered(orders)) : rows;
  const joins = await readJoins(rows.call, sorted.query);
  const origins = joins?.outline.isRowByRow ? joins.resultOrigins(columns) : undefined;
  if (!joins || !origins) return new Parents(rows, grouping, undefined);
  const originsOf = (key: readonly number[]) => key.map((index) => origins[index]!.origin);
  if (joins.repeatsNoRow() && keys.every((key) => joins.identify(0, originsOf(key)))) return rows;
  const result = { columns, origins, keys: keys[0]! };
  const hasKeys = isOpen && !originsOf(result.keys).includes(undefined);
  return new Parents(
    rows,
    grouping,
    hasKeys ? new ParentKeys(sorted.sql, joins, rows.query.text.syntax, result) : undefined,
  );
}

/** Pages objects that may each take several rows. A parent's place is that of its first row, as when nothing is paged. */
class Parents implements Sliceable {
  readonly #rows: Rows;
  readonly #grouping: Grouping;
  readonly #keys: ParentKeys | undefined;
  /** Undefined where a discriminator's cases have different keys, which only the result map can apply. */
  readonly #key: readonly number[] | undefined;
  #countFoundOneRowEach = false;

  constructor(rows: Rows, grouping: Grouping, keys: ParentKeys | undefined) {
    this.#rows = rows;
    this.#grouping = grouping;
    this.#keys = keys;
    this.#key = grouping.keys.length === 1 ? grouping.keys[0] : undefined;
  }

  async count(isOptimized: boolean): Promise<number> {
    const rows = this.#rows;
    if (!this.#key) return new Set(this.#grouping.ownersOf((await rows.slice([], Infinity, 0)).rows)).size;
    const keys = isOptimized ? this.#keys?.inAnyOrder() : undefined;
    if (keys?.isDistinct) return rows.around(keys.sql).count(true);
    const [parents, all] = (await rows.fetch((await rows.numbered()).countParents(this.#key))).rows[0]!.map(Number);
    this.#countFoundOneRowEach = parents === all;
    return parents!;
  }

  async slice(orders: readonly OrderItem[], limit: number, offset: number): Promise<ResultSet> {
    const [rows, key, { laterRowsAdd, ownersOf }] = [this.#rows, this.#key, this.#grouping];
    // A child that is added after the count must not cut a list short.
    if (this.#countFoundOneRowEach && laterRowsAdd !== 'lists') return rows.slice(orders, limit, offset);
    const numbered = await rows.numbered();
    const read = async (count: number) => (await rows.slice(orders, count, 0)).rows;
    const { columns } = numbered;
    if (!key || limit === Infinity) return { columns, rows: owned(await read(Infinity), ownersOf, limit, offset) };
    const keys = limit * key.length <= MAX_KEY_VALUES ? this.#keys?.inOrder() : undefined;
    let found = keys && (await this.#byKeys(keys, key, limit, offset));
    if (!keys && !laterRowsAdd) found = await leading(read, ownersOf, limit, offset, 1);
    return { columns, rows: found ?? (await rows.fetch(numbered.pageOfParents(orders, key, limit, offset))).rows };
  }

  /** Undefined if a key is NULL, or if its parent has gone meanwhile. */
  async #byKeys({ sql, isDistinct }: KeyQuery, key: readonly number[], limit: number, offset: number) {
    const keys = this.#rows.around(sql);
    const read = async (count: number, from = 0) =>
      (await keys.slice([], count, from)).rows.map((row) => row.slice(0, key.length));
    const wanted = isDistinct ? await read(limit, offset) : await leading(read, equalRows, limit, offset, 4);
    if (!wanted || wanted.length === 0) return wanted;
    const byText = new Map(wanted.map((row) => [textOf(row), row]));
    const { rows } = await this.#rows.fetch(this.#keys!.rowsOf([...byText.values()]));
    const keyOf = (row: Row): string => textOf(key.map((index) => row[index]));
    const own = rows.filter((row) => byText.has(keyOf(row)));
    return new Set(own.map(keyOf)).size === byText.size ? own : undefined;
  }
}

type Owners = Grouping['ownersOf'];

/** Reads ever more of the first rows, until they reach the last parent of the page. Undefined if that takes too many. */
async function leading(
  read: (count: number) => Promise<readonly Row[]>,
  ownersOf: Owners,
  limit: number,
  offset: number,
  expectedRowsEach: number,
): Promise<readonly Row[] | undefined> {
  for (let count = (offset + limit) * expectedRowsEach; count <= MAX_LEADING_ROWS; count *= 4) {
    const rows = await read(count);
    const owners = ownersOf(rows);
    if (rows.length < count || owners.includes(offset + limit - 1)) return owned(rows, () => owners, limit, offset);
  }
  return undefined;
}

function owned(rows: readonly Row[], ownersOf: Owners, limit: number, offset: number): Row[] {
  const owners = ownersOf(rows);
  return rows.filter((_, at) => owners[at]! >= offset && owners[at]! < offset + limit);
}

/** A row with no key is a parent by itself. */
function equalRows(rows: readonly Row[]): number[] {
  const places = new Map<unknown, number>();
  return rows.map((row) =>
    getOrCreate(places, row.every((value) => value === null) ? row : textOf(row), () => places.size),
  );
}

function textOf(key: Row): string {
  return key.map(keyPart).join();
}
