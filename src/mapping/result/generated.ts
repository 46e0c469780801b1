let count = 0;

/**
 * Runs `body` with these constants, and gives what it returns. Undefined where Node was started with
 * --disallow-code-generation-from-strings. The body must hold no text from outside.
 */
export function generated<Result>(constants: Readonly<Record<string, unknown>>, body: string): Result | undefined {
  // V8 would share one function, and what it has learnt, among equal sources.
  const source = `'use strict'; /* ${count++} */ const { ${Object.keys(constants).join(', ')} } = given; ${body}`;
  try {
    // oxlint-disable-next-line no-new-func, typescript/no-implied-eval -- no text from outside is in the source
    return (new Function('given', source) as (given: unknown) => Result)(constants);
  } catch (error) {
    if (error instanceof EvalError) return undefined;
    throw error;
  }
}
