import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { invalidParameter, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { isObject, kindOf } from '../../support/objects.js';
import { asList, entriesOf, isMapLike, keysOf, listingOnce, MapEntry } from '../expression/collections.js';
import { compileExpression } from '../expression/compiled-expression.js';
import type { Scope } from '../expression/scope.js';
import { bindAffix, compileAffix, type FixedText, isBlank } from './fixed-text.js';
import type { ForeachNode } from './nodes.js';
import type { CompileContext, RenderContext, Renderer } from './render-context.js';

export function compileForeach(node: ForeachNode, body: Renderer, around: CompileContext): Renderer {
  const { item, index, position } = node;
  const readItems = compileCollection(node, around);
  const affix = (text: string | undefined): FixedText =>
    compileAffix(text === undefined ? '' : around.glue + text, position, around);
  const [open, close, separator] = [affix(node.open), affix(node.close), affix(node.separator ?? '')];
  const isWord = /^\w/.test(separator.sql);
  const hasFrame = !isBlank(open.sql + close.sql);

  const enter = (context: RenderContext, element: unknown, at: number): void => {
    const isEntry = element instanceof MapEntry;
    if (index !== undefined) context.setLocal(index, isEntry ? element.key : at);
    if (item !== undefined) context.setLocal(item, isEntry ? element.value : (element ?? null));
  };
  // MyBatis puts the separator after blank text that leads the item, which keeps an "or" apart from the last word.
  const separatorBefore = (sql: string): string => (isWord && /^\s/.test(sql) ? ` ${separator.sql}` : separator.sql);

  /** For the usual body, which has no tags and so the same SQL for each item. */
  const repeatBody = (context: RenderContext, items: readonly unknown[]): boolean => {
    const { sql, readers } = body.fixed!;
    for (let at = 0; at < items.length; at++) {
      enter(context, items[at], at);
      for (const read of readers) context.values.push(read(context));
    }
    context.sql += around.glue + sql + (separatorBefore(sql) + sql).repeat(items.length - 1);
    return true;
  };

  const renderBody = (context: RenderContext, items: readonly unknown[]): boolean => {
    let started = false;
    const outer = context.sqlBeforeLoop;
    context.sqlBeforeLoop += context.sql;
    for (let at = 0; at < items.length; at++) {
      enter(context, items[at], at);
      const before = context.sql;
      const firstValue = context.values.length;
      context.sql = '';
      context.hasText = false;
      body(context);
      // An item that renders nothing gets no separator.
      let lead = '';
      if (context.hasText) {
        lead = started ? separatorBefore(context.sql) : around.glue;
        if (started) bindAffix(separator, context, firstValue);
        started = true;
      }
      context.sql = before + lead + context.sql;
    }
    context.sqlBeforeLoop = outer;
    return started;
  };

  const canRepeat = body.fixed !== undefined && !isBlank(body.fixed.sql) && separator.readers.length === 0;
  const renderItems = canRepeat ? repeatBody : renderBody;

  return (context) => {
    const items = readItems(context);
    if (items.length === 0) return;
    const { hasText } = context;
    const outerItem = item === undefined ? undefined : context.local(item);
    const outerIndex = index === undefined ? undefined : context.local(index);
    context.sql += open.sql;
    bindAffix(open, context, context.values.length);
    const rendered = listingOnce(() => renderItems(context, items));
    if (item !== undefined) context.setLocal(item, outerItem);
    if (index !== undefined) context.setLocal(index, outerIndex);
    context.sql += close.sql;
    bindAffix(close, context, context.values.length);
    context.hasText = hasText || hasFrame || rendered;
  };
}

function compileCollection(node: ForeachNode, around: CompileContext): (scope: Scope) => readonly unknown[] {
  const { collection, position } = node;
  const { evaluate } = compileExpression(collection);
  const nullable = node.nullable === undefined ? around.environment.nullableOnForEach : node.nullable === 'true';
  return (scope) => {
    try {
      const value = evaluate(scope);
      const items = isMapLike(value) ? entriesOf(value) : asList(value);
      if (items) return items;
      if (value === null && nullable) return [];
      if (value === null) throw nullCollection(collection, scope);
      throw invalidParameter(`it is ${kindOf(value)}, not a list, a Set or a Map.`);
    } catch (error) {
      throw located(error, 'INVALID_PARAMETER', { position }, `<foreach collection="${collection}">`);
    }
  };
}

function nullCollection(collection: string, scope: Scope): TybatisError {
  const { parameter } = scope;
  const [root = ''] = collection.trim().split(/[.[(]/);
  const isNull = (): TybatisError => invalidParameter('it is null. Pass a list, or set nullable="true".');
  const isMissing = (reason: string, suggestion?: string): TybatisError =>
    invalidParameter(reason + suggesting(suggestion), {
      details: { kind: 'unknown-parameter', name: root, suggestion },
    });
  if (parameter === null) return isMissing(`the call has no parameter, so there is no "${root}".`);
  if (!isObject(parameter) || scope.isScalar || !/^[\p{L}_]/u.test(root) || scope.lookup(root) !== undefined)
    return isNull();
  const names = (isMapLike(parameter) ? keysOf(parameter) : Object.keys(parameter)).map(String);
  if (names.includes(root)) return isNull();
  return isMissing(
    `the parameter has no "${root}". It has: ${names.join(', ') || 'nothing'}.`,
    nearestName(root, names),
  );
}
