import type { SqlTexts } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Aliases, Rendering } from '../../statement/template/template.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import { afterCommitting } from '../../support/errors/unknown-outcome.js';
import type { StatementCall } from '../plugin/plugin.js';
import type { Source } from '../source.js';
import type { UnitOfWork } from '../transaction/unit-of-work.js';

/** One call of one statement. Every stage is given it. */
export class Call {
  unit: UnitOfWork;
  readonly statement: Statement;
  readonly parameter: unknown;
  readonly aliases: Aliases | undefined;
  /** The call that this one serves. */
  readonly parent: Call | undefined;
  /** Set once a select has committed a write, so that a later failure can say so. */
  hasCommitted = false;
  /** Set for a nested select, as against a `<selectKey>` or a page's `countId`. */
  isNested = false;
  /** How plugins see it, once one has asked. */
  view: StatementCall | undefined;
  /** That of its latest rendering. */
  pasteFor: Rendering['pasteFor'];

  constructor(unit: UnitOfWork, statement: Statement, parameter: unknown, aliases?: Aliases, parent?: Call) {
    this.unit = unit;
    this.statement = statement;
    this.parameter = parameter;
    this.aliases = aliases;
    this.parent = parent;
  }

  get source(): Source {
    return this.unit.source;
  }

  /** How its connection is expected to read SQL. Undefined until the data source has had one. */
  get syntax(): SqlSyntax | undefined {
    const { base, replica } = this.unit;
    return base.syntax ?? replica?.pooled.syntax;
  }

  get texts(): SqlTexts {
    return this.source.texts.under(this.syntax);
  }

  /** A copy that runs in another unit of work, and that plugins take for the same call. */
  movedTo(unit: UnitOfWork, parameter: unknown = this.parameter, aliases: Aliases | undefined = this.aliases): Call {
    const moved = new Call(unit, this.statement, parameter, aliases, this.parent);
    moved.view = this.view;
    moved.isNested = this.isNested;
    return moved;
  }
}

/** The error to throw for a call that `cause` has ended. */
export function failure({ statement, hasCommitted }: Call, cause: unknown): TybatisError {
  const error = hasCommitted ? afterCommitting(cause) : cause;
  // A driver's error is made in a socket callback. From here the stack leads to the caller.
  if (error instanceof DatabaseError) Error.captureStackTrace(error, failure);
  return statement.locate(error, 'QUERY_FAILED');
}
