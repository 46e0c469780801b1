import type { TimeLimit } from '../../dialect/pool/time-limit.js';
import { PartialCommitError } from '../../support/errors/partial-commit-error.js';
import { isOutcomeUnknown } from '../../support/errors/unknown-outcome.js';
import { endedError, type Ending, rolledBack } from './ending.js';
import type { HeldConnection } from './held-connection.js';
import type { PooledCalls } from './pooled-calls.js';
import { RollbackMark } from './rollback-mark.js';
import type { Limits } from './unit-of-work.js';

type Kind = 'session' | 'transaction' | 'savepoint';
type HoldOn = (pooled: PooledCalls, mark: RollbackMark) => HeldConnection;
/** Whether the connections stay open for another transaction. */
type EndMethod = 'finish' | 'close';

/** What surrounds a call, apart from its route. */
export interface Ambient {
  readonly scope?: TransactionScope | undefined;
  readonly limits: Limits;
}

/** A session, a transaction or a savepoint, with a connection on each data source that it has used. */
export class TransactionScope {
  readonly #kind: Kind;
  readonly #hold: HoldOn;
  readonly #outer: TransactionScope | undefined;
  /** The number of savepoints around it, its own included. */
  readonly #depth: number;
  readonly #held = new Map<PooledCalls, HeldConnection>();
  readonly #mark = new RollbackMark();
  #closing: Promise<void> | undefined;

  constructor(kind: Kind, hold: HoldOn, outer?: TransactionScope) {
    this.#outer = outer;
    this.#depth = outer ? outer.#depth + 1 : 0;
    this.#kind = kind;
    this.#hold = hold;
  }

  get isOpen(): boolean {
    return this.#closing === undefined;
  }

  checkOpen(): void {
    if (!this.isOpen) throw endedError(this.#kind !== 'session');
  }

  uses(pooled: PooledCalls): boolean {
    return this.#held.has(pooled) || (this.#outer?.uses(pooled) ?? false);
  }

  on(pooled: PooledCalls): HeldConnection {
    this.checkOpen();
    let held = this.#held.get(pooled);
    if (!held) this.#held.set(pooled, (held = this.#hold(pooled, this.#mark)));
    return held;
  }

  /** In the order in which they commit. */
  all(): HeldConnection[] {
    if (this.#held.size === 1) return [...this.#held.values()];
    return [...this.#held].toSorted(([a], [b]) => a.source.rank - b.source.rank).map(([, held]) => held);
  }

  nested(limit: TimeLimit): TransactionScope {
    const name = `tybatis_${this.#depth + 1}`;
    const hold: HoldOn = (pooled, mark) => this.on(pooled).nested({ isBlock: true, limit, mark }, name);
    return new TransactionScope('savepoint', hold, this);
  }

  explain(error: unknown): unknown {
    return this.all().reduce((told, held) => held.explain(told), error);
  }

  /** Runs `work` so that the transaction can only roll back, on every data source, if it throws. */
  join<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    return this.#mark.setOnFailure(work);
  }

  /** Ends a session's transaction. Its next call starts a new one. */
  async finish(ending: 'commit' | 'rollback'): Promise<void> {
    this.checkOpen();
    await this.#end(ending, 'finish');
  }

  close(ending: Ending): Promise<void> {
    return (this.#closing ??= this.#end(ending, 'close'));
  }

  #end(ending: Ending, method: EndMethod): Promise<void> {
    const all = this.all();
    return all.length === 1 ? all[0]![method](ending) : this.#endAll(all, ending, method);
  }

  async #endAll(all: readonly HeldConnection[], ending: Ending, method: EndMethod): Promise<void> {
    if (ending !== 'commit') {
      await Promise.all(all.map((held) => held[method](ending)));
      return;
    }
    if (all.length === 0 && this.#mark.fault) throw rolledBack(this.#mark.fault.cause, '');
    // One that cannot commit goes first, so that it fails before any other has committed.
    const canCommit = await Promise.all(all.map((held) => held.canCommit()));
    const failing = all.filter((_, at) => !canCommit[at]);
    await this.#commitInTurn([...failing, ...all.filter((_, at) => canCommit[at])], method);
  }

  async #commitInTurn(all: readonly HeldConnection[], method: EndMethod): Promise<void> {
    const writers = new Set(all.filter(({ cache }) => cache.hasWritten));
    const names = (list: readonly HeldConnection[]): string[] =>
      list.filter((held) => writers.has(held)).map(({ source }) => source.name);
    for (const [at, held] of all.entries()) {
      try {
        await held[method]('commit');
      } catch (cause) {
        const rest = all.slice(at + 1);
        await Promise.allSettled(rest.map((other) => other[method]('rollback')));
        const committed = names(all.slice(0, at));
        const inDoubt = isOutcomeUnknown(cause) ? names([held]) : [];
        const undone = names(inDoubt.length > 0 ? rest : [held, ...rest]);
        const isPartial = committed.length > 0 || (inDoubt.length > 0 && undone.length > 0);
        if (this.#kind === 'savepoint' || !isPartial) throw cause;
        throw new PartialCommitError(held.source.name, { committed, inDoubt, rolledBack: undone }, cause);
      }
    }
  }
}
