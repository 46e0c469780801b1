import { located, type SourcePosition } from '../../support/errors/tybatis-error.js';
import { isDouble, yieldsOnlyLiterals } from '../expression/ast.js';
import { textOf } from '../expression/coerce.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { checkedSqlText, RawSql } from '../../sql/fragment.js';
import { PASTE_MARK, VALUE_MARK } from '../../sql/marks.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { compileAffix, fixedRenderer, isBlank } from './fixed-text.js';
import { needsGuard } from './guard.js';
import type { RenderContext, Renderer, CompileContext } from './render-context.js';

/** One `${source}`. What the author or the program vouches for is pasted at once; the rest waits for the guard. */
export function compileSubstitution(
  source: string,
  position: SourcePosition | undefined,
  around: CompileContext,
): Renderer {
  const { tree, evaluate } = compileExpression(source);
  const asDouble = tree !== undefined && isDouble(tree);
  const trusted = around.environment.substitution === 'raw' || (tree !== undefined && yieldsOnlyLiterals(tree));
  const name = tree?.kind === 'name' ? tree.name : undefined;
  let withPlaceholders: BoundedMemo<Renderer> | undefined;

  const pasteTrusted = (context: RenderContext, fragment: RawSql): void => {
    if (!fragment.marked.includes('#{')) return appendFragment(context, fragment);
    const memo = (withPlaceholders ??= new BoundedMemo(100, 100_000));
    fragment.marked.split(VALUE_MARK).forEach((piece, at) => {
      if (at > 0) appendFragment(context, new RawSql(VALUE_MARK, [fragment.values[at - 1]]));
      memo.get(piece, () => fixedRenderer(compileAffix(piece, position, around)))(context);
    });
  };

  return (context) => {
    try {
      const value = evaluate(context) ?? '';
      if (value instanceof RawSql) return pasteTrusted(context, value);
      const text = textOf(value, asDouble);
      if (trusted || (name !== undefined && context.literalBinds?.get(name) === value)) {
        return pasteTrusted(context, new RawSql(checkedSqlText(text)));
      }
      // Pasted at once, blank text leaves a <where> around it empty.
      if (!needsGuard(text, context.sql)) return appendFragment(context, new RawSql(text));
      (context.pastes ??= []).push({ text, expression: source, position });
      context.sql += PASTE_MARK;
      context.hasText = true;
    } catch (error) {
      throw located(error, 'INVALID_PARAMETER', { position }, `\${${source}}`);
    }
  };
}

export function appendFragment(context: RenderContext, { marked, values }: RawSql): void {
  context.sql += marked;
  context.hasText ||= !isBlank(marked);
  for (const value of values) context.values.push(value);
}
