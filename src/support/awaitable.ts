export type Awaitable<Value> = Value | Promise<Value>;

/** Goes on at once unless there is something to wait for, so that the caller cannot change a value in between. */
export function whenReady<Value, Result>(
  value: Awaitable<Value>,
  use: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  return isThenable(value) ? Promise.resolve(value).then(use) : use(value as Value);
}

export function isThenable(value: unknown): boolean {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}
