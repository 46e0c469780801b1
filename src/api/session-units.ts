import type { TransactionMode } from '../dialect/driver/driver.js';
import { onAbort } from '../support/waiting.js';
import { Batch, type BatchResult } from '../runtime/pipeline/batch.js';
import type { Executor } from '../runtime/pipeline/pipeline.js';
import type { HeldConnection } from '../runtime/transaction/held-connection.js';
import type { Origin } from '../runtime/transaction/leak-watch.js';
import { limited, type Limits } from '../runtime/transaction/limited-unit.js';
import type { Router, Surroundings } from '../runtime/routing/router.js';
import { Span } from '../runtime/transaction/transaction-scope.js';
import type { SessionOptions } from '../runtime/transaction/transaction-options.js';
import type { UnitOfWork } from '../runtime/transaction/unit-of-work.js';

const sessions = new WeakMap<UnitOfWork['cache'], Surroundings>();

/** Undefined for a unit that is no session's. */
export function sessionOf({ cache }: UnitOfWork): Surroundings | undefined {
  return sessions.get(cache);
}

/** What one session holds on each data source: a connection, and perhaps a batch. */
export class SessionUnits {
  readonly span: Span;
  readonly #router: Router;
  readonly #limits: Limits;
  /** Closed with the factory, also while the session is not. */
  readonly #first: UnitOfWork;
  readonly #stopListening: (() => void) | undefined;
  readonly #batches: Map<UnitOfWork['cache'], Batch> | undefined;

  constructor(executor: Executor, router: Router, options: SessionOptions, origin: Origin | undefined) {
    const { autoCommit, executorType, isolation, readOnly, signal } = options;
    const mode: TransactionMode | undefined = autoCommit ? undefined : { isolation, readOnly };
    const limits = { signal, isReadOnly: readOnly };
    const batchOn = (held: HeldConnection): Batch =>
      new Batch(executor.parts.texts, held, (write) => executor.send(limited(held, limits), write));
    this.#router = router;
    this.#limits = limits;
    this.#batches = executorType === 'BATCH' ? new Map() : undefined;
    this.span = new Span('session', (pool) => {
      const held = pool.hold(mode, { isBlock: false, limit: limits, origin });
      this.#batches?.set(held.cache, batchOn(held));
      if (executor.parts.plugins.seesResults) sessions.set(held.cache, { span: this.span, limits });
      return held;
    });
    this.#first = limited(this.span.on(router.sources.default.pool), limits);
    // It will refuse every later call, so nothing is lost by ending it for a caller who may never close it.
    const end = (): void => void Promise.allSettled([this.discardWrites(), this.span.close('rollback')]);
    if (signal?.aborted) end();
    else this.#stopListening = signal && onAbort(signal, end);
  }

  get isAborted(): boolean {
    return this.#limits.signal?.aborted ?? false;
  }

  close(): Promise<void> {
    this.#stopListening?.();
    return this.span.close('abandon');
  }

  current(): UnitOfWork {
    if (this.isAborted) return this.#first;
    const unit = this.#router.unitFor({ span: this.span, limits: this.#limits });
    const batch = this.#batches?.get(unit.cache);
    return batch ? limited(unit, { batch, ...this.#limits }) : unit;
  }

  checkOpen(): void {
    this.#first.checkOpen();
    this.span.checkOpen();
  }

  get hasPendingWrites(): boolean {
    return this.#allBatches().some(({ isPending }) => isPending);
  }

  /** All start at once, so that no write that is added meanwhile goes with them. */
  async flush(): Promise<BatchResult[]> {
    return (await Promise.all(this.#allBatches().map((batch) => batch.flush()))).flat();
  }

  /** Undefined if there is nothing to wait for. */
  discardWrites(): Promise<unknown> | undefined {
    return this.#batches && Promise.all(this.#allBatches().map((batch) => batch.discard()));
  }

  #allBatches(): Batch[] {
    return [...(this.#batches?.values() ?? [])];
  }
}
