/** What a write changes and a cached entry depends on. Tags are stored in Redis, so their spelling is fixed. */
export type Tag = string;

/** Changed by a write whose reach is unknown. Every entry depends on it. */
export const EVERYTHING: Tag = '*';

/** Changed by every write. An entry whose tables are unknown depends on it. */
export const ANY_WRITE: Tag = '+';

/** Changed by a statement that may have altered tables, views, keys or triggers. */
export const SCHEMA: Tag = '#';

export const namespaceTag = (namespace: string): Tag => `n:${namespace}`;

export const tableTag = (table: string): Tag => `t:${table}`;

/** Changed by an update or a delete, which a foreign key may carry on to other tables. */
export const cascadeTag = (table: string): Tag => `c:${table}`;

/** Some servers cut a longer name, and do not refuse it. */
const MAX_NAME_BYTES = 63;

/** What a write to a table changes, for a caller that has no schema to say which table a long name means. */
export function tagsOfTable(table: string): Tag[] {
  return [tableTag(table), cascadeTag(table), ...(Buffer.byteLength(table) > MAX_NAME_BYTES ? [EVERYTHING] : [])];
}

/** What a list of tags outdates, for people. */
export function namedBy(tags: readonly Tag[]): { tables: string[]; namespaces: string[]; everything: boolean } {
  const named = (prefix: string): string[] =>
    tags.filter((tag) => tag.startsWith(prefix)).map((tag) => tag.slice(prefix.length));
  return { tables: named(tableTag('')), namespaces: named(namespaceTag('')), everything: tags.includes(EVERYTHING) };
}
