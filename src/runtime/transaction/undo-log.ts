import { valueAt } from '../../mapping/result/setter.js';
import { originalOf } from '../../support/fixed-view.js';
import { type Data, isObject } from '../../support/objects.js';

/** What a property held before tybatis wrote a key, a version or a fill into it. */
export interface Edit {
  readonly property: string;
  readonly had: boolean;
  readonly old: unknown;
  /** A key stays when the outcome is unknown, so that the program can look for the row, or insert it only once. */
  readonly isKey: boolean;
}

interface Entry {
  /** Weak, or a transaction that streams millions of objects in would keep them all. */
  readonly target: WeakRef<Data>;
  readonly edit: Edit;
}

const FIRST_PRUNING = 10_000;

export function editOf(object: Data, property: string, isKey: boolean): Edit {
  const target = originalOf(object);
  if (target instanceof Map) return { property, had: target.has(property), old: target.get(property), isKey };
  return { property, had: property in target, old: target[property], isKey };
}

export function putBack(target: Data, { property, had, old, isKey }: Edit, isOutcomeUnknown: boolean): void {
  if (isKey && isOutcomeUnknown) return;
  if (target instanceof Map) {
    if (had) target.set(property, old);
    else target.delete(property);
    return;
  }
  try {
    if (had) Reflect.set(target, property, old);
    else Reflect.deleteProperty(target, property);
  } catch {
    // A setter that refuses its own earlier value must not keep the other objects from being put back.
  }
}

/** What one transaction or savepoint has written into the caller's objects, to be put back if it does not commit. */
export class UndoLog {
  #entries: Entry[] = [];
  #pruneAt = FIRST_PRUNING;
  /** Takes the edits of a call that ends only after its transaction has. */
  #late: ((entry: Entry) => void) | undefined;

  add(target: Data, edit: Edit): void {
    this.#push({ target: new WeakRef(originalOf(target)), edit });
  }

  /** Call before a key is written to the path, which may be dotted. */
  addKey(root: unknown, path: string): void {
    const dot = path.lastIndexOf('.');
    const target = dot === -1 ? root : valueAt(root, path.slice(0, dot));
    if (isObject(target)) this.add(target, editOf(target, path.slice(dot + 1), true));
  }

  /** At a commit. A savepoint's edits become those of the transaction around it. */
  keep(outer: UndoLog | undefined): void {
    this.#end(this.#entries, (entry) => outer && outer.#push(entry));
  }

  undo(isOutcomeUnknown: boolean): void {
    this.#end(this.#entries.toReversed(), ({ target, edit }) => {
      const object = target.deref();
      if (object) putBack(object, edit, isOutcomeUnknown);
    });
  }

  #end(entries: readonly Entry[], settle: (entry: Entry) => void): void {
    this.#entries = [];
    this.#late = settle;
    for (const entry of entries) settle(entry);
  }

  #push(entry: Entry): void {
    if (this.#late) return this.#late(entry);
    if (this.#entries.push(entry) < this.#pruneAt) return;
    this.#entries = this.#entries.filter(({ target }) => target.deref() !== undefined);
    this.#pruneAt = Math.max(FIRST_PRUNING, this.#entries.length * 2);
  }
}
