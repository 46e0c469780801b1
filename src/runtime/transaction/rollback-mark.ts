/** Why a transaction can only roll back. The first cause stands. */
export class RollbackMark {
  readonly #whole: RollbackMark | undefined;
  #own: { readonly cause: unknown } | undefined;

  /** For the part of a transaction on one data source, which also fails when `whole` does. */
  constructor(whole?: RollbackMark) {
    this.#whole = whole;
  }

  get fault(): { readonly cause: unknown } | undefined {
    return this.#own ?? this.#whole?.fault;
  }

  set(cause: unknown): void {
    if (!this.fault) this.#own = { cause };
  }

  clear(): void {
    this.#own = undefined;
  }

  /** Runs `work` as a part of the transaction. If it throws, half of it may be done, so the whole can only roll back. */
  async setOnFailure<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (cause) {
      this.set(cause);
      throw cause;
    }
  }
}
