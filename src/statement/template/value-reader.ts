import { located, type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import { toText } from '../expression/coerce.js';
import { compileExpression } from '../expression/compiled-expression.js';
import { compilePlaceholder, parseParameterSpec, type Placeholder, placeholderFor } from './placeholder.js';
import { LateValue, type RenderContext, type CompileContext } from './render-context.js';

/** Gives the value that one `#{…}` binds. */
export type ValueReader = (context: RenderContext) => unknown;

/** A `${source}` inside a placeholder, and the text that follows it. */
export interface InnerSubstitution {
  readonly source: string;
  readonly tail: string;
}

export function compileReader(
  content: string,
  position: SourcePosition | undefined,
  around: CompileContext,
): ValueReader {
  try {
    return readerOf(placeholderWithin(content, around), content, position, around);
  } catch (error) {
    if (!around.deferErrors) throw located(error, 'INVALID_MAPPER', { position }, `#{${content}}`);
    return compileComputedReader(content, [], position, around);
  }
}

/** A placeholder whose path is put together on each call. That text never becomes SQL. */
export function compileComputedReader(
  head: string,
  inner: readonly InnerSubstitution[],
  position: SourcePosition | undefined,
  around: CompileContext,
): ValueReader {
  const written = head + inner.map(({ source, tail }) => `\${${source}}${tail}`).join('');
  const parts = inner.map(({ source, tail }) => ({ evaluate: compileExpression(source).evaluate, tail }));
  return (context) => {
    let placeholder: Placeholder;
    try {
      let content = head;
      for (const { evaluate, tail } of parts) content += checkedPath(toText(evaluate(context) ?? ''), around) + tail;
      placeholder = compilePlaceholder(content);
    } catch (error) {
      throw located(error, 'INVALID_PARAMETER', { position }, `#{${written}}`);
    }
    return readerOf(placeholder, written, position, around)(context);
  };
}

function placeholderWithin(content: string, { dottedItems }: CompileContext): Placeholder {
  if (dottedItems.length === 0) return compilePlaceholder(content);
  const spec = parseParameterSpec(content);
  return placeholderFor(
    spec,
    dottedItems.find((item) => `${spec.property}.`.startsWith(`${item}.`)),
  );
}

function checkedPath(text: string, { environment }: CompileContext): string {
  if (environment.substitution === 'raw' || !/[,:]/.test(text)) return text;
  const reason = "the value would add an option to the placeholder. Set substitution: 'raw' to allow that.";
  throw new TybatisError('UNSAFE_SQL', reason);
}

function readerOf(
  { root, spec, read, readWatched }: Placeholder,
  content: string,
  position: SourcePosition | undefined,
  around: CompileContext,
): ValueReader {
  const watcher = around.environment.tables?.fields;
  const convert = around.enums?.converter(spec);
  const readNow: LateValue['read'] = (scope) => {
    try {
      const value = watcher?.isWatching ? readWatched(scope, watcher) : read(scope);
      return convert ? convert(scope, value) : value;
    } catch (error) {
      throw located(error, 'INVALID_PARAMETER', { position }, `#{${content}}`);
    }
  };
  if (!around.lateNames.has(root)) return around.changesObjects ? keepingRoot(root, readNow) : readNow;
  const late = new LateValue(readNow);
  return (context) => {
    context.hasLateValues = true;
    return late;
  };
}

/** Reads late, but from the loop item that the name stands for now. */
function keepingRoot(root: string, read: LateValue['read']): ValueReader {
  return (context) => {
    const item = context.local(root);
    context.hasLateValues = true;
    return new LateValue((scope) => {
      const last = scope.local(root);
      scope.setLocal(root, item);
      const value = read(scope);
      scope.setLocal(root, last);
      return value;
    });
  };
}
