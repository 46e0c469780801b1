import type { ParameterSpec } from '../../../sql/typed-value.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import { countBefore } from '../../../support/sorted.js';

/** Where a piece of SQL was written. `offset` counts in a text node's text, and is 0 for what a tag adds. */
export interface Origin {
  readonly node: TemplateNode;
  readonly offset: number;
}

/** A run of SQL from one place. A mark for a `#{…}` or a `${…}` is a snippet of its own. */
export interface Snippet extends Origin {
  readonly text: string;
  /** Whether the text stands in the node letter for letter. */
  readonly isVerbatim: boolean;
  /** Of a VALUE_MARK. Absent if the placeholder is malformed. */
  readonly parameter: ParameterSpec | undefined;
  /** The expression of a PASTE_MARK. */
  readonly source: string | undefined;
}

/** Every snippet is made here, so that all have one shape: a large project makes millions. */
export function snippetAt(
  { node, offset }: Origin,
  text: string,
  isVerbatim = false,
  parameter?: ParameterSpec,
  source?: string,
): Snippet {
  return { node, offset, text, isVerbatim, parameter, source };
}

export function textOf(snippets: readonly Snippet[]): string {
  let text = '';
  for (const snippet of snippets) text += snippet.text;
  return text;
}

/** The offsets count from the snippet at the index `first`. */
export function sliceSnippets(snippets: readonly Snippet[], start: number, end: number, first = 0): Snippet[] {
  const kept: Snippet[] = [];
  let at = 0;
  for (let index = first; index < snippets.length; index++) {
    const snippet = snippets[index]!;
    const from = Math.max(0, start - at);
    const to = Math.min(snippet.text.length, end - at);
    at += snippet.text.length;
    if (to - from === snippet.text.length) kept.push(snippet);
    else if (to > from) {
      const { node, offset, text, isVerbatim } = snippet;
      kept.push(snippetAt({ node, offset: offset + (isVerbatim ? from : 0) }, text.slice(from, to), isVerbatim));
    }
    if (at >= end) break;
  }
  return kept;
}

/** Gives the origin of each offset in the text. An offset past the end counts as the last character. */
export function originFinder(snippets: readonly Snippet[]): (offset: number) => Origin | undefined {
  let length = 0;
  const placed = snippets
    .filter(({ text }) => text !== '')
    .map((snippet) => ({ snippet, start: (length += snippet.text.length) - snippet.text.length }));
  return (offset) => {
    const at = Math.min(offset, length - 1);
    const { snippet, start = 0 } = placed[countBefore(placed, at + 1, (one) => one.start) - 1] ?? {};
    return snippet && { node: snippet.node, offset: snippet.offset + (snippet.isVerbatim ? at - start : 0) };
  };
}
