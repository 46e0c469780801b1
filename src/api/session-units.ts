import type { TransactionMode } from '../dialect/driver/driver.js';
import { Batch, type BatchResult } from '../runtime/pipeline/batch.js';
import type { Pipeline } from '../runtime/pipeline/pipeline.js';
import type { Router } from '../runtime/routing/router.js';
import type { HeldConnection } from '../runtime/transaction/held-connection.js';
import type { Origin } from '../runtime/transaction/leak-watch.js';
import { limited } from '../runtime/transaction/limited-unit.js';
import type { SessionOptions } from '../runtime/transaction/transaction-options.js';
import { type Ambient, TransactionScope } from '../runtime/transaction/transaction-scope.js';
import type { UnitOfWork } from '../runtime/transaction/unit-of-work.js';
import { onAbort } from '../support/waiting.js';

/** What one session holds on each data source: a connection, and perhaps a batch. */
export class SessionUnits {
  readonly scope: TransactionScope;
  readonly #router: Router;
  readonly #ambient: Ambient;
  /** Closed with the factory, also while the session is not. */
  readonly #first: UnitOfWork;
  readonly #stopListening: (() => void) | undefined;
  readonly #batches: Map<UnitOfWork, Batch> | undefined;

  constructor(pipeline: Pipeline, router: Router, options: SessionOptions, origin: Origin | undefined) {
    const { autoCommit, executorType, isolation, readOnly, signal } = options;
    const mode: TransactionMode | undefined = autoCommit ? undefined : { isolation, readOnly };
    const limits = { signal, isReadOnly: readOnly };
    const batchOn = (held: HeldConnection): Batch =>
      new Batch(held, (call, query) => pipeline.writePrepared(call.movedTo(limited(held, limits)), query));
    this.#router = router;
    this.#batches = executorType === 'BATCH' ? new Map() : undefined;
    this.scope = new TransactionScope('session', (pooled) => {
      const held = pooled.hold(mode, { isBlock: false, limit: limits, origin, session: this.#ambient });
      this.#batches?.set(held, batchOn(held));
      return held;
    });
    this.#ambient = { scope: this.scope, limits };
    this.#first = limited(this.scope.on(router.sources.default.pooled), limits);
    // It will refuse every later call, so nothing is lost by ending it for a caller who may never close it.
    const end = (): void => void Promise.allSettled([this.discardWrites(), this.scope.close('rollback')]);
    if (signal?.aborted) end();
    else this.#stopListening = signal && onAbort(signal, end);
  }

  get isAborted(): boolean {
    return this.#ambient.limits.signal?.aborted ?? false;
  }

  close(): Promise<void> {
    this.#stopListening?.();
    return this.scope.close('abandon');
  }

  current(): UnitOfWork {
    if (this.isAborted) return this.#first;
    const unit = this.#router.unitFor(this.#ambient);
    const batch = this.#batches?.get(unit.base);
    return batch ? limited(unit, { batch, ...this.#ambient.limits }) : unit;
  }

  checkOpen(): void {
    this.#first.checkOpen();
    this.scope.checkOpen();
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
