import { located, type SourcePosition } from '../../support/errors/tybatis-error.js';
import { checkedSqlText } from '../../sql/fragment.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { splitDelimited } from './delimited.js';
import type { RenderContext, Renderer, CompileContext } from './render-context.js';
import { compileReader, type ValueReader } from './value-reader.js';

/** Text whose SQL is the same on every call. */
export interface FixedText {
  readonly sql: string;
  readonly readers: readonly ValueReader[];
}

/** Finds the position of an offset into a text. */
export type Locator = (offset: number) => SourcePosition | undefined;

export function isBlank(text: string): boolean {
  return !/\S/.test(text);
}

export function compileFixedText(text: string, locate: Locator, around: CompileContext): FixedText {
  const readers: ValueReader[] = [];
  let sql = '';
  for (const piece of splitDelimited(text, '#{')) {
    sql += piece.delimited ? VALUE_MARK : piece.text;
    if (piece.delimited) readers.push(compileReader(piece.text, locate(piece.offset), around));
  }
  return { sql, readers };
}

export function fixedRenderer(fixed: FixedText): Renderer {
  const { sql, readers } = fixed;
  const hasText = !isBlank(sql);
  const render = (context: RenderContext): void => {
    context.sql += sql;
    if (hasText) context.hasText = true;
    for (const read of readers) context.values.push(read(context));
  };
  render.fixed = fixed;
  return render;
}

/** Compiles an attribute such as `open` or `prefix`, which may hold placeholders but no `${…}`. */
export function compileAffix(text: string, position: SourcePosition | undefined, around: CompileContext): FixedText {
  return compileFixedText(checkedText(text, position), () => position, around);
}

/** Binds an affix's values at `index`: it is placed before text that has already been rendered. */
export function bindAffix({ readers }: FixedText, context: RenderContext, index: number): void {
  if (readers.length > 0) context.values.splice(index, 0, ...readers.map((read) => read(context)));
}

export function checkedText(text: string, position: SourcePosition | undefined): string {
  try {
    return checkedSqlText(text);
  } catch (error) {
    throw located(error, 'INVALID_MAPPER', { position });
  }
}
