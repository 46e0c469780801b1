/** Reads a cursor to its end. `each` runs in the loop, between two rows. */
export async function all(cursor, each?: (item: unknown) => Promise<unknown>) {
  const items: unknown[] = [];
  for await (const item of cursor) {
    items.push(item);
    if (each) await each(item);
  }
  return items;
}
