import type { Connection, KeyRequest, RowStream } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { RawSql } from '../../sql/fragment.js';
import { invalidParameter } from '../../support/errors/tybatis-error.js';
import { BoundSql } from '../plugin/bound-sql.js';
import type { PluginChain } from '../plugin/plugin-chain.js';
import type { Execution, Outcome } from '../plugin/plugin.js';
import { readWithFailover } from '../routing/replica-read.js';
import { type Hook, runHooks } from '../transaction/ending.js';
import type { Turn } from '../transaction/unit-of-work.js';
import type { Call } from './call.js';
import { type AroundWrite, deliver, deliveryOf, type SendResult, timed } from './delivery.js';
import type { PrepareStage } from './prepare-stage.js';
import { hasListeners, type OnQuery, reported } from './query-reporter.js';
import type { ValueTyping } from './value-typing.js';

/** The third stage: sends a query down a connection, inside the plugins' hooks and its time limit, and reports it. */
export class SendStage {
  readonly #plugins: PluginChain;
  readonly #prepare: PrepareStage;
  readonly #typing: ValueTyping;
  readonly #onQuery: OnQuery;

  /** `prepare` binds the SQL that plugins send. */
  constructor(plugins: PluginChain, prepare: PrepareStage, typing: ValueTyping, onQuery: OnQuery) {
    this.#plugins = plugins;
    this.#prepare = prepare;
    this.#typing = typing;
    this.#onQuery = onQuery;
  }

  on(connection: Connection, call: Call, query: Query, keys?: KeyRequest): Promise<SendResult> {
    if (!this.#plugins.wrapsExecution) return this.#deliver(connection, call, query, keys);
    return this.#throughPlugins(connection, call, query, (around) =>
      this.#deliver(connection, call, query, keys, around),
    );
  }

  /** For a plain read. It goes to the primary if the replica fails. */
  toReplica(call: Call, query: Query, turn: Turn): Promise<SendResult> {
    return readWithFailover(call.unit, (reader, onSend) =>
      reader.run((connection) => {
        onSend();
        return this.on(connection, call.movedTo(reader), query);
      }, turn),
    );
  }

  /** For a cursor, whose first read counts as the sending of its statement. */
  open<Result extends Outcome>(
    connection: Connection,
    call: Call,
    query: Query,
    read: () => Promise<Result>,
  ): Promise<Result> {
    const send = (): Promise<Result> => reported(this.#onQuery, call, query, read);
    return this.#plugins.wrapsExecution ? this.#throughPlugins(connection, call, query, send) : send();
  }

  async stream(connection: Connection, query: Query, batchSize: number): Promise<RowStream> {
    return connection.stream(await this.#typing.typed(connection, query), batchSize);
  }

  /** Several writes must take effect together, and a procedure's cursors may live only inside a transaction. */
  needsTransaction(call: Call, query: Query): boolean {
    const { statement, source } = call;
    if (this.#plugins.needsTransaction(statement, () => boundSqlOf(call, query))) return true;
    const { parts, procedure } = query.text.derive(deliveryOf);
    if (!procedure) return parts !== undefined && parts.length > 1;
    const readsCursors =
      statement.definition.command === 'select' || query.given.some((_, at) => query.specAt(at)?.resultMap);
    return source.dialect.capabilities.refCursors && readsCursors;
  }

  #deliver(
    connection: Connection,
    call: Call,
    query: Query,
    keys?: KeyRequest,
    around?: AroundWrite,
  ): Promise<SendResult> {
    const send = (): Promise<SendResult> =>
      timed(
        connection,
        call.statement,
        query,
        () => deliver(connection, this.#typing, query, keys, around),
        this.#plugins.statementTimeout,
      );
    return hasListeners(this.#onQuery, call) ? reported(this.#onQuery, call, query, send) : send();
  }

  #throughPlugins<Result extends Outcome>(
    connection: Connection,
    call: Call,
    query: Query,
    send: (aroundWrite: AroundWrite) => Promise<Result>,
  ): Promise<Result> {
    const { unit, source } = call;
    const plugins = this.#plugins;
    const hooks: Hook[] = [];
    const execution: Execution = {
      statement: plugins.factory.statementOf(call.statement),
      sql: boundSqlOf(call, query),
      dataSource: source.name,
      server: source.server,
      factory: plugins.factory,
      query: (sql) => this.#sendAside(connection, call, sql),
      // At once in a transaction, since the first statements of a body stand even if a later one fails.
      afterCommit: (hook) => (unit.isTransactional ? unit.base.afterCommit!(hook) : void hooks.push(hook)),
    };
    const aroundWrite: AroundWrite = (part, sendPart) => {
      const own = boundSqlOf(call, part);
      const sendSql = (sql: BoundSql): Promise<SendResult> => sendPart(sql === own ? part : this.#prepare.bind(sql));
      return plugins.eachWrite({ ...execution, sql: own }, sendSql) as Promise<SendResult>;
    };
    return plugins
      .execute(execution, () => send(aroundWrite))
      .then((result) => {
        // Not awaited, since a hook may need the connection that this statement still holds.
        if (hooks.length > 0) void runHooks(hooks, source.log);
        // A plugin may keep its outcome, and the pipeline empties ours.
        return { ...result };
      });
  }

  async #sendAside(connection: Connection, { unit, statement, source }: Call, sql: RawSql): Promise<Outcome> {
    if (!(sql instanceof RawSql)) throw invalidParameter('query takes sql`…` or raw(…).');
    const query = this.#prepare.bind({
      source: source.texts.under(connection.syntax).of(sql.marked),
      given: sql.values,
    });
    const send = (): Promise<Outcome> =>
      timed(connection, statement, query, () => deliver(connection, this.#typing, query, undefined));
    if (query.text.derive(deliveryOf).effect !== 'write') return send();
    const { cache } = unit;
    return cache.whileChanging(() => cache.change(connection, { texts: [query.text], region: undefined }, send));
  }
}

function boundSqlOf({ source }: Call, { text, given }: Query): BoundSql {
  return new BoundSql(text, given, source.texts.under(text.syntax), source.dialect);
}
