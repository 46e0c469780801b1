import type { Router } from '../runtime/routing/router.js';
import { Activity } from '../runtime/transaction/activity.js';
import { Transactions } from '../runtime/transaction/transactions.js';
import { type UnitOfWork, withoutReplica } from '../runtime/transaction/unit-of-work.js';
import type { Log } from '../support/errors/log.js';
import { TybatisError } from '../support/errors/tybatis-error.js';

/** Finds the unit of work for a call outside a session, from the transaction and the route around it. */
export class FactoryUnits {
  readonly router: Router;
  readonly transactions: Transactions;
  readonly activity = new Activity();
  /** Set once the factory has begun to close. */
  closing: Promise<void> | undefined;

  constructor(router: Router, log: Log) {
    this.router = router;
    this.transactions = new Transactions(this.activity, log);
  }

  /** While the factory closes, only work that has already begun may go on. */
  get isClosed(): boolean {
    return this.closing !== undefined && !this.transactions.isRunning;
  }

  current(source?: string): UnitOfWork {
    return this.isClosed
      ? this.router.refusing(factoryClosed())
      : this.router.unitFor(this.transactions.current, source);
  }

  /**
   * For a lazy property of an object that was read in `unit`: its session or transaction while that lasts, and else its
   * data source. What was read from the primary stays there.
   */
  later(unit: UnitOfWork): UnitOfWork {
    const { name } = unit.source;
    if (unit.isOpen && unit.base !== this.router.sources.find(name)?.pooled) return unit;
    return unit.replica ? this.current(name) : withoutReplica(this.current(name));
  }
}

export function factoryClosed(): TybatisError {
  return new TybatisError('CLOSED', 'The factory is closed.');
}
