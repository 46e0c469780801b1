import {
  type CallResult,
  EMPTY_SET,
  type KeyedResult,
  type KeyRequest,
  type QueryResult,
  type RowStream,
  type SavepointAction,
  type TransactionMode,
} from '../../dialect/driver/driver.js';
import { Query } from '../../dialect/driver/query.js';
import type { DriverConnection } from '../../dialect/pool/connector.js';
import type { SessionSettings } from '../../dialect/pool/session.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, hasReturning, runsHiddenStatements } from '../../sql/statement-facts.js';
import { tableUseOf } from '../../sql/table-use.js';
import { DatabaseError, isConnectionLost } from '../../support/errors/database-error.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { generatedKeyOf } from './generated-keys.js';
import { type Answer, comparableRows, type Sent, writes } from './journal.js';
import type { PinnedConnection } from './pinned-connection.js';
import { refusedOverlap, refusedStatement } from './refusals.js';
import { AppTransaction, type Caller, type Turns } from './turns.js';

const SAVEPOINT = 'tybatis_test_statement';

type Send = (query: Query) => Promise<Answer>;

/** What the application takes for a connection of its own. Its statements and transactions are savepoints on the pinned one. */
export class TestConnection implements DriverConnection {
  readonly hasCommittedEarly = false;
  readonly session: SessionSettings;
  isBroken = false;
  readonly #turns: Turns;
  readonly #pinned: PinnedConnection;
  readonly #isReplica: boolean;
  readonly #caller: Caller = { transaction: undefined, turnsTaken: 0 };
  /** True where a failed statement dooms the transaction, until a rollback to a savepoint. */
  #hasFailed = false;
  #waiting: AbortController | undefined;
  /** True while the server runs a statement of the application's for this connection, and for no other. */
  #isSending = false;
  #cancelling: Promise<unknown> | undefined;

  constructor(turns: Turns, isReplica: boolean) {
    const { pinned } = turns;
    this.#turns = turns;
    this.#pinned = pinned;
    this.#isReplica = isReplica;
    // The pinned connection looks after its own settings.
    this.session = {
      get syntax() {
        return pinned.connection.syntax ?? pinned.dialect.syntax;
      },
      watches: () => false,
      around: (text, send) => send(text),
      borrow: () => undefined,
      restore: () => undefined,
    };
  }

  get native(): unknown {
    return this.#pinned.connection.native;
  }

  get isInTransaction(): boolean {
    return this.#caller.transaction !== undefined;
  }

  get commitsEachStatement(): boolean {
    return !this.#caller.transaction;
  }

  get transactionFailed(): boolean {
    return this.#hasFailed || this.#caller.transaction?.fault !== undefined;
  }

  execute(query: Query): Promise<QueryResult> {
    return this.#statement(query, (sent) => this.#pinned.connection.execute(sent));
  }

  executeForKeys(query: Query, request: KeyRequest): Promise<KeyedResult> {
    const send: Send = (sent) => this.#pinned.connection.executeForKeys(sent, request);
    return this.#statement(query, send, request) as Promise<KeyedResult>;
  }

  call(query: Query, call: ProcedureCall): Promise<CallResult> {
    return this.#statement(query, (sent) => this.#pinned.connection.call(sent, call)) as Promise<CallResult>;
  }

  async run(text: SqlText): Promise<void> {
    const send: Send = (sent) => this.#pinned.connection.run(sent.text).then(() => ({ resultSets: [], rowCount: 0 }));
    await this.#statement(new Query(text), send);
  }

  /** The rows are read at once, since a cursor on the server would not outlive another call's rollback. */
  async stream(query: Query, batchSize: number): Promise<RowStream> {
    const { columns, rows } = (await this.execute(query)).resultSets[0] ?? EMPTY_SET;
    let at = 0;
    return {
      next: async () => (at < rows.length ? { columns, rows: rows.slice(at, (at += batchSize)) } : undefined),
      close: () => Promise.resolve(),
    };
  }

  async begin(mode: TransactionMode): Promise<void> {
    this.#caller.transaction = new AppTransaction(this.#caller, mode);
  }

