/** For a fault that must not fail the call in which it happens. */
export function warn(message: string): undefined {
  process.emitWarning(message, 'TybatisWarning');
  return undefined;
}
