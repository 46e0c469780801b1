import { createHash } from 'node:crypto';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { type StillRunning, stillRunningOf } from '../../support/errors/unknown-outcome.js';
import { decodeEntry, encodeEntry } from '../../runtime/cache/entry-format.js';
import type { Entry, Region, Stamp, Store } from '../../runtime/cache/store.js';
import { SCHEMA, type Tag } from '../../runtime/cache/tags.js';
import { CommitMarks } from './commit-marks.js';
import type { RedisLink } from './redis-link.js';

export interface RedisSettings {
  /** With the format's version in it. */
  readonly entryPrefix: string;
  /** Tells this database's entries from another's. Versions are shared, since two URLs may mean one database. */
  readonly dataSource: string;
  readonly maxAge: number;
  readonly markTimeout: number;
  readonly refusesWrites: boolean;
}

export class RedisStore implements Store {
  readonly isShared = true;
  readonly #link: RedisLink;
  readonly #marks: CommitMarks;
  readonly #settings: RedisSettings;

  constructor(link: RedisLink, settings: RedisSettings) {
    this.#link = link;
    this.#marks = new CommitMarks(link, settings.markTimeout);
    this.#settings = settings;
  }

  async stamp(): Promise<Stamp | undefined> {
    const reply = (await this.#link.read('stamp', [], [SCHEMA])) as [string, string, string] | undefined;
    return reply && { epoch: reply[0], time: Number(reply[1]), schemaVersion: `${reply[0]} ${reply[2]}` };
  }

  async get(region: Region, key: string): Promise<Entry | undefined> {
    const text = await this.#link.read('get', this.#keysOf(region), [this.#hashed(key), region.settings.eviction]);
    return typeof text === 'string' ? decodeEntry(text) : undefined;
  }

  async isCurrent(entry: Entry): Promise<boolean> {
    const reply = await this.#link.read('check', [], [encodeEntry({ ...entry, resultSets: [] }, undefined)]);
    // With ioredis's stringNumbers, the reply is a text.
    return Number(reply) === 1;
  }

  async publish(region: Region, key: string, entry: Entry): Promise<void> {
    const { size, flushInterval = Infinity } = region.settings;
    const lifetime = Math.min(flushInterval, this.#settings.maxAge);
    const text = encodeEntry(entry, lifetime);
    // Keeping each entry within its share keeps the whole within maxBytes, with no sum to maintain.
    if (Buffer.byteLength(text) > region.maxBytes / size) return;
    const evicted = await this.#link.read('publish', this.#keysOf(region), [this.#hashed(key), text, size, lifetime]);
    region.stats.evictions += Number(evicted ?? 0);
  }

  /** The tags are marked first, so that a process that dies after its COMMIT leaves nothing stale. */
  async committing<Result>(tags: readonly Tag[], commit: () => Promise<Result>): Promise<Result> {
    const failure = await this.#marks.add(tags);
    if (failure && this.#settings.refusesWrites) {
      await this.#marks.remove(tags);
      throw new TybatisError(
        'CACHE_UNREACHABLE',
        `The write was refused, because Redis does not answer: ${failure.message}`,
      );
    }
    let isStillRunning: StillRunning | undefined;
    try {
      return await commit();
    } catch (error) {
      isStillRunning = stillRunningOf(error);
      throw error;
    } finally {
      // The server may still be carrying out a commit whose connection was lost, so its mark stays.
      await (isStillRunning ? this.#marks.removeOnceSettled(tags, isStillRunning) : this.#marks.remove(tags));
    }
  }

  close(): Promise<void> {
    this.#marks.close();
    return this.#link.close();
  }

  #keysOf({ namespace }: Region): string[] {
    return ['entries', 'order'].map((part) => `${this.#settings.entryPrefix}${part}:${namespace}`);
  }

  /** A hash also keeps SQL and parameter values out of key names. */
  #hashed(key: string): string {
    return createHash('sha256').update(`${this.#settings.dataSource}\n${key}`, 'utf16le').digest('base64url');
  }
}
