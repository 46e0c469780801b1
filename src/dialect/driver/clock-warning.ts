import { warn } from '../../support/errors/log.js';
import type { TimeZone } from '../../support/time-zone.js';
import { formatOffset } from '../../support/timestamp-text.js';

const warned = new WeakSet<TimeZone>();

/** Tells once for each factory that a session could not be given the offset that it should have. */
export function warnOfClock(zone: TimeZone, wanted: number, taken: number): void {
  if (warned.has(zone)) return;
  warned.add(zone);
  warn(
    `The server does not take the offset ${formatOffset(wanted)}, so its sessions have ${formatOffset(taken)}. ` +
      'Dates are bound and read rightly, but NOW() in a column without a zone is off by the difference.',
  );
}
