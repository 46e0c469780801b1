import type { Connection, KeyRequest } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import type { RowBounds } from '../../mapping/result/result-mapper.js';
import type { Awaitable } from '../../support/awaitable.js';
import { afterCommitting } from '../../support/errors/unknown-outcome.js';
import type { BoundSql } from '../plugin/bound-sql.js';
import type { Activity } from '../transaction/activity.js';
import { type UnitOfWork, withoutReplica, type Work } from '../transaction/unit-of-work.js';
import { COUNT_UNKNOWN } from './batch.js';
import type { CacheStage } from './cache-stage.js';
import { Call, failure } from './call.js';
import { deliveryOf, isWrite, readTurnOf, type SendResult, turnOf } from './delivery.js';
import { fixedAroundKey } from './key-targets.js';
import type { MapStage } from './map-stage.js';
import type { PrepareStage } from './prepare-stage.js';
import type { SendStage } from './send-stage.js';
import type { WriteBack } from './write-back.js';

export interface Stages {
  readonly prepare: PrepareStage;
  readonly cache: CacheStage;
  readonly send: SendStage;
  readonly map: MapStage;
}

const NO_ROWS: SendResult['resultSets'] = [];

/** Takes a call through the stages: prepare, cache, send, map. */
export class Pipeline {
  readonly #stages: Stages;
  readonly #writeBack: WriteBack;
  readonly #activity: Activity;

  constructor(stages: Stages, writeBack: WriteBack, activity: Activity) {
    this.#stages = stages;
    this.#writeBack = writeBack;
    this.#activity = activity;
  }

  async select(call: Call, bounds?: RowBounds, early?: BoundSql): Promise<unknown[]> {
    const { prepare, map } = this.#stages;
    this.#activity.enter();
    try {
      const rendered = early ?? prepare.render(call);
      const prepared = prepare.query(call, rendered);
      const query = prepared instanceof Promise ? await prepared : prepared;
      // Nested selects must see what their statement wrote.
      if (call.unit.replica && query.text.derive(deliveryOf).effect !== 'read') call.unit = withoutReplica(call.unit);
      const result = await this.fetch(call, query);
      call.hasCommitted = !call.unit.isTransactional && isWrite(call.statement, query);
      const mapped = map.objects(call, query, result, bounds, rendered);
      const objects = mapped instanceof Promise ? await mapped : mapped;
      dropRows(result);
      return objects;
    } catch (error) {
      throw failure(call, error);
    } finally {
      this.#activity.leave();
    }
  }

  /** The two middle stages for a query: its rows come from a cache, or else from the database. */
  fetch(call: Call, query: Query): Awaitable<SendResult> {
    const { cache, send } = this.#stages;
    const { unit, statement } = call;
    unit.checkOpen();
    if (unit.batch?.isPending) return unit.batch.flush().then(() => this.fetch(call, query));
    if (isWrite(statement, query)) return this.#change(call, query);
    const turn = readTurnOf(statement, query);
    const sendOn: Work<SendResult> = (connection) => send.on(connection, call, query);
    return (
      cache.read(call, query, sendOn, turn) ??
      (unit.replica && turn?.onlyReads ? send.toReplica(call, query, turn) : unit.run(sendOn, turn))
    );
  }

  /** Gives the number of rows matched. The write is rendered at once, and sent once `after` has succeeded. */
  async write(call: Call, after?: Promise<unknown>): Promise<number> {
    const { unit, statement } = call;
    try {
      unit.checkOpen();
      const { batch } = unit;
      const { selectKey, definition } = statement;
      // Rendering now fixes the values, even if the caller changes its object while we wait for a connection.
      const prepared = selectKey?.definition.before ? undefined : this.#stages.prepare.query(call);
      const parameter = prepared ? call.parameter : fixedAroundKey(call.parameter, selectKey!.definition.keyProperty);
      const query = prepared instanceof Promise ? await prepared : prepared;
      if (after) await after;
      // BaseMapper acts on its counts, and a selected key is wanted at once.
      if (batch && !selectKey && !definition.injected) {
        batch.add({ call, query: query! });
        return COUNT_UNKNOWN;
      }
      if (batch?.isPending) await batch.flush();
      if (!selectKey) return await this.writePrepared(call, query!);
      const work = (inner: UnitOfWork): Promise<number> =>
        this.#writeWithKey(call.movedTo(inner, parameter, { ...call.aliases }), query);
      return await (unit.isTransactional ? work(unit) : inOwnTransaction(call, work));
    } catch (error) {
      throw failure(call, error);
    }
  }

  /** Sends a write now, and puts what comes back into its parameter. */
  async writePrepared(call: Call, query: Query): Promise<number> {
    let hasCommitted = false;
    try {
      const keys = this.#writeBack.keyRequest(call);
      const result = await this.#change(call, query, keys);
      hasCommitted = !call.unit.isTransactional;
      if (keys) this.#writeBack.generatedKeys(call, result);
      if (result.outputs?.size) await this.#stages.map.objects(call, query, { ...result, resultSets: NO_ROWS });
      return result.rowCount;
    } catch (error) {
      throw call.statement.locate(hasCommitted ? afterCommitting(error) : error, 'QUERY_FAILED');
    }
  }

  /** The two middle stages for a write. */
  #change(call: Call, query: Query, keys?: KeyRequest): Promise<SendResult> {
    const { cache, send } = this.#stages;
    if (!call.unit.isTransactional && (send.needsTransaction(call, query) || cache.needsTransaction(query)))
      return inOwnTransaction(call, (inner) => this.#change(call.movedTo(inner), query, keys));
    return cache.write(call, query, (connection) => send.on(connection, call, query, keys));
  }

  /** In one turn on the connection, so that no other insert comes between the statement and its key. */
  #writeWithKey(call: Call, prepared: Query | undefined): Promise<number> {
    const { prepare } = this.#stages;
    const { unit, statement, parameter, aliases } = call;
    const key = statement.selectKey!;
    const selectKey = async (connection: Connection): Promise<void> => {
      try {
        const keyCall = new Call(unit, key.statement, parameter, aliases, call);
        const { resultSets } = await this.#inTurn(connection, keyCall, await prepare.query(keyCall));
        this.#writeBack.selectedKey(call, key, resultSets);
      } catch (error) {
        throw key.statement.locate(error, 'MAPPING_FAILED');
      }
    };
    const work = async (connection: Connection): Promise<number> => {
      if (!prepared) await selectKey(connection);
      const { rowCount } = await this.#inTurn(connection, call, prepared ?? (await prepare.query(call)));
      if (prepared) await selectKey(connection);
      return rowCount;
    };
    return unit.cache.whileChanging(() => unit.run(work, turnOf(statement)));
  }

  /** The two middle stages on a connection that is taken already. No cache answers there. */
  #inTurn(connection: Connection, call: Call, query: Query): Promise<SendResult> {
    const send = (): Promise<SendResult> => this.#stages.send.on(connection, call, query);
    const isQuery = call.statement.definition.command === 'select' && query.text.derive(deliveryOf).effect !== 'write';
    return isQuery ? send() : this.#stages.cache.writeOn(connection, call, query, send);
  }
}

function inOwnTransaction<Result>(
  { unit, statement }: Call,
  work: (inner: UnitOfWork) => Promise<Result>,
): Promise<Result> {
  return unit.cache.whileChanging(() => unit.atomically(work, turnOf(statement)));
}

/** A call that waited for a connection has aged in the heap, and its promises would hold the rows until a full collection. */
function dropRows(result: { resultSets: unknown }): void {
  result.resultSets = NO_ROWS;
}
