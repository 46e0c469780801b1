/** A replacer for `JSON.stringify`, which otherwise throws on a `bigint`. As a string it keeps all its digits. */
export function bigintsAsStrings(_key: string, value: unknown): unknown {
  return typeof value === 'bigint' ? String(value) : value;
}
