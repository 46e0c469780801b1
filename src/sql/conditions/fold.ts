/** Where databases disagree on values. A dialect's capabilities have these. */
export interface ValueRules {
  readonly ignoresTextCase: boolean;
  readonly concatSkipsNull: boolean;
}

/** True and false are 1 and 0. */
export type Scalar = string | number | null;

const NUMERIC = /^-?\d+(?:\.\d+)?$/;
const ORDERS: Readonly<Record<string, (order: number) => boolean>> = {
  '=': (order) => order === 0,
  '<=>': (order) => order === 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

export function scalarOf(value: unknown): Scalar | undefined {
  if (value === null || value === undefined) return null;
  if (typeof value === 'boolean' || typeof value === 'bigint') return Number(value);
  return typeof value === 'string' || typeof value === 'number' ? value : undefined;
}

export function truthOf(value: Scalar): boolean | null {
  if (value === null) return null;
  return typeof value === 'number' ? value !== 0 : /^(?:t|true|y|yes|on)$/i.test(value) || Boolean(parseFloat(value));
}

/** What a comparison gives for two equal values, or undefined for any other operator. */
export function onEqualValues(name: string): number | undefined {
  if (name === 'LIKE') return 1;
  return ORDERS[name] && Number(ORDERS[name](0));
}

/** What an operator gives for known values, or undefined where the databases might disagree. */
export function fold(name: string, values: readonly Scalar[], rules: ValueRules): Scalar | undefined {
  const [left = null, right = null] = values;
  if (values.includes(null) && !(name === 'CONCAT' && rules.concatSkipsNull))
    return name === '<=>' ? Number(left === right) : null;
  if (name === 'CONCAT' || name === '||') return values.join('');
  if (name === 'NOT') return Number(!truthOf(left));
  if (name === 'XOR') return values.filter((value) => truthOf(value)).length % 2;
  if (name === 'LIKE') return left === right || /^%+$/.test(String(right)) ? 1 : undefined;
  if (typeof left === 'string' && typeof right === 'string') {
    const [one, other] = rules.ignoresTextCase ? [left.toLowerCase(), right.toLowerCase()] : [left, right];
    return ORDERS[name] && Number(ORDERS[name](one === other ? 0 : one < other ? -1 : 1));
  }
  if ([left, right].some((value) => typeof value === 'string' && !NUMERIC.test(value))) return undefined;
  const [one, other] = [Number(left), Number(right)];
  if (ORDERS[name]) return Number(ORDERS[name](one - other));
  return { '+': one + other, '-': one - other, '*': one * other }[name];
}
