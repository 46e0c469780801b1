import { TybatisError } from '../../support/errors/tybatis-error.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import type { Expression } from './ast.js';
import { compile, type Evaluator } from './compile.js';
import { parseExpression } from './parse.js';

export interface CompiledExpression {
  /** Absent when the text does not parse. */
  readonly tree: Expression | undefined;
  readonly evaluate: Evaluator;
}

// Large projects repeat the same few tests thousands of times.
const compiled = new BoundedMemo<CompiledExpression>(20_000);

/** Text that does not parse fails when it is evaluated, as in MyBatis, so that the rest of its file still loads. */
export function compileExpression(source: string): CompiledExpression {
  return compiled.get(source, compileSource);
}

function compileSource(source: string): CompiledExpression {
  try {
    const tree = parseExpression(source);
    return { tree, evaluate: compile(tree) };
  } catch (error) {
    if (!(error instanceof TybatisError)) throw error;
    const { code, message, details } = error;
    return {
      tree: undefined,
      evaluate: () => {
        throw new TybatisError(code, message, { details });
      },
    };
  }
}
