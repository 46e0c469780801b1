import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import { Query } from '../../dialect/driver/query.js';
import type { ValueWriter } from '../../mapping/type-handler/value-writer.js';
import { RawSql } from '../../sql/fragment.js';
import type { SqlText, SqlTexts } from '../../sql/sql-text.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { BoundSql } from '../plugin/bound-sql.js';
import type { Execution, Outcome } from '../plugin/plugin.js';
import { type Hook, runHooks } from '../transaction/commit-hooks.js';
import type { UnitOfWork } from '../transaction/unit-of-work.js';
import type { PluginChain } from './plugin-chain.js';
import { type AroundWrite, deliver, deliveryOf, type SendResult, timed } from './delivery.js';

/** Lets plugins act around the sending of a statement, on its connection. */
export class Interceptor {
  readonly #plugins: PluginChain;
  readonly #texts: SqlTexts;
  readonly #dialect: Dialect;
  readonly #values: ValueWriter;

  constructor(plugins: PluginChain, texts: SqlTexts, dialect: Dialect, values: ValueWriter) {
    this.#plugins = plugins;
    this.#texts = texts;
    this.#dialect = dialect;
    this.#values = values;
  }

  needsTransaction(statement: Statement, query: Query): boolean {
    return this.#plugins.needsTransaction(statement, () => this.#sqlOf(query));
  }

  around<Result extends Outcome>(
    unit: UnitOfWork,
    connection: Connection,
    statement: Statement,
    query: Query,
    send: (aroundWrite?: AroundWrite) => Promise<Result>,
  ): Promise<Result> {
    const plugins = this.#plugins;
    if (!plugins.wrapsExecution) return send();
    const hooks: Hook[] = [];
    const execution: Execution = {
      statement: plugins.factory.statementOf(statement),
      sql: this.#sqlOf(query),
      dataSource: unit.source.name,
      server: unit.source.server,
      factory: plugins.factory,
      query: (sql) => this.#sendAside(unit, connection, statement, sql),
      // At once in a transaction, since the first statements of a body stand even if a later one fails.
      afterCommit: (hook) => (unit.isTransactional ? unit.afterCommit(hook) : void hooks.push(hook)),
    };
    const aroundWrite: AroundWrite = (part, sendPart) => {
      const own = this.#sqlOf(part);
      const sendSql = (sql: BoundSql): Promise<SendResult> =>
        sendPart(sql === own ? part : this.#queryOf(sql.source, sql.given));
      return plugins.eachWrite({ ...execution, sql: own }, sendSql) as Promise<SendResult>;
    };
    return plugins
      .execute(execution, () => send(aroundWrite))
      .then((result) => {
        // Not awaited, since a hook may need the connection that this statement still holds.
        if (hooks.length > 0) void runHooks(hooks, unit.source.log);
        // A plugin may keep its outcome, and the executor empties ours.
        return { ...result };
      });
  }

  async #sendAside(unit: UnitOfWork, connection: Connection, statement: Statement, sql: RawSql): Promise<Outcome> {
    if (!(sql instanceof RawSql)) throw new TybatisError('INVALID_PARAMETER', 'query takes sql`…` or raw(…).');
    const query = this.#queryOf(this.#texts.of(sql.marked), sql.values);
    const send = (): Promise<Outcome> =>
      timed(connection, statement, query, () => deliver(connection, query, undefined));
    if (query.text.derive(deliveryOf).effect !== 'write') return send();
    const { cache } = unit;
    return cache.whileChanging(() => cache.change(connection, { texts: [query.text], region: undefined }, send));
  }

  #queryOf(text: SqlText, given: readonly unknown[]): Query {
    return new Query(text, this.#values.write(given), given);
  }

  #sqlOf({ text, given }: Query): BoundSql {
    return new BoundSql(text, given, this.#texts, this.#dialect);
  }
}
