import { PASTE_MARK, VALUE_MARK } from '../../../sql/marks.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import { BoundedMemo } from '../../../support/bounded-memo.js';
import { getOrCreate } from '../../../support/objects.js';
import { splitDelimited } from '../../../statement/template/delimited.js';
import type { TemplateNode, TextNode } from '../../../statement/template/nodes.js';
import { parseParameterSpec } from '../../../statement/template/placeholder.js';
import { type Origin, type Snippet, snippetAt } from './snippets.js';

const FILLER = '\u0002';
const NOT_TEXT = new RegExp(`(${PASTE_MARK}|${FILLER}+)`);

const snippetsByNode = new WeakMap<TextNode, Snippet[]>();
const specs = new BoundedMemo<ParameterSpec | null>(20_000);

/** A text node, cut at each `#{…}` and `${…}`. */
export function snippetsOfText(node: TextNode): readonly Snippet[] {
  return getOrCreate(snippetsByNode, node, () => cut(node.text, node, true));
}

/** What a tag adds, such as a prefix. It may hold placeholders too. */
export function snippetsOfAffix(text: string | undefined, node: TemplateNode): Snippet[] {
  return text ? cut(text, node, false) : [];
}

function cut(text: string, node: TemplateNode, isVerbatim: boolean): Snippet[] {
  if (!text.includes('{')) return [snippetAt({ node, offset: 0 }, text, isVerbatim)];
  const snippets: Snippet[] = [];
  const originAt = (offset: number): Origin => ({ node, offset: isVerbatim ? offset : 0 });
  // A `${…}` may stand inside a placeholder, so it is first hidden by text of its own length.
  const pieces = splitDelimited(text, '${');
  const sources = new Map<number, string>();
  let skeleton = '';
  for (const [at, { delimited, text: content, offset }] of pieces.entries()) {
    // What is skipped here is the backslash of an escaped `${`.
    skeleton = skeleton.padEnd(offset, FILLER);
    if (delimited) sources.set(offset, content);
    skeleton += delimited ? PASTE_MARK.padEnd(pieces[at + 1]!.offset - offset, FILLER) : content;
  }
  for (const { delimited, text: content, offset } of splitDelimited(skeleton, '#{')) {
    if (delimited) {
      const written = content.replaceAll(FILLER, '').replaceAll(PASTE_MARK, '0');
      snippets.push(snippetAt(originAt(offset), VALUE_MARK, false, specs.get(written, specOrNull) ?? undefined));
      continue;
    }
    let at = offset;
    for (const run of content.split(NOT_TEXT)) {
      if (run === PASTE_MARK) snippets.push(snippetAt(originAt(at), run, false, undefined, sources.get(at) ?? ''));
      else if (run !== '' && !run.startsWith(FILLER)) snippets.push(snippetAt(originAt(at), run, isVerbatim));
      at += run.length;
    }
  }
  return snippets;
}

function specOrNull(content: string): ParameterSpec | null {
  try {
    return parseParameterSpec(content);
  } catch {
    return null;
  }
}
