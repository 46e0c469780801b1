import type { Statement } from '../../statement/catalog/statement.js';
import type { StatementCall } from '../plugin/plugin.js';
import type { Aliases } from '../../statement/template/template.js';
import type { UnitOfWork } from '../transaction/unit-of-work.js';

/** One call of one statement. */
export interface Call {
  unit: UnitOfWork;
  readonly statement: Statement;
  readonly parameter: unknown;
  readonly aliases?: Aliases | undefined;
  /** The call that this one serves. */
  readonly parent?: Call | undefined;
  /** For a write that is rendered early: it is sent once this has succeeded. */
  readonly after?: Promise<unknown> | undefined;
  /** Set once a write of it has been committed, so that a later failure can say so. */
  hasCommitted?: boolean;
  /** How plugins see it, once one has asked. */
  view?: StatementCall;
}
