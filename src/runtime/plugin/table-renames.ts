import { normalizedName } from '../../sql/names.js';

const MAX_REMEMBERED = 10_000;

/** Lets every plugin know `orders_2024` as `orders`, so that a new name cannot shake off a rule for the old one. */
export class TableRenames {
  readonly #outer: TableRenames | undefined;
  #originals: Map<string, string> | undefined;

  /** @internal */
  constructor(outer?: TableRenames) {
    this.#outer = outer;
  }

  /**
   * Says that a rewrite puts one table in the place of another. Neither name has quotes or a schema.
   * @example
   * call.renames.declare('orders', 'orders_2024');
   */
  declare(from: string, to: string): void {
    this.#remember(normalizedName(to), this.originalOf(normalizedName(from)));
  }

  /**
   * The `key` of the name that the author wrote, given the `key` of a name in the SQL.
   * @example
   * const isOrders = call.renames.originalOf(table.name.key) === 'orders';
   */
  originalOf(key: string): string {
    return this.#originals?.get(key) ?? key;
  }

  /** A call keeps all its renames, and its factory the latest. */
  #remember(key: string, original: string): void {
    const originals = (this.#originals ??= new Map<string, string>());
    originals.delete(key);
    originals.set(key, original);
    if (this.#outer) this.#outer.#remember(key, original);
    else if (originals.size > MAX_REMEMBERED) originals.delete(originals.keys().next().value!);
  }
}
