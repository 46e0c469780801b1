// A JavaScript value cannot hold all that a column does, such as the text of JSON or the SRID of a point. The rest is
// kept in a private field, which no comparison, copy or printer of the user's sees, and which is cheaper than a WeakMap.

/** Lets a subclass put its private fields on any object. */
// oxlint-disable-next-line typescript/no-extraneous-class
class Adopter {
  constructor(target: object) {
    return target;
  }
}

class Stamp extends Adopter {
  #form: unknown;

  static get(this: void, target: object): unknown {
    return #form in target ? target.#form : undefined;
  }

  static set(target: object, form: unknown): void {
    (#form in target ? target : new Stamp(target)).#form = form;
  }
}

/** What was kept with a value, or with an object whose properties were read. Each user knows its own forms by class. */
export const formOf: (target: object) => unknown = Stamp.get;

export function keepForm<Target extends object>(target: Target, form: unknown): Target {
  Stamp.set(target, form);
  return target;
}

/** Gives `copy`, with whatever was kept with `original`. */
export function withFormOf<Copy extends object>(original: object, copy: Copy): Copy {
  const form = formOf(original);
  return form === undefined ? copy : keepForm(copy, form);
}
