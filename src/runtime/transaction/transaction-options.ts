import type { IsolationLevel } from '../../dialect/driver/driver.js';
import { FLAG, oneOf, type Rule } from '../../support/errors/checked-options.js';

/** What a transaction does about one that is already running, as in Spring. */
export const Propagation = {
  /** Joins it, or starts one. */
  REQUIRED: 'REQUIRED',
  /** Starts one of its own, on another connection. */
  REQUIRES_NEW: 'REQUIRES_NEW',
  /** Runs inside it behind a savepoint, or starts one. */
  NESTED: 'NESTED',
  /** Joins it, or runs with none. */
  SUPPORTS: 'SUPPORTS',
  /** Runs with none. */
  NOT_SUPPORTED: 'NOT_SUPPORTED',
  /** Joins it, or fails. */
  MANDATORY: 'MANDATORY',
  /** Fails, or runs with none. */
  NEVER: 'NEVER',
} as const;
export type Propagation = keyof typeof Propagation;

/** The isolation level of a transaction. */
export const Isolation = {
  READ_UNCOMMITTED: 'READ_UNCOMMITTED',
  READ_COMMITTED: 'READ_COMMITTED',
  REPEATABLE_READ: 'REPEATABLE_READ',
  SERIALIZABLE: 'SERIALIZABLE',
} as const;
export type Isolation = IsolationLevel;

interface CommonOptions {
  /** Default: the database's own. */
  readonly isolation?: Isolation;
  readonly readOnly?: boolean;
  /** Stops the running statement on the server, and refuses later ones. */
  readonly signal?: AbortSignal;
}

export interface TransactionOptions extends CommonOptions {
  /** Default: `REQUIRED`. */
  readonly propagation?: Propagation;
  /** In seconds, for the whole transaction. */
  readonly timeout?: number;
  /** How many more times to run the function after a deadlock or a serialization failure. Default: 0. */
  readonly retries?: number;
}

export interface SessionOptions extends CommonOptions {
  /** Commit each call by itself. Default: false. */
  readonly autoCommit?: boolean;
  /** `'BATCH'` holds writes back until `flushStatements`, a select or `commit`. Default: `'SIMPLE'`. */
  readonly executorType?: 'SIMPLE' | 'BATCH';
}

const COMMON_RULES = {
  isolation: oneOf(...Object.keys(Isolation)),
  readOnly: FLAG,
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
} satisfies Record<string, Rule>;

export const TRANSACTION_RULES: Readonly<Record<keyof TransactionOptions, Rule>> = {
  ...COMMON_RULES,
  propagation: oneOf(...Object.keys(Propagation)),
  timeout: ['a number of seconds above 0', (value) => typeof value === 'number' && value > 0],
  retries: ['a whole number, 0 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 0],
};

export const SESSION_RULES: Readonly<Record<keyof SessionOptions, Rule>> = {
  ...COMMON_RULES,
  autoCommit: FLAG,
  executorType: oneOf('SIMPLE', 'BATCH'),
};
