import type { Row } from '../../sql/column.js';
import { agreement, namedZones, sampleInstants, type TimeZone } from '../../support/time-zone.js';
import { formatOffset, HOUR, MINUTE } from '../../support/timestamp-text.js';
import { warnOfClock } from '../driver/clock-warning.js';
import type { DriverSettings } from '../driver/connecting.js';

type FirstRow = (sql: string) => Promise<Row>;

const INVALID_PARAMETER_VALUE = '22023';
/** The server would print a larger one, but not read it back. */
const MAX_OFFSET = 16 * HOUR - MINUTE;

const knownNames = new WeakMap<DriverSettings, string | undefined>();

/** The statement that makes now() agree with the dates that we write. */
export async function setTimeZoneSql(settings: DriverSettings, firstRow: FirstRow): Promise<string> {
  const { timeZone } = settings;
  if (timeZone.fixedOffset === undefined && !knownNames.has(settings))
    knownNames.set(settings, await knownName(timeZone, firstRow));
  const name = knownNames.get(settings);
  if (name !== undefined) return `SET TIME ZONE '${name}'`;
  const offset = timeZone.offsetAt(Date.now());
  const taken = Math.min(Math.max(Math.round(offset / MINUTE) * MINUTE, -MAX_OFFSET), MAX_OFFSET);
  if (taken !== offset) warnOfClock(timeZone, offset, taken);
  // As plain text, an offset would be read by POSIX's rule, with its sign turned round.
  return `SET TIME ZONE INTERVAL '${formatOffset(taken)}' HOUR TO MINUTE`;
}

/** A server may lack a name, or read it otherwise. Another zone that has the same offsets then serves. */
async function knownName(zone: TimeZone, firstRow: FirstRow): Promise<string | undefined> {
  const instants = sampleInstants();
  const offsets = instants.map((instant) => String(zone.offsetAt(instant * 1000) / 1000));
  const asked = instants.map((instant) => `extract(timezone FROM to_timestamp(${instant}))::int`).join(', ');
  for (const zones of [[zone], namedZones()])
    for (const other of zones)
      for (const name of agreement(other, instants, offsets) === instants.length ? other.names : []) {
        // The setting ends with the statement.
        const row = await firstRow(`SELECT set_config('TimeZone', '${name}', true), ${asked}`).catch(noneIfUnknown);
        if (row.slice(1).join() === offsets.join()) return name;
      }
  return undefined;
}

function noneIfUnknown(error: Error): Row {
  if ((error.cause as { code?: unknown } | undefined)?.code === INVALID_PARAMETER_VALUE) return [];
  throw error;
}
