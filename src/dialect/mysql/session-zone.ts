import { getOrCreate } from '../../support/objects.js';
import { agreement, namedZones, sampleInstants, TimeZone } from '../../support/time-zone.js';
import { DAY, formatOffset, formatWallClock, HOUR, MINUTE } from '../../support/timestamp-text.js';
import { warnOfClock } from '../driver/clock-warning.js';
import type { Control } from './mysql-server.js';
import { ERRNO, errnoOf } from './mysql-types.js';

/** What the connections of one pool share. */
export interface ZoneOwner {
  readonly isBorrowed: boolean;
  readonly timeZone: TimeZone;
}

export interface SessionZone {
  /** The value of `time_zone`. */
  readonly setting: string;
  /** The rules by which the server converts under it. */
  readonly zone: TimeZone;
}

/** What every server takes. MySQL takes an hour more on each side. */
const [LOWEST_OFFSET, HIGHEST_OFFSET] = [MINUTE - 13 * HOUR, 13 * HOUR];
const LAST_TIMESTAMP = 2 ** 31 * 1000;

const foundZones = new WeakMap<ZoneOwner, Map<string, TimeZone>>();

/** Undefined if the server has none of the zone's names, or has other rules for them than we do. */
export async function setKnownName(control: Control, zone: TimeZone): Promise<SessionZone | undefined> {
  if (zone.names.length === 0) return undefined;
  const instants = sampleInstants();
  const offsetsUnder = (name: string): string =>
    offsetsSql(instants, (instant) => `CONVERT_TZ('${formatWallClock(instant * 1000)}', '+00:00', '${name}')`);
  const [row] = await control(`SELECT ${zone.names.map(offsetsUnder).join(', ')} LIMIT 1`);
  const setting = zone.names.find(
    (_, at) => agreement(zone, instants, String(row![at]).split(',')) === instants.length,
  );
  if (setting === undefined) return undefined;
  await control(`SET time_zone = '${setting}'`);
  return { setting, zone };
}

/** Sets that offset, or else the nearest that the server takes. */
export async function setOffset(control: Control, offset: number, owner: ZoneOwner): Promise<SessionZone> {
  const rounded = Math.round(offset / MINUTE) * MINUTE;
  const set = async (taken: number, setting = formatOffset(taken)): Promise<SessionZone> => {
    await control(`SET time_zone = '${setting}'`);
    if (taken !== offset) warnOfClock(owner.timeZone, offset, taken);
    return { setting, zone: new TimeZone(formatOffset(taken)) };
  };
  const orElse = (next: () => Promise<SessionZone>) => (error: Error) =>
    errnoOf(error.cause) === ERRNO.unknownTimeZone ? next() : Promise.reject(error);
  // The zone tables have names for whole hours, with the sign turned round.
  return set(rounded)
    .catch(orElse(() => set(rounded, `Etc/GMT${rounded > 0 ? '-' : '+'}${Math.abs(rounded) / HOUR}`)))
    .catch(orElse(() => set(Math.min(Math.max(rounded, LOWEST_OFFSET), HIGHEST_OFFSET))));
}

/** Learns the zone of a session that someone else has set. Gives `known` if that still holds. */
export async function findSessionZone(control: Control, owner: ZoneOwner, known?: SessionZone): Promise<SessionZone> {
  const [setting, system] = (await control('SELECT @@time_zone, @@system_time_zone LIMIT 1'))[0]!.map(String) as [
    string,
    string,
  ];
  if (setting === known?.setting) return known;
  const name = setting === 'SYSTEM' ? system : setting;
  if (name === 'UTC' || /^[+-]/.test(setting)) return { setting, zone: new TimeZone(name) };
  const found = getOrCreate(foundZones, owner, () => new Map<string, TimeZone>());
  if (!found.has(name)) found.set(name, await zoneByOffsets(control, setting, owner.timeZone));
  return { setting, zone: found.get(name)! };
}

/** The system's zone is told only as an abbreviation such as CST, so it is recognised by its offsets since 1970. */
async function zoneByOffsets(control: Control, setting: string, likely: TimeZone): Promise<TimeZone> {
  const instants = sampleInstants(DAY, LAST_TIMESTAMP - DAY);
  const [row] = await control(`SELECT ${offsetsSql(instants, (instant) => `FROM_UNIXTIME(${instant})`)} LIMIT 1`);
  const offsets = String(row![0]).split(',');
  let best = { zone: new TimeZone(formatOffset(Number(offsets[0]) * 1000)), count: 0 };
  for (const zones of [[best.zone, ...zoneNamed(setting), likely], namedZones()])
    for (const zone of zones) {
      const count = agreement(zone, instants, offsets);
      if (count === instants.length) return zone;
      if (count > best.count) best = { zone, count };
    }
  return best.zone;
}

function zoneNamed(name: string): TimeZone[] {
  try {
    return [new TimeZone(name)];
  } catch {
    return [];
  }
}

function offsetsSql(instants: readonly number[], localTime: (instant: number) => string): string {
  const offsets = instants.map((instant) => `TIMESTAMPDIFF(SECOND, '1970-01-01', ${localTime(instant)}) - ${instant}`);
  return `CONCAT_WS(',', ${offsets.join(', ')}) AS offsets`;
}
