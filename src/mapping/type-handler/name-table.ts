import { simpleName } from '../../support/names.js';

/** What a user registered under Java names. A short name also stands for any package, and the other way round. */
export class NameTable<Value> {
  readonly #byName = new Map<string, Value>();
  /** Undefined where two packages have the same short name. */
  readonly #byShortName = new Map<string, Value | undefined>();

  constructor(entries: Iterable<readonly [string, Value]>) {
    for (const [name, value] of entries) {
      this.#byName.set(name.toLowerCase(), value);
      const short = simpleName(name).toLowerCase();
      const clashes = this.#byShortName.has(short) && this.#byShortName.get(short) !== value;
      this.#byShortName.set(short, clashes ? undefined : value);
    }
  }

  exact(name: string): Value | undefined {
    return this.#byName.get(name.toLowerCase());
  }

  get(name: string): Value | undefined {
    if (this.#byName.size === 0) return undefined;
    return (
      this.exact(name) ??
      (name.includes('.') ? this.exact(simpleName(name)) : this.#byShortName.get(name.toLowerCase()))
    );
  }

  values(): Value[] {
    return [...new Set(this.#byName.values())];
  }
}
