import type { TimeLimit } from '../../dialect/pool/time-limit.js';
import { PartialCommitError } from '../../support/errors/partial-commit-error.js';
import { isOutcomeUnknown } from '../../support/errors/unknown-outcome.js';
import { endedError, type HeldConnection, type Outcome, rolledBack, runBlock } from './held-connection.js';
import type { PooledCalls } from './pooled-calls.js';

type Kind = 'session' | 'transaction' | 'savepoint';
type Finish = (held: HeldConnection, outcome: Outcome) => Promise<void>;

/** A session, a transaction or a savepoint, with a connection on each data source that it has used. */
export class Span {
  readonly #kind: Kind;
  readonly #hold: (pool: PooledCalls) => HeldConnection;
  readonly #outer: Span | undefined;
  readonly #held = new Map<PooledCalls, HeldConnection>();
  #doom: { cause: unknown } | undefined;
  #closing: Promise<void> | undefined;

  constructor(kind: Kind, hold: (pool: PooledCalls) => HeldConnection, outer?: Span) {
    this.#outer = outer;
    this.#kind = kind;
    this.#hold = hold;
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  checkOpen(): void {
    if (!this.isOpen) throw endedError(this.#kind !== 'session');
  }

  uses(pool: PooledCalls): boolean {
    return this.#held.has(pool) || (this.#outer?.uses(pool) ?? false);
  }

  on(pool: PooledCalls): HeldConnection {
    this.checkOpen();
    let held = this.#held.get(pool);
    if (!held) {
      this.#held.set(pool, (held = this.#hold(pool)));
      if (this.#doom) held.doom(this.#doom.cause);
    }
    return held;
  }

  /** In the order in which they commit. */
  all(): HeldConnection[] {
    if (this.#held.size === 1) return [...this.#held.values()];
    return [...this.#held].toSorted(([a], [b]) => a.options.rank - b.options.rank).map(([, held]) => held);
  }

  nested(limit: TimeLimit): Span {
    return new Span('savepoint', (pool) => this.on(pool).nested(limit), this);
  }

  explain(error: unknown): unknown {
    return this.all().reduce((told, held) => held.explain(told), error);
  }

  runBlock<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return runBlock(this, work);
  }

  /** Runs `work` as a part of the transaction. If it throws, half of it may be done, so the whole can only roll back. */
  async join<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (cause) {
      this.#doom ??= { cause };
      for (const held of this.#held.values()) held.doom(cause);
      throw cause;
    }
  }

  /** Ends a session's transaction. Its next call starts a new one. */
  async finish(outcome: 'commit' | 'rollback'): Promise<void> {
    this.checkOpen();
    await this.#end(outcome, (held, own) => (own === 'commit' ? held.commit() : held.rollback()));
  }

  close(outcome: Outcome): Promise<void> {
    this.#closing ??= this.#end(outcome, (held, own) => held.close(own));
    return this.#closing;
  }

  #end(outcome: Outcome, finish: Finish): Promise<void> {
    const all = this.all();
    return all.length === 1 ? finish(all[0]!, outcome) : this.#endAll(all, outcome, finish);
  }

  async #endAll(all: readonly HeldConnection[], outcome: Outcome, finish: Finish): Promise<void> {
    if (outcome !== 'commit') {
      await Promise.all(all.map((held) => finish(held, outcome)));
      return;
    }
    if (all.length === 0 && this.#doom) throw rolledBack(this.#doom.cause, '');
    // One that cannot commit goes first, so that it fails before any other has committed.
    const canCommit = await Promise.all(all.map((held) => held.canCommit()));
    await this.#commitInTurn(
      [...all.filter((_, at) => !canCommit[at]), ...all.filter((_, at) => canCommit[at])],
      finish,
    );
  }

  async #commitInTurn(all: readonly HeldConnection[], finish: Finish): Promise<void> {
    const writers = new Set(all.filter(({ cache }) => cache.hasWritten));
    const names = (list: readonly HeldConnection[]): string[] =>
      list.filter((held) => writers.has(held)).map(({ cache }) => cache.source.name);
    for (const [at, held] of all.entries()) {
      try {
        await finish(held, 'commit');
      } catch (cause) {
        const rest = all.slice(at + 1);
        await Promise.allSettled(rest.map((other) => finish(other, 'rollback')));
        const committed = names(all.slice(0, at));
        const inDoubt = isOutcomeUnknown(cause) ? names([held]) : [];
        const undone = names(inDoubt.length > 0 ? rest : [held, ...rest]);
        const isPartial = committed.length > 0 || (inDoubt.length > 0 && undone.length > 0);
        if (this.#kind === 'savepoint' || !isPartial) throw cause;
        throw new PartialCommitError(held.cache.source.name, { committed, inDoubt, rolledBack: undone }, cause);
      }
    }
  }
}
