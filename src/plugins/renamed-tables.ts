import type { FactoryInfo, StatementCall } from '../runtime/plugin/plugin.js';
import { getOrCreate } from '../support/objects.js';

const MAX_REMEMBERED = 10_000;

/** From new names to old ones. All are keys: in lower case and without quotes. */
const renames = new WeakMap<StatementCall | FactoryInfo, Map<string, string>>();

/** Lets other plugins know `orders_2024` as `orders`, so that a new name cannot shake off a rule for the old one. */
export function noteRename(call: StatementCall, from: string, to: string): void {
  const written = writtenName(call, from);
  getOrCreate(renames, call, () => new Map()).set(to, written);
  const recent = getOrCreate(renames, call.factory, () => new Map<string, string>());
  recent.delete(to);
  recent.set(to, written);
  if (recent.size > MAX_REMEMBERED) recent.delete(recent.keys().next().value!);
}

/** The name that the author wrote: in this call, or where a hook has no call, when the factory last renamed to it. */
export function writtenName(where: StatementCall | FactoryInfo, name: string): string {
  return renames.get(where)?.get(name) ?? name;
}
