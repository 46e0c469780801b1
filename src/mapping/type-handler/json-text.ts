/** JSON.stringify alone would write a Map or a Set as `{}`. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, item: unknown) => {
    if (item instanceof Map) return Object.fromEntries(item) as unknown;
    if (item instanceof Set) return [...(item as Set<unknown>)];
    return typeof item === 'bigint' ? String(item) : item;
  });
}
