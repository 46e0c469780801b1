import { ServerProcess } from './server-process.js';

/** A connection of the bare driver, with ordinary session settings whatever the server's defaults are. */
export interface Admin {
  query(sql: string): Promise<Record<string, unknown>[]>;
  end(): Promise<void>;
}

export abstract class DatabaseServer extends ServerProcess {
  abstract readonly dialect: 'mysql' | 'postgresql';
  abstract readonly port: number;
  /** For the product: the ordinary user `app`, who may do everything in the database `test`. */
  abstract readonly url: string;

  /** A superuser's connection, which the caller ends. */
  abstract admin(): Promise<Admin>;

  /** Limits the user `app`, so that an admin still gets in. */
  abstract limitConnections(count: number): Promise<unknown>;

  /** The connections of the user `app`, as the server sees them. */
  abstract connections(): Promise<{ id: number; isRunning: boolean; isInTransaction: boolean }[]>;

  /** Runs statements on an admin connection of their own, and gives the rows of the last. */
  async query(...statements: string[]) {
    const admin = await this.admin();
    try {
      let rows: Record<string, unknown>[] = [];
      for (const sql of statements) rows = await admin.query(sql);
      return rows;
    } finally {
      await admin.end();
    }
  }
}
