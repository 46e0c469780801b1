import type { FactoryOptions } from '../setup/config/options.js';
import { stringLiteral } from './source-code.js';
import type { ValueKind, ValueShape } from '../dialect/schema.js';

export type ValueSettings = Pick<FactoryOptions, 'bigint' | 'tinyInt1isBit'>;

const TYPES: Readonly<Record<Exclude<ValueKind, 'bigint' | 'tinyint1'>, string>> = {
  number: 'number',
  string: 'string',
  decimal: 'string',
  date: 'string',
  timestamp: 'Date',
  boolean: 'boolean',
  binary: 'Buffer',
  json: 'unknown',
  untyped: 'unknown',
};

/** The TypeScript type of what tybatis reads from a column when the mapping asks for no conversion. */
export function columnType(column: ValueShape & { isNullable?: boolean }, settings: ValueSettings = {}): string {
  const { dimensions = 0, isArrayText, isNullable } = column;
  const union = choicesOf(column, settings);
  const item = dimensions > 0 && union.length > 1 ? `(${union.join(' | ')})` : union.join(' | ');
  const type = isArrayText ? 'string' : item + '[]'.repeat(dimensions);
  return isNullable && type !== 'unknown' ? `${type} | null` : type;
}

function choicesOf({ kind, members }: ValueShape, { bigint = 'auto', tinyInt1isBit = true }: ValueSettings): string[] {
  if (members?.length) return members.map((member) => stringLiteral(member));
  if (kind === 'bigint') return bigint === 'auto' ? ['number', 'string'] : [bigint];
  if (kind === 'tinyint1') return [tinyInt1isBit ? 'boolean' : 'number'];
  return [TYPES[kind]];
}
