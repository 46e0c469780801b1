// The classes that must not be used without a plugin. A parameter is checked by this, with no instance being made.

const prototypes = new WeakSet<object>();
let isExpected = false;

/** Until this is called no statement looks at the class of its parameter. */
export function expectGuardedClasses(): void {
  isExpected = true;
}

export function mayMeetGuardedClasses(): boolean {
  return isExpected;
}

export function guard(prototype: object): void {
  prototypes.add(prototype);
}

/** With standard decorators this is known only once the class has had an instance. */
export function isGuarded(prototype: object | null): boolean {
  for (let owner = prototype; owner; owner = Object.getPrototypeOf(owner) as object | null)
    if (prototypes.has(owner)) return true;
  return false;
}
