import { randomUUID } from 'node:crypto';
import type { PGlite } from '@electric-sql/pglite';
import {
  type Connector,
  DatabaseError,
  type DriverConnection,
  type DriverSettings,
  postgresConnections,
  TybatisError,
} from '../../../dialect.js';
import { ONE_CONNECTION, PgliteClient, type PgliteHost } from './pglite-client.js';
import { takeTurn } from './pglite-session.js';
import { type OpenPglite, openFolder } from './pglite-folder.js';

type Library = typeof import('@electric-sql/pglite');

const DEFAULT_WAIT_MS = 10_000;

/** With no folder, the database is in memory. */
export async function openPglite(folder: string | undefined, settings: DriverSettings): Promise<Connector> {
  const library = await loadLibrary();
  try {
    if (folder !== undefined)
      return connectorFor(await openFolder(folder, (path) => library.PGlite.create(path)), library, settings);
    const pglite = await library.PGlite.create();
    return connectorFor({ pglite, identity: randomUUID(), close: () => pglite.close() }, library, settings);
  } catch (cause) {
    const reason = `Cannot open the PGlite database ${folder ?? ':memory:'}: ${(cause as Error).message}`;
    throw new DatabaseError('CONNECTION_FAILED', reason, { cause });
  }
}

export async function borrowPglite(pglite: PGlite, settings: DriverSettings): Promise<Connector> {
  const library = await loadLibrary();
  await pglite.waitReady.catch((cause: unknown) => {
    throw settings.wrapError(cause, undefined, 'CONNECTION_FAILED');
  });
  return connectorFor({ pglite, identity: randomUUID() }, library, settings);
}

async function loadLibrary(): Promise<Library> {
  try {
    const library = await import('@electric-sql/pglite');
    if (typeof library.PGlite === 'function') return library;
    throw new Error('Cannot find module: the bundler left it out.');
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    // The stand-ins of some bundlers for a missing package have no code.
    const isMissing = /MODULE_NOT_FOUND|Could not resolve "|Cannot \w+ module/.test(`${code} ${message}`);
    const fault = isMissing ? 'is not installed' : `failed to load (${message})`;
    const reason = `The driver for PGlite ${fault}. Run: npm install @electric-sql/pglite`;
    throw new TybatisError('MISSING_DRIVER', reason, { cause });
  }
}

/** PGlite has one session. The pool borrows it for each use, as from a pool of the user's own, so callers take turns. */
function connectorFor({ pglite, identity, close }: OpenPglite, library: Library, settings: DriverSettings): Connector {
  const connectionOf = postgresConnections(settings);
  /** Several may be lent at once, since one can give up its turn. */
  const spare: { client: PgliteClient; connection: DriverConnection }[] = [];
  const host: PgliteHost = {
    pglite,
    serialize: library.protocol.serialize,
    isBorrowed: close === undefined,
    waitMs: settings.acquireTimeout ?? DEFAULT_WAIT_MS,
  };
  const create = (): (typeof spare)[number] => {
    const client = new PgliteClient(host, () => spare.push(created));
    const created = { client, connection: connectionOf(client) };
    return created;
  };
  const borrow = async (): Promise<DriverConnection> => {
    const endTurn = await takeTurn(pglite);
    const { client, connection } = spare.pop() ?? create();
    client.lend(endTurn);
    return connection;
  };
  return {
    identity,
    size: settings.poolSize,
    isBorrowed: true,
    timeoutAdvice: ONE_CONNECTION,
    connect: () => ({ connected: borrow(), isFresh: true }),
    close,
  };
}
