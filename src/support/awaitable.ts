export type Awaitable<Value> = Value | Promise<Value>;

/** Goes on at once unless there is something to wait for, so that the caller cannot change a value in between. */
export function whenReady<Value, Result>(
  value: Awaitable<Value>,
  use: (value: Value) => Awaitable<Result>,
): Awaitable<Result> {
  const isThenable = typeof (value as Partial<PromiseLike<Value>> | undefined)?.then === 'function';
  return isThenable ? Promise.resolve(value).then(use) : use(value as Value);
}
