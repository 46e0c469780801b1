import type { ParameterSpec } from '../../../sql/typed-value.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';

/** Where a piece of SQL was written. `offset` counts in a text node's text, and is 0 for what a tag adds. */
export interface Origin {
  readonly node: TemplateNode;
  readonly offset: number;
}

/** A run of SQL from one place. A mark for a `#{…}` or a `${…}` is a span of its own. */
export interface Span extends Origin {
  readonly text: string;
  /** Whether the text stands in the node letter for letter. */
  readonly isVerbatim: boolean;
  /** Of a VALUE_MARK. Absent if the placeholder is malformed. */
  readonly parameter: ParameterSpec | undefined;
  /** The expression of a PASTE_MARK. */
  readonly source: string | undefined;
}

/** Every span is made here, so that all have one shape: a large project makes millions. */
export function spanAt(
  { node, offset }: Origin,
  text: string,
  isVerbatim = false,
  parameter?: ParameterSpec,
  source?: string,
): Span {
  return { node, offset, text, isVerbatim, parameter, source };
}

export function textOf(spans: readonly Span[]): string {
  let text = '';
  for (const span of spans) text += span.text;
  return text;
}

export function sliceSpans(spans: readonly Span[], start: number, end: number): Span[] {
  const kept: Span[] = [];
  let at = 0;
  for (const span of spans) {
    const [from, to] = [Math.max(0, start - at), Math.min(span.text.length, end - at)];
    at += span.text.length;
    if (to - from === span.text.length) kept.push(span);
    else if (to > from) {
      const { node, offset, text, isVerbatim } = span;
      kept.push(spanAt({ node, offset: offset + (isVerbatim ? from : 0) }, text.slice(from, to), isVerbatim));
    }
    if (at >= end) break;
  }
  return kept;
}

/** An offset past the end counts as the last character. */
export function originIn(spans: readonly Span[], offset: number): Origin | undefined {
  let [rest, last]: [number, Span | undefined] = [offset, undefined];
  for (const span of spans) {
    if (span.text === '') continue;
    last = span;
    if (rest < span.text.length) return { node: span.node, offset: span.offset + (span.isVerbatim ? rest : 0) };
    rest -= span.text.length;
  }
  return last && originIn([last], last.text.length - 1);
}
