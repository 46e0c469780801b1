import type { Link } from './link.js';

/** What migrations have to know of a database, beyond its capabilities. */
export interface MigrationSupport {
  /** The schema in which a table with this unqualified name stands, or would be created. Null if there is none. */
  schemaOf(link: Link, table: string): Promise<unknown>;
  /** Gives a function that puts back the settings that scripts often change, so that each script starts alike. */
  rememberSettings(link: Link): Promise<() => Promise<unknown>>;
  /** Whether a transaction makes the database ignore a statement that starts with these tokens. */
  ignoresInTransaction?(head: string): boolean;
  /** For a database on which a script can turn autocommit off. */
  isAutocommitOff?(link: Link): Promise<boolean>;
  /** Follows the CREATE TABLE of the history. */
  readonly tableOptions?: string;
  /** Whether scripts can keep values in `@name` variables, which end with the connection. */
  readonly userVariables: boolean;
}
