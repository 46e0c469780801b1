import type { LRUCache } from 'lru-cache';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection, QueryResult } from '../../dialect/driver/driver.js';
import type { ResultSet } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { commitsExplicitly, reachOf } from '../../sql/statement-facts.js';
import { type TableUse, tableUseOf } from '../../sql/table-use.js';
import type { Source } from '../source.js';
import type { LazyKey } from './cache-key.js';
import type { Caches } from './caches.js';
import { FirstLevel } from './first-level.js';
import { createRowStore } from './row-store.js';
import type { Schema } from './schema.js';
import type { SchemaVersion } from './schema-source.js';
import type { Entry, Region, Stamp } from './store.js';
import { ANY_WRITE, EVERYTHING, namespaceTag, SCHEMA, type Tag } from './tags.js';

const SESSION_LIMITS = { entries: 4096, bytes: 32 * 2 ** 20 };

export interface CacheViewOptions {
  readonly firstLevel: boolean;
  /** False for a transaction whose isolation level the shared rows would break. */
  readonly secondLevel: boolean;
  readonly transactional: boolean;
}

/** A statement that outdates cached rows. */
export interface Change {
  /** The SQL that writes. Empty for a select that only asks for a flush. */
  readonly texts: readonly SqlText[];
  /** The cache that its namespace flushes. */
  readonly region: Region | undefined;
}

/** Both cache levels as one session sees them. In a transaction, what it reads and writes reaches the others only at commit. */
export class CacheView {
  readonly caches: Caches;
  readonly source: Source;
  readonly options: CacheViewOptions;
  #firstLevel: FirstLevel | undefined;
  #unpublished: LRUCache<string, Entry & { region: Region }> | undefined;
  readonly #written = new Set<Tag>();
  /** Writes whose reach is asked only at the commit, since asking would start the snapshot ahead of their locks. */
  #unexamined: { readonly connection: Connection; readonly texts: Set<SqlText> } | undefined;
  #hasWritten = false;
  #writesUnderWay = 0;
  /** A transaction may read from a snapshot as old as its first statement. */
  #startedAt: Stamp | undefined;
  /** The same moment, among the factory's own commits. */
  #startedAfter = 0;
  /** Changes when the first level is emptied. */
  #generation = 0;

  constructor(caches: Caches, source: Source, options: CacheViewOptions) {
    this.caches = caches;
    this.source = source;
    this.options = options;
  }

  /** A new view of the same source. */
  with(options: CacheViewOptions): CacheView {
    return new CacheView(this.caches, this.source, options);
  }

  get hasWritten(): boolean {
    return this.#hasWritten;
  }

  /** Call before a transaction's first statement. */
  async begin(): Promise<void> {
    this.#startedAfter = this.caches.commits.now;
    this.#startedAt = this.caches.isActive ? await this.caches.store.stamp() : undefined;
  }

