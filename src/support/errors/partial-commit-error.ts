import { messageOf, TybatisError } from './tybatis-error.js';

/** A transaction over several data sources ended differently on them. Each list names sources that were written to. */
export class PartialCommitError extends TybatisError {
  declare readonly code: 'PARTIAL_COMMIT';
  override readonly outcomeUnknown: boolean = true;
  readonly committed: readonly string[];
  /** The connection was lost during COMMIT. */
  readonly inDoubt: readonly string[];
  readonly rolledBack: readonly string[];

  /** `failedOn` is the data source whose COMMIT failed, and `cause` is its error. */
  constructor(
    failedOn: string,
    sources: Pick<PartialCommitError, 'committed' | 'inDoubt' | 'rolledBack'>,
    cause: unknown,
  ) {
    const { committed, inDoubt, rolledBack } = sources;
    const lists = Object.entries({ Committed: committed, 'In doubt': inDoubt, 'Rolled back': rolledBack })
      .filter(([, names]) => names.length > 0)
      .map(([outcome, names]) => `${outcome}: ${names.join(', ')}.`);
    const reason = `The transaction was committed only in part. ${lists.join(' ')}`;
    super('PARTIAL_COMMIT', `${reason}\nCOMMIT failed on ${failedOn}: ${messageOf(cause)}`, { cause });
    this.committed = committed;
    this.inDoubt = inDoubt;
    this.rolledBack = rolledBack;
  }

  override get name(): string {
    return 'PartialCommitError';
  }
}
