import type { DataSource } from '../../dialect/driver/open-driver.js';
import { Log } from '../../support/errors/log.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { TimeZone } from '../../support/time-zone.js';
import type { FactoryOptions } from './options.js';

/** Adds the options that the factory's own JDBC URL stands for. One that is given wins, with a warning. */
export function withUrlOptions(given: FactoryOptions, source: DataSource): FactoryOptions {
  const options = { ...source.implied, ...given };
  if (given.timeZone === undefined && zoneId(options.timeZone) === undefined)
    throw invalidConfig(
      "The JDBC URL's connectionTimeZone or serverTimezone must be LOCAL, an offset or a name such as Asia/Shanghai. In place of SERVER, name the server's zone.",
    );
  const overridden = disagreements(options, source).map((name) => `The option ${name} wins over the JDBC URL's.`);
  warnOfUrl(options, source, overridden);
  return options;
}

/** These options hold for a whole factory, so the URL of a further data source cannot set them. */
export function checkUrlAgrees(owner: string, options: FactoryOptions, source: DataSource): void {
  const [name] = disagreements(options, source);
  if (name === undefined) return;
  const advice = `Make them the same, with the option ${name}, or give it a factory of its own.`;
  throw invalidConfig(`${owner} has a JDBC URL with another ${name} than the factory's. ${advice}`);
}

export function warnOfUrl(options: FactoryOptions, source: DataSource, more: readonly string[] = []): void {
  const log = new Log(options.logger);
  for (const warning of [...(source.warnings ?? []), ...more]) log.warn(warning);
  const { timeZone } = source.endpoints[0]!;
  if (timeZone !== undefined && zoneId(timeZone) !== zoneId(options.timeZone))
    log.warn("The time zone in the url has no effect. The option timeZone wins, and its default is 'UTC'.");
}

function disagreements({ timeZone, tinyInt1isBit = true }: FactoryOptions, { implied = {} }: DataSource): string[] {
  return [
    ...(implied.timeZone !== undefined && zoneId(implied.timeZone) !== zoneId(timeZone) ? ['timeZone'] : []),
    ...(implied.tinyInt1isBit === !tinyInt1isBit ? ['tinyInt1isBit'] : []),
  ];
}

/** The same for all spellings of one zone, and undefined for what is no zone. */
function zoneId(setting = 'UTC'): string | undefined {
  try {
    const zone = new TimeZone(setting);
    return zone.fixedOffset === undefined && zone.name ? zone.name : zone.formatOffset(new Date());
  } catch {
    return undefined;
  }
}
