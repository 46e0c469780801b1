import { randomBytes } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { PostgresClient } from './postgres-client.js';

const MAX_TEXTS = 250;
const MAX_CHARACTERS = 2_000_000;
/** A statement keeps the parameter types that it was prepared with, also after another program has altered a column. */
const LIFETIME_MS = 10_000;

/** What all connections of a driver share. */
export interface Preparing {
  /** Off for good once the server has lost a statement, as happens behind a pooler. */
  isOn: boolean;
  /** Rises when one of them has changed the schema. */
  schemaVersion: number;
}

interface Entry {
  name: string | undefined;
  /** The last stretch in which the text was sent, and the last in which it went by its name. */
  sentIn: number;
  namedIn: number;
}

/**
 * Gives names to the texts that a connection sends more than once, so that the server parses and plans them once.
 *
 * A change of schema can make a prepared statement fail, which would doom a transaction. So a name is used only where
 * the statement can be sent again, or where it has run in this stretch of the transaction, whose locks keep DDL out.
 */
export class StatementNames {
  readonly #client: PostgresClient;
  readonly #shared: Preparing;
  // Behind a pooler, another client's statement must never answer to one of our names.
  readonly #prefix = `tybatis_${randomBytes(8).toString('hex')}_`;
  readonly #entries = new Map<string, Entry>();
  #characters = 0;
  #named = 0;
  #stretch = 0;
  #schemaVersion = 0;
  #expiresAt = 0;

  constructor(client: PostgresClient, shared: Preparing) {
    this.#client = client;
    this.#shared = shared;
  }

  /** Undefined for a text that should go unnamed. */
  nameFor(text: string, canRetry: boolean): string | undefined {
    if (!this.#client.closeStatements || !this.#shared.isOn) return undefined;
    if (this.#schemaVersion !== this.#shared.schemaVersion || performance.now() > this.#expiresAt) this.#forgetAll();
    const stretch = this.#stretch;
    const entry = this.#entries.get(text);
    if (!entry) return this.#add(text);
    if (entry.name !== undefined && !canRetry && entry.namedIn !== stretch) {
      // Preparing it anew pays only if the transaction repeats it.
      if (entry.sentIn !== stretch) return void (entry.sentIn = stretch);
      this.#close(entry);
    }
    entry.namedIn = stretch;
    return (entry.name ??= this.#prefix + ++this.#named);
  }

  /** Call when locks may have been let go, or names may have come to mean other tables. */
  startStretch(): void {
    this.#stretch++;
  }

  forget(text: string): void {
    const entry = this.#entries.get(text);
    if (entry) this.#close(entry);
  }

  /** A text has no name the first time. */
  #add(text: string): undefined {
    if (this.#entries.size >= MAX_TEXTS || this.#characters + text.length > MAX_CHARACTERS) this.#forgetAll();
    this.#entries.set(text, { name: undefined, sentIn: this.#stretch, namedIn: -1 });
    this.#characters += text.length;
  }

  #forgetAll(): void {
    this.#client.closeStatements!([...this.#entries.values()].flatMap(({ name }) => name ?? []));
    this.#entries.clear();
    this.#characters = 0;
    this.#schemaVersion = this.#shared.schemaVersion;
    this.#expiresAt = performance.now() + LIFETIME_MS;
  }

  /** The server answers along with the next statement, so this costs no round trip. */
  #close(entry: Entry): void {
    if (entry.name !== undefined) this.#client.closeStatements!([entry.name]);
    entry.name = undefined;
  }
}

/** Whether a statement may have failed for having been prepared earlier: its result or its types have changed, or it is gone. */
export function mayBeOutdated(error: unknown): boolean {
  return /^(?:0A|22|26|42)/.test(String((error as { code?: unknown }).code));
}

export function isLost(error: unknown): boolean {
  return (error as { code?: unknown }).code === '26000';
}
