import { PASTE_MARK, VALUE_MARK } from '../../../sql/marks.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import { BoundedMemo } from '../../../support/bounded-memo.js';
import { getOrCreate } from '../../../support/objects.js';
import { splitDelimited } from '../../../template/delimited.js';
import type { TemplateNode, TextNode } from '../../../template/nodes.js';
import { parseParameterSpec } from '../../../template/placeholder.js';
import type { Span } from './spans.js';

const FILLER = '\u0002';

const spansByNode = new WeakMap<TextNode, Span[]>();
const specs = new BoundedMemo<ParameterSpec | null>(20_000);

/** A text node, cut at each `#{…}` and `${…}`. */
export function spansOfText(node: TextNode): readonly Span[] {
  return getOrCreate(spansByNode, node, () => cut(node.text, node, true));
}

/** What a tag adds, such as a prefix. It may hold placeholders too. */
export function spansOfAffix(text: string | undefined, node: TemplateNode): Span[] {
  return text ? cut(text, node, false) : [];
}

function cut(text: string, node: TemplateNode, isVerbatim: boolean): Span[] {
  const spans: Span[] = [];
  const add = (own: Pick<Span, 'text' | 'parameter' | 'source'>, offset: number, isPlain = false): unknown =>
    own.text !== '' && spans.push({ ...own, node, offset: isVerbatim ? offset : 0, isVerbatim: isVerbatim && isPlain });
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
      add({ text: VALUE_MARK, parameter: specs.get(written, specOrNull) ?? undefined }, offset);
      continue;
    }
    let at = offset;
    for (const run of content.split(new RegExp(`(${PASTE_MARK}|${FILLER}+)`))) {
      if (run === PASTE_MARK) add({ text: run, source: sources.get(at) ?? '' }, at);
      else if (!run.startsWith(FILLER)) add({ text: run }, at, true);
      at += run.length;
    }
  }
  return spans;
}

function specOrNull(content: string): ParameterSpec | null {
  try {
    return parseParameterSpec(content);
  } catch {
    return null;
  }
}
