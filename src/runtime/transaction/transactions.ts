import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { abortError, waitWithin } from '../../dialect/pool/time-limit.js';
import type { Log } from '../../support/errors/log.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { isOutcomeUnknown } from '../../support/errors/unknown-outcome.js';
import type { Activity } from './activity.js';
import { Deadline } from './deadline.js';
import { type Hook, runBlock, runHooks } from './ending.js';
import type { Isolation, TransactionOptions } from './transaction-options.js';
import { type Ambient, TransactionScope } from './transaction-scope.js';
import type { Limits } from './unit-of-work.js';

type Block<Result> = () => Result | Promise<Result>;

/** A transaction, or a savepoint in one. */
interface Transaction {
  readonly scope: TransactionScope;
  readonly isolation: Isolation | undefined;
  readonly hooks: Hook[];
}

/** The block of code that a call is made in. */
interface AmbientBlock extends Ambient {
  readonly transaction: Transaction | undefined;
  isRunning: boolean;
}

const NOTHING_AROUND: Ambient = { limits: {} };
const FIRST_RETRY_DELAY_MS = 10;
const MAX_RETRY_DELAY_MS = 1000;

/** Carries the current transaction and signal to every call that an async function makes. */
export class Transactions {
  readonly #activity: Activity;
  readonly #log: Log;
  readonly #ambient = new AsyncLocalStorage<AmbientBlock>();

  constructor(activity: Activity, log: Log) {
    this.#activity = activity;
    this.#log = log;
  }

  get current(): Ambient {
    return this.#ambient.getStore() ?? NOTHING_AROUND;
  }

  /** Whether the caller is part of a `run` or a `withSignal` that has not ended. */
  get isRunning(): boolean {
    return this.#ambient.getStore()?.isRunning ?? false;
  }

  get isInTransaction(): boolean {
    return this.#ambient.getStore()?.transaction?.scope.isOpen ?? false;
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
      return this.#activity.during(() =>
        this.#limited(options, (deadline) => this.#within(undefined, deadline, options, work)),
      );
    }
    if (!outer || propagation === 'REQUIRES_NEW') return this.#activity.during(() => this.#retrying(work, options));
    // Work that outlived its transaction was meant to be part of it.
    outer.scope.checkOpen();
    if (isolation !== undefined && isolation !== outer.isolation)
      throw refuse(`the running transaction does not have the isolation ${isolation}.`);
    if (propagation !== 'NESTED')
      return outer.scope.join(() => this.#limited(options, (deadline) => this.#within(outer, deadline, options, work)));
    return this.#limited(options, async (deadline) => {
      const scope = outer.scope.nested({ signal: deadline?.signal });
      const nested: Transaction = { scope, isolation: outer.isolation, hooks: [] };
      const result = await runBlock(scope, () => this.#within(nested, deadline, options, work));
      for (const hook of nested.hooks) outer.hooks.push(hook);
      return result;
    });
  }

  withSignal<Result>(signal: AbortSignal, work: Block<Result>): Promise<Result> {
    const transaction = this.#ambient.getStore()?.transaction;
    return this.#activity.during(() =>
      this.#limited({ signal }, (deadline) => this.#within(transaction, deadline, {}, work, 'signal')),
    );
  }

  inSession<Result>(session: Ambient | undefined, work: () => Promise<Result>): Promise<Result> {
    return session ? this.#ambient.run({ transaction: undefined, isRunning: false, ...session }, work) : work();
  }

  afterCommit(hook: Hook): void {
    const transaction = this.#ambient.getStore()?.transaction;
    transaction?.scope.checkOpen();
    if (transaction) transaction.hooks.push(hook);
    else void this.#activity.during(() => this.#runHooks([hook]));
  }

  async #retrying<Result>(work: Block<Result>, options: TransactionOptions): Promise<Result> {
    const { isolation, readOnly, retries = 0 } = options;
    const mode = { isolation, readOnly, exclusive: true };
    for (let attempt = 0; ; attempt++) {
      const hooks: Hook[] = [];
      let scope: TransactionScope | undefined;
      try {
        const result = await this.#limited(options, (deadline) => {
          const limit = { signal: deadline?.signal };
          scope = new TransactionScope('transaction', (pooled, mark) =>
            pooled.hold(mode, { isBlock: true, limit, mark }),
          );
          const transaction = { scope, isolation, hooks };
          return runBlock(scope, () => this.#within(transaction, deadline, options, work, 'new'));
        });
        await this.#runHooks(hooks);
        return result;
      } catch (error) {
        // Another attempt would repeat what has been committed.
        if (attempt >= retries || !isConflict(error) || scope?.all().some((held) => held.hasCommittedEarly))
          throw error;
      }
      // At random, so that the same two do not meet again.
      await sleep(Math.random() * Math.min(FIRST_RETRY_DELAY_MS * 2 ** attempt, MAX_RETRY_DELAY_MS));
    }
  }

  /** Gives `work` the deadline that these options and any surrounding signal make. It also covers a COMMIT. */
  #limited<Result>(
    { timeout, signal }: TransactionOptions,
    work: (deadline: Deadline | undefined) => Promise<Result>,
  ): Promise<Result> {
    const outer = this.#ambient.getStore()?.limits.signal;
    if (!timeout && !signal && !outer) return work(undefined);
    const deadline = new Deadline('transaction', timeout, [signal, outer]);
    return work(deadline).finally(() => deadline.clear());
  }

  /** Runs `work` in a transaction or in none. A signal reaches all inner work; read-only reaches only the same transaction. */
  async #within<Result>(
    transaction: Transaction | undefined,
    deadline: Deadline | undefined,
    { readOnly }: TransactionOptions,
    work: Block<Result>,
    role: 'new' | 'part' | 'signal' = 'part',
  ): Promise<Result> {
    const outer = this.#ambient.getStore()?.limits;
    const isReadOnly = readOnly || (transaction !== undefined && role !== 'new' && outer?.isReadOnly);
    if (!deadline) return this.#enter(transaction, { isReadOnly }, work);
    const { signal } = deadline;
    if (deadline.hasPassed) throw abortError(signal);
    const running = this.#enter(transaction, { isReadOnly, signal }, work);
    // Where nothing will be rolled back, a write may still complete, and only its own outcome can tell.
    if (!transaction || role === 'signal') return running;
    const result = await waitWithin({ signal }, running);
    if (deadline.hasPassed) throw abortError(signal);
    return result;
  }

  async #enter<Result>(transaction: Transaction | undefined, limits: Limits, work: Block<Result>): Promise<Result> {
    const ambient = { transaction, scope: transaction?.scope, limits, isRunning: true };
    try {
      return await this.#ambient.run(ambient, work);
    } finally {
      ambient.isRunning = false;
    }
  }

  #runHooks(hooks: readonly Hook[]): Promise<void> {
    const outside = hooks.map((hook) => () => this.#enter(undefined, {}, hook));
    return runHooks(outside, this.#log);
  }
}

/** The conflict may be the cause of a later error, if the function caught it or wrapped it. */
function isConflict(error: unknown, depth = 0): boolean {
  if (!(error instanceof Error) || depth > 10) return false;
  const code = error instanceof TybatisError ? error.code : undefined;
  if (isOutcomeUnknown(error)) return false;
  return code === 'DEADLOCK' || code === 'SERIALIZATION_FAILURE' || isConflict(error.cause, depth + 1);
}
