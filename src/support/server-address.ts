/** Where a database is. It holds no user and no password. */
export interface ServerAddress {
  readonly host?: string;
  readonly port?: number;
  /** For SQLite, the file. */
  readonly database?: string;
}