  savepoint(action: SavepointAction, name: string): Promise<void> {
    const { journal } = this.#caller.transaction!;
    return this.#inTurn(undefined, async () => {
      await this.#pinned.savepoint(action, name);
      if (action !== 'undo') return journal.add({ action, name });
      journal.undo(name);
      this.#hasFailed = false;
    });
  }

  async commit(): Promise<void> {
    const own = this.#caller.transaction;
    if (!own) return;
    try {
      await this.#inTurn(undefined, async () => {
        this.#checkNotFailed();
        await this.#beforeCommit(own.journal.statements);
        await this.#turns.commit(own);
      }).catch(async (error: unknown) => {
        await this.rollback();
        throw error;
      });
    } finally {
      this.#caller.transaction = undefined;
    }
  }

  async rollback(): Promise<void> {
    const own = this.#caller.transaction;
    this.#caller.transaction = undefined;
    this.#hasFailed = false;
    if (own) await this.#turns.rollback(own);
  }

  cancel(signal: AbortSignal): Promise<void> {
    this.#waiting?.abort();
    if (!this.#isSending) return Promise.resolve();
    const cancelling = this.#pinned.connection.raw.cancel(signal);
    // A cancel that failed may still arrive, and would stop somebody else's statement.
    this.#cancelling = cancelling.catch((cause: unknown) => this.#pinned.lose(cause));
    return cancelling;
  }

  release(): void {
    this.#turns.leave(this.#caller);
  }

  destroy(): void {
    this.isBroken = true;
    this.#waiting?.abort();
    if (this.#isSending) this.#pinned.lose(undefined);
    this.rollback().catch(() => undefined);
  }

  #inTurn<Result>(text: SqlText | undefined, work: () => Promise<Result>): Promise<Result> {
    const { signal } = (this.#waiting = new AbortController());
    return this.#turns.take(this.#caller, text, signal, work).catch((error: unknown) => {
      // The application may catch it, and the test must not pass on that in silence.
      if (error instanceof TybatisError && error.message.startsWith('tybatis/testing'))
        this.#pinned.log.warn(error.message);
      throw error;
    });
  }

  #statement(query: Query, send: Send, request?: KeyRequest): Promise<Answer> {
    const [own, { text }] = [this.#caller.transaction, query];
    return this.#inTurn(text, async () => {
      this.#checkNotFailed();
      await this.#pinned.refuseIfUnfit(text);
      const answer = (own && (await this.#fromSnapshot(own, query))) ?? (await this.#shielded(query, send, request));
      // The caller empties the object that it gets, and the journal still needs its own.
      return { ...answer };
    });
  }

  /** A failure must end no more than it would in production, and a statement outside a transaction also commits. */
  async #shielded(query: Query, send: Send, request: KeyRequest | undefined): Promise<Answer> {
    const [pinned, own, { text }] = [this.#pinned, this.#caller.transaction, query];
    // A needless savepoint would hide the count of rows from the next statement.
    const needsSavepoint = pinned.support.beforeCommit !== undefined;
    if (needsSavepoint) await pinned.savepoint('create', SAVEPOINT);
    let sent: Sent | undefined;
    try {
      if (this.#isReplica || own?.mode.readOnly) await this.#forbidWrites(text);
      sent = await this.#send(query, send, request);
      if (!own) await this.#beforeCommit([sent]);
    } catch (error) {
      const isDoomed = pinned.connection.transactionFailed;
      if (pinned.connection.isBroken) pinned.lose(error);
      // These fail if the server has rolled back everything, which marks the test's transaction as lost.
      if (!needsSavepoint) await pinned.savepoint('create', SAVEPOINT).catch(() => undefined);
      await pinned.savepoint(isDoomed || sent ? 'undo' : 'release', SAVEPOINT).catch(() => undefined);
      this.#hasFailed = own !== undefined && (isDoomed || !pinned.isUsable);
      if (isConnectionLost(error)) pinned.checkUsable();
      const wouldCommit = error instanceof DatabaseError && pinned.support.wouldCommit?.(error);
      throw wouldCommit ? refusedStatement(text, "it would commit the test's transaction", error) : error;
    }
    if (needsSavepoint) await pinned.savepoint('release', SAVEPOINT);
    if (own) own.journal.add(sent);
    else if (writes(text)) this.#turns.committed.push(text);
    return sent.answer;
  }

  /** In a transaction, it also finds out what a replay needs. */
  async #send(query: Query, send: Send, request: KeyRequest | undefined): Promise<Sent> {
    const { connection, support, link } = this.#pinned;
    const resetSettings = await support.rememberLocalSettings?.(link, query);
    const table = this.#caller.transaction && writes(query.text) && (await this.#pinned.tableInsertedBy(query.text));
    const key = table ? generatedKeyOf(query, table, support.overridingKeys) : undefined;
    const asksForKey = key && !request && !query.text.derive(hasReturning);
    const result = await this.#cancellable<Answer>(() =>
      asksForKey
        ? connection.executeForKeys(query, { columns: [key.column], properties: ['key'], needsType: false })
        : send(query),
    );
    const pinnedQuery = key?.pinned(result);
    const checksKeys = request && (!pinnedQuery || request.properties.length > 1);
    return {
      query,
      answer: asksForKey ? { resultSets: [], rowCount: result.rowCount } : result,
      resetSettings,
      keepsKeys: pinnedQuery !== undefined,
      repeat: () => (asksForKey ? connection.execute(pinnedQuery ?? query) : send(pinnedQuery ?? query)),
      essence: ({ rowCount, resultSets, keys = EMPTY_SET, outputs }) => [
        rowCount,
        (request ? (checksKeys ? [keys] : []) : [...resultSets, ...(outputs?.values() ?? [])]).map(comparableRows),
      ],
    };
  }

  async #cancellable<Result>(send: () => Promise<Result>): Promise<Result> {
    this.#waiting?.signal.throwIfAborted();
    this.#isSending = true;
    try {
      return await send();
    } finally {
      this.#isSending = false;
      await this.#cancelling;
    }
  }

  /** The pinned connection shows the latest rows. Where a snapshot may differ from those, only an earlier answer will do. */
  async #fromSnapshot(own: AppTransaction, query: Query): Promise<Answer | undefined> {
    const { isolation } = own.mode;
    const { committed } = this.#turns;
    const isRead = query.text.derive(effectOf) === 'read';
    const hasSnapshot = isolation ? !isolation.startsWith('READ_') : this.#pinned.hasSnapshots;
    if (!hasSnapshot || (!isRead && this.#pinned.support.writesIgnoreSnapshot)) return undefined;
    const changes = committed.slice((own.snapshot ??= committed.length));
    if (changes.length === 0 || !(await this.#pinned.isAffected(query.text, changes))) return undefined;
    const earlier = isRead && own.journal.earlierAnswer(query);
    if (earlier) return earlier;
    const reason = 'this transaction has a snapshot, and another call has since changed a table that it now uses.';
    throw refusedOverlap(reason, query.text);
  }

  async #forbidWrites(text: SqlText): Promise<void> {
    const { support, link } = this.#pinned;
    if (support.readOnly) await link.run(support.readOnly);
    else if (text.derive(runsHiddenStatements))
      throw refusedStatement(text, 'the server cannot be made to keep a procedure read-only inside the test');
  }

  async #beforeCommit(statements: readonly Sent[]): Promise<void> {
    const { support, link } = this.#pinned;
    // A query may write through a function.
    const mayWrite = ({ query: { text } }: Sent): boolean => writes(text) || text.derive(tableUseOf).calls.size > 0;
    if (statements.some(mayWrite)) await support.beforeCommit?.(link);
    for (const { resetSettings } of statements.toReversed()) await resetSettings?.();
  }

  #checkNotFailed(): void {
    if (this.#hasFailed)
      throw new TybatisError('ROLLED_BACK', 'The transaction is rolled back, because one of its statements failed.');
  }
}
