/** A property with `fetchType="lazy"`. Awaiting it runs its select, once. */
export interface Lazy<Value> extends Promise<Value> {
  /** JSON shows the value once it has loaded, and leaves the property out before that. */
  toJSON(): Value | undefined;
}

export class LazyValue<Value> implements Lazy<Value> {
  readonly #load: () => Promise<Value>;
  #loading: Promise<Value> | undefined;
  #value: Value | undefined;

  constructor(load: () => Promise<Value>) {
    this.#load = load;
  }

  get [Symbol.toStringTag](): string {
    return 'Lazy';
  }

  // oxlint-disable-next-line unicorn/no-thenable -- being awaitable is the point of this class
  then<Fulfilled = Value, Rejected = never>(
    onFulfilled?: ((value: Value) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    this.#loading ??= this.#load().then(
      (value) => (this.#value = value),
      (error: unknown) => {
        // A failed load may be tried again.
        this.#loading = undefined;
        throw error;
      },
    );
    return this.#loading.then(onFulfilled, onRejected);
  }

  catch<Rejected = never>(
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Value | Rejected> {
    return this.then(undefined, onRejected);
  }

  finally(onFinally?: (() => void) | null): Promise<Value> {
    return this.then().finally(onFinally);
  }

  toJSON(): Value | undefined {
    return this.#value;
  }
}
