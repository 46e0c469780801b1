import type { Query } from '../../dialect/driver/query.js';
import type { NestedSelects } from '../../mapping/result/environment.js';
import type { ResultMapper, RowBounds } from '../../mapping/result/result-mapper.js';
import type { ResultSet, Row } from '../../sql/column.js';
import type { ResultMaps } from '../../statement/catalog/result-maps.js';
import type { Awaitable } from '../../support/awaitable.js';
import { outsideBlock } from '../paging/page-blocks.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { Transactions } from '../transaction/transactions.js';
import type { Lease } from '../transaction/unit-of-work.js';
import type { Call } from './call.js';
import type { SendResult } from './delivery.js';
import type { PluginChain } from '../plugin/plugin-chain.js';
import type { WriteBack } from './write-back.js';

/** The nested selects that the mapping of one call asks for. */
export interface PendingSelects extends NestedSelects {
  readonly hasWork: boolean;
  /** Completes `first`, which `map` gave. With `rendered`, a nested select that equals the call points back at its objects. */
  complete(first: unknown[], map: () => unknown[], rendered: BoundSql | undefined): Promise<unknown[]>;
}

export interface RowBatch extends ResultSet {
  /** The cursor's hold on its connection. */
  readonly lease: Lease;
}

interface MapParts {
  readonly results: ResultMapper;
  readonly resultMaps: ResultMaps;
  readonly writeBack: WriteBack;
  readonly plugins: PluginChain;
  readonly transactions: Transactions;
  readonly selectsOf: (call: Call) => PendingSelects;
}

/** The last stage: turns rows into objects, runs their nested selects, and shows them to plugins. */
export class MapStage {
  readonly #parts: MapParts;

  constructor(parts: MapParts) {
    this.#parts = parts;
  }

  /** Waits only for nested selects and plugins. */
  objects(call: Call, query: Query, result: SendResult, bounds?: RowBounds, rendered?: BoundSql): Awaitable<unknown[]> {
    const selects = this.#parts.selectsOf(call);
    const map = (): unknown[] => this.pass(call, query, result, selects, bounds);
    return this.#completed(call, selects, map, bounds ? undefined : rendered, undefined);
  }

  /** One pass over the rows, which only notes its nested selects. It also writes OUT values into the parameter. */
  pass(
    { statement, parameter }: Call,
    query: Query,
    result: SendResult,
    selects: NestedSelects,
    bounds?: RowBounds,
  ): unknown[] {
    const { results, writeBack, resultMaps } = this.#parts;
    try {
      const run = { selects };
      if (result.outputs) {
        const { namespace } = statement.definition;
        writeBack.outputs(query, result, parameter, (resultMap, rows) =>
          results.mapOne(resultMaps.get(resultMap, namespace), rows, run),
        );
      }
      return results.map(statement, query.text, result.resultSets, run, bounds);
    } catch (error) {
      throw statement.locate(error, 'MAPPING_FAILED');
    }
  }

  /** For a cursor. The rows of an object that may go on in the next batch are held back, and mapped with that batch. */
  async *batches(call: Call, { text }: Query, batches: AsyncIterable<RowBatch>): AsyncGenerator<unknown[]> {
    const { statement } = call;
    const { results, selectsOf } = this.#parts;
    const mapRows = (resultSet: ResultSet, lease?: Lease): Awaitable<unknown[]> => {
      const selects = selectsOf(call);
      const map = (): unknown[] => {
        try {
          return results.mapInOrder(statement, text, resultSet, { selects });
        } catch (error) {
          throw statement.locate(error, 'MAPPING_FAILED');
        }
      };
      return this.#completed(call, selects, map, undefined, lease);
    };
    let held: { columns: ResultSet['columns']; rows: Row[] } | undefined;
    for await (const { columns, rows: fresh, lease } of batches) {
      // All held rows are of one object, so the last stands for them, however many there are.
      const lead = held?.rows.slice(-1) ?? [];
      const complete = results.completeRows(statement, text, { columns, rows: lead.concat(fresh) });
      if (held && complete === 0) {
        for (const row of fresh) held.rows.push(row);
        continue;
      }
      const rows = (held?.rows ?? []).concat(fresh.slice(0, complete - lead.length));
      held = { columns, rows: fresh.slice(complete - lead.length) };
      yield await mapRows({ columns, rows }, lease);
    }
    if (held) yield await mapRows(held);
  }

  #completed(
    call: Call,
    selects: PendingSelects,
    map: () => unknown[],
    rendered: BoundSql | undefined,
    cursor: Lease | undefined,
  ): Awaitable<unknown[]> {
    const { seesResults } = this.#parts.plugins;
    const first = map();
    if (!selects.hasWork && !seesResults) return first;
    const complete = (): Promise<unknown[]> => {
      if (!selects.hasWork) return this.#afterMapping(first, call);
      const completing = selects.complete(first, map, rendered);
      return seesResults ? completing.then((list) => this.#afterMapping(list, call)) : completing;
    };
    return cursor?.serving ? cursor.serving(complete) : complete();
  }

  /** The mappers that a plugin calls join the call's session, whose connection may be the pool's last. */
  #afterMapping(list: unknown[], call: Call): Promise<unknown[]> {
    const { transactions, plugins } = this.#parts;
    return transactions.inSession(call.unit.base.session, () => outsideBlock(() => plugins.afterMapping(list, call)));
  }
}
