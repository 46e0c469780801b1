import { type NameScope, typeName } from '../../identifiers.js';

/** `com.shop.User` gives `User`, `ShopUser` and `ComShopUser`. */
export function qualifiedNames(javaName: string): string[] {
  const parts = javaName.split(/[.$]/).filter((part) => part !== '');
  const words = parts.length === 0 ? [typeName('')] : parts.map((part) => typeName(part));
  return words.map((_, at) => words.slice(-1 - at).join(''));
}

/** Gives each list the first of its names that no other wants as much, so that none is favoured for coming first. */
export function distinctNames(wishes: readonly (readonly string[])[], scope: NameScope): string[] {
  const names: (string | undefined)[] = wishes.map(() => undefined);
  for (let level = 0; wishes.some((wish, at) => names[at] === undefined && level < wish.length); level++) {
    const wanted = wishes.map((wish, at) => (names[at] === undefined ? wish[level] : undefined));
    const counts = new Map<string | undefined, number>();
    for (const name of wanted) counts.set(name, (counts.get(name) ?? 0) + 1);
    wanted.forEach((name, at) => {
      if (name !== undefined && counts.get(name) === 1 && scope.isFree(name)) names[at] = scope.claim(name);
    });
  }
  return names.map((name, at) => name ?? scope.claim(wishes[at]![0]!));
}
