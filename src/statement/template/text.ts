import type { SourcePosition } from '../../support/errors/tybatis-error.js';
import { PASTE_MARK, VALUE_MARK } from '../../sql/marks.js';
import { type DelimitedPart, splitDelimited } from './delimited.js';
import { checkedText, compileFixedText, fixedRenderer, type Locator } from './fixed-text.js';
import { type Renderer, sequence, type CompileContext } from './render-context.js';
import { compileSubstitution } from './substitution.js';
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
