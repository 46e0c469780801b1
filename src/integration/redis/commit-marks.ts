import { randomUUID } from 'node:crypto';
import { nextTick } from 'node:process';
import { type StillRunning, whileInDoubt } from '../../support/errors/unknown-outcome.js';
import type { Tag } from '../../runtime/cache/tags.js';
import type { ScriptArguments } from './redis-connection.js';
import type { RedisLink } from './redis-link.js';

const HEARTBEAT_MS = 1000;
const TAGS_IN_SMALL_MARK = 100;

/**
 * Tells Redis which tags this process is committing. All its commits share one mark, because every script reads all
 * marks. Each command carries the whole mark, so the next one repairs whatever was lost or came late.
 */
export class CommitMarks {
  readonly #link: RedisLink;
  readonly #markTimeout: number;
  readonly #writer = randomUUID();
  /** How many commits under way have each tag. */
  readonly #counts = new Map<Tag, number>();
  readonly #heartbeat: NodeJS.Timeout;
  #sequence = 0;
  #lastWrite: Promise<Error | undefined> | undefined;
  #batch: { readonly changed: Set<Tag>; readonly sent: Promise<Error | undefined> } | undefined;

  constructor(link: RedisLink, markTimeout: number) {
    this.#link = link;
    this.#markTimeout = markTimeout;
    const renew = (): void => void link.writeIfConnected('mark', this.#arguments([]));
    link.onConnect = renew;
    // It also finds a connection that went silent, or a primary that was demoted, while the process was idle.
    this.#heartbeat = setInterval(renew, Math.min(HEARTBEAT_MS, markTimeout / 3)).unref();
  }

  /** Gives the reason if Redis may not have the mark. The tags must be removed in either case. */
  add(tags: readonly Tag[]): Promise<Error | undefined> {
    for (const tag of tags) this.#counts.set(tag, (this.#counts.get(tag) ?? 0) + 1);
    return this.#change(tags);
  }

  async remove(tags: readonly Tag[]): Promise<void> {
    for (const tag of tags) {
      const count = this.#counts.get(tag)! - 1;
      if (count === 0) this.#counts.delete(tag);
      else this.#counts.set(tag, count);
    }
    await this.#change(tags);
  }

  /** The mark is renewed at once, so that it lasts one timeout even if the process ends. */
  async removeOnceSettled(tags: readonly Tag[], isStillRunning: StillRunning): Promise<void> {
    void whileInDoubt(this.#markTimeout, isStillRunning).then(() => this.remove(tags));
    await this.#change(tags);
  }

  close(): void {
    clearInterval(this.#heartbeat);
  }

  #change(tags: readonly Tag[]): Promise<Error | undefined> {
    this.#batch ??= { changed: new Set(), sent: this.#nextTurn().then(() => this.#sendBatch()) };
    for (const tag of tags) this.#batch.changed.add(tag);
    return this.#batch.sent;
  }

  /** Commits in one tick share a command. A large mark also waits for the last answer, or each commit would resend it. */
  #nextTurn(): Promise<unknown> {
    const isLarge = this.#counts.size > TAGS_IN_SMALL_MARK;
    return isLarge && this.#lastWrite ? this.#lastWrite.then(() => new Promise(nextTick)) : new Promise(nextTick);
  }

  #sendBatch(): Promise<Error | undefined> {
    const { changed } = this.#batch!;
    this.#batch = undefined;
    return (this.#lastWrite = this.#link.write('mark', this.#arguments([...changed])));
  }

  #arguments(changed: readonly Tag[]): ScriptArguments {
    const mark = this.#counts.size > 0 ? [JSON.stringify([...this.#counts.keys()]), this.#markTimeout] : [];
    return [this.#writer, ++this.#sequence, JSON.stringify(changed), ...mark];
  }
}
