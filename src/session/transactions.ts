import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TybatisError } from '../errors/tybatis-error.js';
import { warn } from '../errors/warn.js';
import { abortError, Deadline, unlessAborted } from './abort.js';
import type { HeldConnection } from './held-connection.js';
import { limited } from './limited-unit.js';
import type { PooledCalls } from './pooled-calls.js';
import type { Isolation, TransactionOptions } from './transaction-options.js';
import type { UnitOfWork } from './unit-of-work.js';

type Hook = () => unknown;
type Block<Result> = () => Result | Promise<Result>;

/** A transaction, or a savepoint in one. */
interface Transaction {
  readonly held: HeldConnection;
  readonly isolation: Isolation | undefined;
  readonly hooks: Hook[];
}

/** What surrounds a call. */
interface Ambient {
  readonly transaction: Transaction | undefined;
  readonly unit: UnitOfWork;
  isRunning: boolean;
}

const FIRST_RETRY_DELAY_MS = 10;
const MAX_RETRY_DELAY_MS = 1000;

/** Carries the current transaction and signal to every call that an async function makes. */
export class Transactions {
  readonly #pool: PooledCalls;
  readonly #ambient = new AsyncLocalStorage<Ambient>();

  constructor(pool: PooledCalls) {
    this.#pool = pool;
  }

  get unit(): UnitOfWork {
    return this.#ambient.getStore()?.unit ?? this.#pool;
  }

  /** Whether the caller is part of a `run` or a `withSignal` that has not ended. */
  get isRunning(): boolean {
    return this.#ambient.getStore()?.isRunning ?? false;
  }

  get isInTransaction(): boolean {
    return this.#ambient.getStore()?.transaction?.held.isOpen ?? false;
  }

  async run<Result>(work: Block<Result>, options: TransactionOptions): Promise<Result> {
    const { propagation = 'REQUIRED', isolation } = options;
    const outer = this.#ambient.getStore()?.transaction;
    const refuse = (reason: string): TybatisError =>
      new TybatisError('TRANSACTION_STATE', `Propagation ${propagation}: ${reason}`);
    if (propagation === 'MANDATORY' && !outer) throw refuse('there is no transaction to join.');
    if (propagation === 'NEVER' && this.isInTransaction) throw refuse('a transaction is running.');
    if (propagation === 'NEVER' || propagation === 'NOT_SUPPORTED' || (propagation === 'SUPPORTS' && !outer)) {
      if (propagation !== 'SUPPORTS' && (isolation ?? options.retries) !== undefined)
        throw refuse('isolation and retries need a transaction.');
      return this.#pool.activity.during(() => this.#within(undefined, options, work));
    }
    if (!outer || propagation === 'REQUIRES_NEW')
      return this.#pool.activity.during(() => this.#retrying(work, options));
    // Work that outlived its transaction was meant to be part of it.
    outer.held.checkOpen();
    if (isolation !== undefined && isolation !== outer.isolation)
      throw refuse(`the running transaction does not have the isolation ${isolation}.`);
    if (propagation !== 'NESTED') return outer.held.join(() => this.#within(outer, options, work));
    const nested: Transaction = { held: outer.held.nested(), isolation: outer.isolation, hooks: [] };
    const result = await nested.held.runBlock(() => this.#within(nested, options, work));
    outer.hooks.push(...nested.hooks);
    return result;
  }

  withSignal<Result>(signal: AbortSignal, work: Block<Result>): Promise<Result> {
    return this.#pool.activity.during(() =>
      this.#within(this.#ambient.getStore()?.transaction, { signal }, work, 'signal'),
    );
  }

  afterCommit(hook: Hook): void {
    const transaction = this.#ambient.getStore()?.transaction;
    transaction?.held.checkOpen();
    if (transaction) transaction.hooks.push(hook);
    else void this.#pool.activity.during(() => this.#runHooks([hook]));
  }

  async #retrying<Result>(work: Block<Result>, options: TransactionOptions): Promise<Result> {
    const { isolation, readOnly, retries = 0 } = options;
    for (let attempt = 0; ; attempt++) {
      const transaction: Transaction = {
        held: this.#pool.hold({ isolation, readOnly, exclusive: true }, true),
        isolation,
        hooks: [],
      };
      try {
        const result = await transaction.held.runBlock(() => this.#within(transaction, options, work, 'new'));
        await this.#runHooks(transaction.hooks);
        return result;
      } catch (error) {
        if (attempt >= retries || !isConflict(error)) throw error;
      }
      // At random, so that the same two do not meet again.
      await sleep(Math.random() * Math.min(FIRST_RETRY_DELAY_MS * 2 ** attempt, MAX_RETRY_DELAY_MS));
    }
  }

  /** Runs `work` in a transaction or in none. A signal reaches all inner work; read-only reaches only the same transaction. */
  async #within<Result>(
    transaction: Transaction | undefined,
    { timeout, signal, readOnly }: TransactionOptions,
    work: Block<Result>,
    role: 'new' | 'part' | 'signal' = 'part',
  ): Promise<Result> {
    const outer = this.#ambient.getStore()?.unit;
    const isReadOnly = readOnly || (transaction !== undefined && role !== 'new' && outer?.isReadOnly);
    const base = transaction?.held ?? this.#pool;
    if (!timeout && !signal && !outer?.signal) return this.#enter(transaction, limited(base, { isReadOnly }), work);
    const deadline = new Deadline('transaction', timeout, [signal, outer?.signal]);
    try {
      if (deadline.hasPassed) throw abortError(deadline.signal);
      const running = this.#enter(transaction, limited(base, { isReadOnly, signal: deadline.signal }), work);
      // Where nothing will be rolled back, a write may still complete, and only its own outcome can tell.
      if (!transaction || role === 'signal') return await running;
      const result = await unlessAborted(deadline.signal, running);
      if (deadline.hasPassed) throw abortError(deadline.signal);
      return result;
    } finally {
      deadline.clear();
    }
  }

  async #enter<Result>(transaction: Transaction | undefined, unit: UnitOfWork, work: Block<Result>): Promise<Result> {
    const ambient = { transaction, unit, isRunning: true };
    try {
      return await this.#ambient.run(ambient, work);
    } finally {
      ambient.isRunning = false;
    }
  }

  /** The commit has happened, so a hook that fails must not make it look otherwise. */
  async #runHooks(hooks: readonly Hook[]): Promise<void> {
    for (const hook of hooks) {
      try {
        await this.#enter(undefined, this.#pool, hook);
      } catch (error) {
        warn(`An afterCommit hook threw: ${messageOf(error)}`);
      }
    }
  }
}

/** The conflict may be the cause of a later error, if the function caught it or wrapped it. */
function isConflict(error: unknown, depth = 0): boolean {
  if (!(error instanceof Error) || depth > 10) return false;
  const code = error instanceof TybatisError ? error.code : undefined;
  return code === 'DEADLOCK' || code === 'SERIALIZATION_FAILURE' || isConflict(error.cause, depth + 1);
}
