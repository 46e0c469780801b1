import { headOf } from '../../dialect/test-support.js';
import type { SqlText } from '../../sql/sql-text.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';

const TRANSACTION_CONTROL =
  /^(?:BEGIN(?! NOT\b)|START TRANSACTION|COMMIT|END|ABORT|ROLLBACK|SAVEPOINT|RELEASE|XA|PREPARE TRANSACTION|SET (?:\w+ )?(?:TRANSACTION|CHARACTERISTICS))\b/;

export function controlsTransaction(text: SqlText): boolean {
  return TRANSACTION_CONTROL.test(text.derive(headOf));
}

/** A statement that no test transaction can run. */
export function refusedStatement(text: SqlText, reason: string, cause?: unknown): TybatisError {
  const message = `tybatis/testing refuses this statement, because ${reason}.\nSQL: ${text.sql}`;
  return new TybatisError('UNSUPPORTED_SQL', message, cause === undefined ? {} : { cause });
}

/** The test's transaction is not in a state to do what production would. */
export function refusedState(reason: string, cause?: unknown): TybatisError {
  return new TybatisError('TRANSACTION_STATE', `tybatis/testing: ${reason}`, cause === undefined ? {} : { cause });
}

export function testEnded(): TybatisError {
  return refusedState('this call came after its test had ended. Await every call inside the test.');
}

/** Transactions overlap in a way that one connection cannot imitate. */
export function refusedOverlap(reason: string, text: SqlText, cause?: unknown): TybatisError {
  return refusedState(`${reason} Run this test without a test transaction.\nSQL: ${text.sql}`, cause);
}
