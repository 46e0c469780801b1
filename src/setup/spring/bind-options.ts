import { snakeCase } from '../../support/names.js';
import { FACTORY_RULES } from '../config/check-options.js';
import type { FactoryOptions } from '../config/options.js';
import type { SpringProperties } from './spring-properties.js';

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export function flagOf(text: string): boolean | undefined {
  return /^(?:true|on|yes|1)$/i.test(text) ? true : /^(?:false|off|no|0)$/i.test(text) ? false : undefined;
}

export function flagAt(properties: SpringProperties, key: string): boolean | undefined {
  const text = properties.text(key);
  if (text !== undefined && flagOf(text) === undefined) throw properties.refusal(key, 'must be true or false.');
  return flagOf(text ?? '');
}

/** `30s`, `PT30S`, or a number of `unit`s. The result is in that unit too. */
export function durationAt(properties: SpringProperties, key: string, unit: 'ms' | 's'): number | undefined {
  const text = properties.text(key)?.toLowerCase();
  if (text === undefined) return undefined;
  if (!/^(?:-?\d+(?:ms|[smhd])?|p(?:\d+d)?(?:t(?:\d+(?:\.\d+)?[hms])+)?)$/.test(text) || text === 'p')
    throw properties.refusal(
      key,
      `must be a duration, such as 30s, or a number of ${unit === 's' ? 'seconds' : 'milliseconds'}.`,
    );
  const parts = [...text.matchAll(/(-?[\d.]+)(ms|[smhd])?/g)];
  return (
    parts.reduce((sum, [, count, own = unit]) => sum + Number(count) * MILLISECONDS[own]!, 0) / MILLISECONDS[unit]!
  );
}

/** `assign-id` and `assignId` both name the enum constant `ASSIGN_ID`. */
export function constantOf(text: string): string {
  return (/[a-z]/.test(text) ? snakeCase(text) : text).replace(/[-_]+/g, '_').toUpperCase();
}

export function kebabCase(name: string): string {
  return snakeCase(name).replaceAll('_', '-');
}

/** The option that a key sets, if it has a value. That is read as whichever type the option takes. */
export function optionAt(
  properties: SpringProperties,
  key: string,
  name: keyof FactoryOptions,
  value: unknown = properties.text(key),
): FactoryOptions {
  if (value === undefined) return {};
  const [wanted, fits] = FACTORY_RULES[name];
  const readings = typeof value === 'string' ? [value, flagOf(value), Number(value), constantOf(value)] : [value];
  const reading = readings.find(fits);
  if (reading === undefined) throw properties.refusal(key, `must be ${wanted}.`);
  return { [name]: reading };
}
