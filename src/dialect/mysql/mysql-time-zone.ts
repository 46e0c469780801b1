import type { ResultSet } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { verbOf } from '../../sql/statement-facts.js';
import type { TimeZone } from '../../support/time-zone.js';
import type { QueryResult, RowStream } from '../driver/driver.js';
import type { Query } from '../driver/query.js';
import { canRunTwice } from './mysql-functions.js';
import type { Control } from './mysql-server.js';
import type { MysqlSession } from './mysql-session.js';
import { findSessionZone, type SessionZone, setKnownName, setOffset, type ZoneOwner } from './session-zone.js';
import { boundInstants, hasRepeatedHour, shiftRows, withInstants } from './timestamp-columns.js';

/**
 * The server reads and writes a TIMESTAMP as the time in its session's zone. That is not always `timeZone`: a server
 * without zone tables takes only an offset, and a pool of the user's own keeps its zone. So these values are converted
 * here, and the rest of tybatis sees them in `timeZone`, whichever connection they came through.
 */
export class MysqlTimeZone {
  readonly #settings: MysqlSession;
  readonly #control: Control;
  readonly #owner: ZoneOwner;
  readonly #destroy: () => void;
  /** Undefined until `setUp`. */
  #session: SessionZone | undefined;
  /** The offset of `timeZone` when we gave it to the session in place of a name. */
  #followed: number | undefined;
  /** The session's `foreignUses` when its zone was last asked for. */
  #knownAt = 0;

  constructor(settings: MysqlSession, owner: ZoneOwner, destroy: () => void) {
    this.#settings = settings;
    this.#control = settings.sharingSet;
    this.#owner = owner;
    this.#destroy = destroy;
  }

  /** Makes NOW() agree with the dates that we write, on a connection of our own. */
  async setUp(): Promise<void> {
    const { isBorrowed, timeZone } = this.#owner;
    this.#session = await (isBorrowed
      ? findSessionZone(this.#control, this.#owner)
      : setKnownName(this.#control, timeZone));
    if (!this.#session) await this.#follow();
  }

  /** False where `around` would only send the query. */
  watches(text: SqlText): boolean {
    const { fixedOffset } = this.#owner.timeZone;
    const isSame = fixedOffset !== undefined && fixedOffset === this.#session?.zone.fixedOffset;
    return !isSame || this.#isInDoubt || text.derive(setsZone);
  }

  async around<Result extends QueryResult>(query: Query, send: (query: Query) => Promise<Result>): Promise<Result> {
    if (query.text.derive(setsZone)) return send(query).finally(() => (this.#knownAt = -1));
    const { timeZone } = this.#owner;
    const instants = boundInstants(query, timeZone);
    // A doubt costs a round trip, so it waits for a TIMESTAMP. Asking afterwards would spoil FOUND_ROWS().
    const isNeeded = instants.length > 0 || query.text.derive(countsFoundRows);
    if (this.#isOutdated || (isNeeded && this.#isInDoubt)) await this.#renew();
    let { zone } = this.#session!;
    const sendIn = (session: TimeZone): Promise<Result> => send(withInstants(query, instants, session));
    const shifted = (result: Result, session: TimeZone, exact?: ResultSet): Result => {
      for (const set of result.resultSets) shiftRows(set, session, timeZone, exact);
      return result;
    };
    // Under a name, the server has no way to say or to hear which pass through a repeated hour is meant.
    if (instants.some(({ time }) => zone.isInRepeatedHour(time)))
      return this.#atFixedOffset(async (fixed) => shifted(await sendIn(fixed), fixed));
    const result = await sendIn(zone);
    if (!result.resultSets.some(({ columns }) => columns.some(({ isInstant }) => isInstant))) return result;
    if (this.#isInDoubt) await this.#renew();
    zone = this.#session!.zone;
    const [set] = result.resultSets;
    if (!set || !hasRepeatedHour(set, zone) || !query.text.derive(canRunTwice)) return shifted(result, zone);
    const exact = await this.#atFixedOffset(async (fixed) => shifted(await sendIn(fixed), fixed));
    return shifted(result, zone, exact.resultSets[0]);
  }

  async aroundStream(query: Query, open: (query: Query) => Promise<RowStream>): Promise<RowStream> {
    if (!this.watches(query.text)) return open(query);
    await this.#renew();
    const { zone } = this.#session!;
    const { timeZone } = this.#owner;
    const stream = await open(withInstants(query, boundInstants(query, timeZone), zone));
    const next = async (): Promise<ResultSet | undefined> => {
      const set = await stream.next();
      if (set) shiftRows(set, zone, timeZone);
      return set;
    };
    return { next, close: () => stream.close(), drainsFor: stream.drainsFor! };
  }

  /** A statement, or the user's own code that has had the connection, may have set another zone. */
  get #isInDoubt(): boolean {
    return this.#knownAt !== this.#settings.foreignUses;
  }

  get #isOutdated(): boolean {
    return this.#followed !== undefined && this.#followed !== this.#owner.timeZone.offsetAt(Date.now());
  }

  async #renew(): Promise<void> {
    if (this.#isInDoubt) {
      const found = await findSessionZone(this.#control, this.#owner, this.#session);
      if (found !== this.#session) this.#followed = undefined;
      this.#session = found;
      this.#knownAt = this.#settings.foreignUses;
    }
    if (this.#isOutdated) await this.#follow();
  }

  async #follow(): Promise<void> {
    const offset = this.#owner.timeZone.offsetAt(Date.now());
    this.#session = await setOffset(this.#control, offset, this.#owner);
    this.#followed = offset;
  }

  /** It is today's offset, so NOW() stays as it is. */
  async #atFixedOffset<Result>(work: (fixed: TimeZone) => Promise<Result>): Promise<Result> {
    const { zone, setting } = this.#session!;
    const fixed = await setOffset(this.#control, zone.offsetAt(Date.now()), this.#owner);
    try {
      return await work(fixed.zone);
    } finally {
      await this.#control(`SET time_zone = '${setting}'`).catch(this.#destroy);
    }
  }
}

function setsZone(text: SqlText): boolean {
  return /time_zone/i.test(text.marked) && text.derive(verbOf) === 'SET';
}

function countsFoundRows({ marked }: SqlText): boolean {
  return /sql_calc_found_rows/i.test(marked);
}