  /** Rows are kept unchecked and the schema is asked only at a repeat, which most sessions never come to. */
  fromFirstLevel(key: LazyKey, text: SqlText): readonly ResultSet[] | undefined {
    const resultSets = this.#kept(key);
    if (!resultSets || this.#written.has(SCHEMA)) return undefined;
    const use = text.derive(tableUseOf);
    return this.source.schemas.known(this.#version(), use)?.isRepeatable(use) ? resultSets : undefined;
  }

  /**
   * Reads the schema, if only that keeps the first level from answering. Gives undefined where it has nothing to do, or
   * where sending the query again is the better way: another caller is reading it, or this one may see its own or an old one.
   */
  learnForRepeat(connection: Connection, key: LazyKey, text: SqlText): Promise<unknown> | undefined {
    const { schemas } = this.source;
    if (!this.#kept(key) || schemas.isLoading || this.#written.has(SCHEMA)) return undefined;
    const seesCurrent = this.options.transactional
      ? this.caches.commits.areUnchangedSince([SCHEMA], this.#startedAfter)
      : !connection.isInTransaction;
    return seesCurrent ? schemas.read(connection, this.#version(), text.derive(tableUseOf), false) : undefined;
  }

  /** A writer must see its own writes, also those that it has sent and not yet awaited. */
  mayUse({ tags }: Entry): boolean {
    return (
      this.#writesUnderWay === 0 &&
      !this.#unexamined &&
      !(this.#written.size > 0 && tags.some((tag) => this.#written.has(tag)))
    );
  }

  /** Sends a query, and keeps its rows in the first level unless something has outdated them by the time they arrive. */
  async sendAndKeep(
    key: LazyKey,
    connection: Connection,
    send: (connection: Connection) => Promise<QueryResult>,
  ): Promise<QueryResult> {
    const readAt = this.caches.commits.now;
    const generation = this.#generation;
    const result = await send(connection);
    if (generation === this.#generation)
      (this.#firstLevel ??= new FirstLevel(SESSION_LIMITS)).set(key, result.resultSets, readAt);
    return result;
  }

  /**
   * Call before the query runs. Gives what its entry will depend on, or undefined if it must not be shared.
   * Outside a transaction it takes a stamp from before that.
   */
  async describeRead(
    connection: Connection,
    text: SqlText,
    region: Region,
    own: Stamp | undefined,
  ): Promise<Omit<Entry, 'resultSets'> | undefined> {
    const { transactional } = this.options;
    // A transaction that is not this view's may show old rows, or ones that are not committed.
    if (connection.readsUncommitted || (!transactional && connection.isInTransaction)) return undefined;
    const stamp = transactional ? this.#startedAt : own;
    const use = text.derive(tableUseOf);
    const tags = stamp && (await this.#schema(connection, stamp, use))?.tagsRead(use);
    return tags && { tags: [...tags, namespaceTag(region.namespace)], epoch: stamp.epoch, time: stamp.time };
  }

  shareAtCommit(region: Region, key: string, entry: Entry): void {
    if (this.mayUse(entry)) (this.#unpublished ??= createRowStore(SESSION_LIMITS)).set(key, { region, ...entry });
  }

  /** Wraps the whole call of a statement that changes something, from before it waits for a connection. */
  async whileChanging<Result>(call: () => Promise<Result>): Promise<Result> {
    this.clearFirstLevel();
    // Calls outside a session have no order among themselves.
    if (!this.options.firstLevel && !this.options.transactional) return call();
    this.#writesUnderWay++;
    try {
      return await call();
    } finally {
      this.#writesUnderWay--;
      this.clearFirstLevel();
    }
  }

  /** Wraps the sending of that statement. */
  async change<Result>(
    connection: Connection,
    { texts, region }: Change,
    send: () => Promise<Result>,
  ): Promise<Result> {
    const tags = new Set(region ? [namespaceTag(region.namespace)] : []);
    for (const text of texts) {
      if (tags.has(SCHEMA)) break;
      if (this.caches.isActive) for (const tag of await this.#tagsWritten(connection, text)) tags.add(tag);
      else if (text.derive(reachOf) === 'schema') tags.add(SCHEMA);
    }
    const commit = (): Promise<Result> => connection.committing(texts, send);
    if (!this.options.transactional) {
      // In a transaction that the user's own SQL has begun, any statement may be the one that commits it.
      if (connection.isInTransaction && this.caches.isActive) tags.add(EVERYTHING);
      return this.caches.committing([...tags], commit);
    }
    this.#hasWritten ||= texts.length > 0;
    this.outdate(tags);
    if (!texts.some((text) => mayCommit(text, this.source.dialect))) return send();
    return this.caches.committing([...this.#written, ...(this.#unexamined ? [EVERYTHING] : [])], commit);
  }

  /** Outdates these tags too when the transaction commits. */
  outdate(tags: Iterable<Tag>): void {
    for (const tag of tags) this.#written.add(tag);
  }

  clearFirstLevel(): void {
    this.#firstLevel = undefined;
    this.#generation++;
  }

  /** Runs `commit`, outdates what the transaction wrote, and shares what it read. */
  async committing(commit: () => Promise<void>): Promise<void> {
    if (this.#unexamined) await this.#examineWrites();
    const unpublished = this.#unpublished;
    // A write from before the first <cache> was added has not been analysed.
    const unanalysed = this.#hasWritten && this.caches.isActive && !this.#written.has(ANY_WRITE) ? [EVERYTHING] : [];
    const written = this.#hasWritten || this.#written.size > 0 ? [...this.#written, ...unanalysed] : undefined;
    this.discard();
    await (written ? this.caches.committing(written, commit) : commit());
    const { store } = this.caches;
    await Promise.all(
      [...(unpublished?.rentries() ?? [])].map(async (pair) => {
        const [key, entry] = pair as [string, Entry & { region: Region }];
        await store.publish(entry.region, key, entry);
      }),
    );
  }

  /** Forgets the transaction. */
  discard(): void {
    this.clearFirstLevel();
    this.#unpublished = this.#unexamined = undefined;
    this.#written.clear();
    this.#hasWritten = false;
    this.#startedAt = undefined;
  }

  #kept(key: LazyKey): readonly ResultSet[] | undefined {
    const entry = this.#firstLevel?.get(key);
    return entry && this.caches.commits.isQuietSince(entry.readAt) ? entry.resultSets : undefined;
  }

  #version(shared?: string): SchemaVersion {
    return { local: this.caches.commits.versionOf(SCHEMA), shared };
  }

  async #examineWrites(): Promise<void> {
    const unexamined = this.#unexamined;
    if (!unexamined) return;
    for (const text of unexamined.texts)
      this.outdate(await this.#tagsWritten(unexamined.connection, text, false).catch(() => [EVERYTHING]));
    this.#unexamined = undefined;
  }

  async #tagsWritten(connection: Connection, text: SqlText, mayPostpone = true): Promise<readonly Tag[]> {
    const reach = text.derive(reachOf);
    const use = text.derive(tableUseOf);
    if (reach === 'schema') return [ANY_WRITE, EVERYTHING, SCHEMA];
    if (reach === 'nothing') return [ANY_WRITE];
    // The schema as it is now counts, not as it was when the transaction began.
    const stamp = reach === 'rows' || use.declared.writes ? await this.caches.store.stamp() : undefined;
    const { dialect, schemas } = this.source;
    const sparesSnapshot = mayPostpone && this.options.transactional && dialect.capabilities.catalogStartsSnapshot;
    if (stamp && sparesSnapshot && !schemas.known(this.#version(stamp.schemaVersion), use)) {
      (this.#unexamined ??= { connection, texts: new Set() }).texts.add(text);
      return [ANY_WRITE];
    }
    const schema = stamp && (await this.#schema(connection, stamp, use));
    return schema?.tagsWritten(use) ?? [ANY_WRITE, EVERYTHING];
  }

  /** Undefined where this connection's view of the schema is not everyone's. */
  async #schema(connection: Connection, { schemaVersion }: Stamp, use: TableUse): Promise<Schema | undefined> {
    const { transactional } = this.options;
    if (this.#written.has(SCHEMA)) return undefined;
    const version = this.#version(schemaVersion);
    const known = this.source.schemas.known(version, use);
    if (known || (transactional && this.#startedAt?.schemaVersion !== schemaVersion)) return known;
    return this.source.schemas.read(connection, version, use, !transactional);
  }
}

/** Where DDL commits the transaction so far, a procedure may too. Elsewhere only the user's own COMMIT does. */
function mayCommit(text: SqlText, { capabilities }: Dialect): boolean {
  return (!capabilities.transactionalDdl && text.derive(reachOf) !== 'rows') || text.derive(commitsExplicitly);
}
