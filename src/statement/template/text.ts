import { checkedSqlText, RawSql } from '../../sql/fragment.js';
import { PASTE_MARK, VALUE_MARK } from '../../sql/marks.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { located, type SourcePosition } from '../../support/errors/tybatis-error.js';
import { isDouble, yieldsOnlyLiterals } from '../expression/ast.js';
import { textOf } from '../expression/coerce.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { type DelimitedPart, splitDelimited } from './delimited.js';
import { checkedText, compileAffix, compileFixedText, fixedRenderer, isBlank, type Locator } from './fixed-text.js';
import { needsGuard } from './guard.js';
import { type CompileContext, type RenderContext, type Renderer, sequence } from './render-context.js';
import { pastedValue } from './statement-enums.js';
import { compileComputedReader, compileReader, type ValueReader } from './value-reader.js';

/** SQL with `#{…}` and `${…}` in it. */
export function compileText(text: string, position: SourcePosition | undefined, around: CompileContext): Renderer {
  const locate = locatorFor(text, position);
  // `${…}` is found first, since it may stand inside a placeholder: #{rows[${i}].name}
  const pieces = splitDelimited(checkedText(text, position), '${');
  const skeleton = pieces.map((piece) => (piece.delimited ? PASTE_MARK : piece.text)).join('');
  const substitutions = pieces.filter((piece) => piece.delimited);
  if (substitutions.length > 0) return compileSkeleton(skeleton, substitutions, locate, around);
  const { sql, readers } = compileFixedText(skeleton, locate, around);
  return fixedRenderer({ sql: around.glue + sql, readers });
}

/** The skeleton has a PASTE_MARK for each of the substitutions. */
function compileSkeleton(
  skeleton: string,
  substitutions: readonly DelimitedPart[],
  locate: Locator,
  around: CompileContext,
): Renderer {
  let taken = 0;
  // How much longer the text is than the skeleton, up to here.
  let shift = 0;
  const take = (): DelimitedPart => {
    const piece = substitutions[taken++]!;
    shift += piece.text.length + '${}'.length - PASTE_MARK.length;
    return piece;
  };
  const renderers: Renderer[] = [];
  let fixed = { sql: around.glue as string, readers: [] as ValueReader[] };
  for (const piece of splitDelimited(skeleton, '#{')) {
    const [head = '', ...tails] = piece.text.split(PASTE_MARK);
    if (piece.delimited) {
      const at = locate(piece.offset + shift);
      const inner = tails.map((tail) => ({ source: take().text, tail }));
      fixed.sql += VALUE_MARK;
      fixed.readers.push(
        inner.length === 0 ? compileReader(head, at, around) : compileComputedReader(head, inner, at, around),
      );
      continue;
    }
    fixed.sql += head;
    for (const tail of tails) {
      const { text: source, offset } = take();
      renderers.push(fixedRenderer(fixed), compileSubstitution(source, locate(offset), around));
      fixed = { sql: tail, readers: [] };
    }
  }
  renderers.push(fixedRenderer(fixed));
  return sequence(renderers);
}

/** Offsets only rise, so counting goes on from the last one. */
function locatorFor(text: string, start: SourcePosition | undefined): Locator {
  if (!start) return () => undefined;
  let [counted, line, lineStart] = [0, start.line, 1 - start.column];
  return (offset) => {
    for (; counted < offset; counted++) {
      if (text[counted] === '\n') [line, lineStart] = [line + 1, counted + 1];
    }
    return { file: start.file, line, column: counted - lineStart + 1 };
  };
}

/** One `${source}`. What the author or the program vouches for is pasted at once; the rest waits for the guard. */
function compileSubstitution(source: string, position: SourcePosition | undefined, around: CompileContext): Renderer {
  const { tree, evaluate } = compileExpression(source);
  const withEnums = around.enums?.evaluator(source);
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
      const value =
        context.substitute?.(source) ??
        (withEnums ? pastedValue(withEnums(context), context.sqlBeforeLoop + context.sql) : evaluate(context)) ??
        '';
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
