import type { SqlText } from '../sql/sql-text.js';
import type { DatabaseError } from '../support/errors/database-error.js';
import type { Query } from './driver/query.js';
import type { Link } from './link.js';

/** What `tybatis/testing` needs of a database, to run the application's transactions inside one of its own. */
export interface TestSupport {
  /** Begins a transaction that no statement can commit. Gives true if the application's read from a snapshot by default. */
  begin(link: Link): Promise<boolean>;
  rollback(link: Link): Promise<void>;
  /** Does what a COMMIT would, short of committing: above all, it checks the deferred constraints. */
  beforeCommit?(link: Link): Promise<void>;
  /** Resets what the end of a transaction would, and a rollback to a savepoint does not. */
  afterEnd?(link: Link): Promise<void>;
  /** Call before a statement. Gives a function that resets the settings that it makes for one transaction. */
  rememberLocalSettings?(link: Link, query: Query): Promise<(() => Promise<void>) | undefined>;
  /** Why the statement cannot work inside the test's transaction, where the server would not say so. */
  faultOf?(text: SqlText): string | undefined;
  /** Whether the server has refused a statement because it would commit. */
  wouldCommit?(error: DatabaseError): boolean;
  /** Whether a rollback leaves the writes to this table in place. */
  readonly ignoresRollback?: (link: Link, table: string, schema: string | undefined) => Promise<boolean>;
  /** Forbids writes until the current savepoint ends. */
  readonly readOnly?: string;
  /** Goes before VALUES, so that a column that is always generated takes a value. */
  readonly overridingKeys?: string;
  /** Writes and row locks go by the latest rows, even where plain reads have a snapshot. */
  readonly writesIgnoreSnapshot?: boolean;
}

/** The first words of a statement, in upper case and without comments. */
export function headOf(text: SqlText): string {
  return text
    .scan()
    .slice(0, 8)
    .map((token) => token.text)
    .join(' ');
}
