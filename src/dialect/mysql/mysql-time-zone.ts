import type { TimeZone } from '../../support/time-zone.js';
import type { Control } from './mysql-server.js';
import { ERRNO, errnoOf } from './mysql-types.js';

/** Makes NOW() agree with the dates that we write. A server without zone tables gets today's offset. */
export async function setTimeZone(control: Control, zone: TimeZone): Promise<void> {
  const offset = zone.formatOffset(new Date());
  try {
    await control(`SET time_zone = '${zone.name ?? offset}'`);
  } catch (error) {
    if (errnoOf((error as Error).cause) !== ERRNO.unknownTimeZone || zone.name === undefined) throw error;
    await control(`SET time_zone = '${offset}'`);
  }
}
