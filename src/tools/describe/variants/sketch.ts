import { javaTrim } from '../../../statement/expression/string-methods.js';
import { isBlank } from '../../../statement/template/fixed-text.js';
import {
  allNodes,
  type BindNode,
  type ChooseNode,
  type ForeachNode,
  type TemplateNode,
} from '../../../statement/template/nodes.js';
import { SET_RULES, type TrimRules, WHERE_RULES } from '../../../statement/template/trim.js';
import { getOrCreate } from '../../../support/objects.js';
import type { Assumptions } from './assumptions.js';
import type { Candidates } from './candidates.js';
import { sliceSnippets, type Snippet, snippetAt, textOf } from './snippets.js';
import { isWrapperSegment } from './stand-ins.js';
import { snippetsOfAffix, snippetsOfText } from './text-snippets.js';

/**
 * Which way a branch goes where it is free to choose.
 * - `full`: every test passes, and loops have two items.
 * - `sparse`: every test fails, and loops have one item.
 * - `bare`: every test fails, loops have no items, and wrappers no conditions.
 */
export type Style = 'full' | 'sparse' | 'bare';

/** Deeper loops get one item, or the text would double with each level. */
const MAX_DOUBLED_LOOPS = 3;

const pastesIndex = new WeakMap<ForeachNode, boolean>();

/** Renders a template as the run-time path does, but from assumptions, and remembers where each piece came from. */
export class Sketch {
  /** The `<if>`, `<when>`, `<otherwise>` and `<foreach>` that were entered. */
  readonly branches = new Set<TemplateNode>();
  /** Other tags than `<if>` that gave no text. */
  readonly emptied = new Set<TemplateNode>();
  readonly #assumptions: Assumptions;
  readonly #candidates: Candidates;
  readonly #style: Style;
  readonly #forced: ReadonlySet<TemplateNode>;
  #loops = 0;

  /** The `forced` branches are entered whatever their tests say. */
  constructor(assumptions: Assumptions, candidates: Candidates, style: Style, forced: ReadonlySet<TemplateNode>) {
    this.#assumptions = assumptions;
    this.#candidates = candidates;
    this.#style = style;
    this.#forced = forced;
  }

  render(nodes: readonly TemplateNode[]): Snippet[] {
    return trimmed(this.#nodes(nodes, ' ', []));
  }

  #nodes(nodes: readonly TemplateNode[], glue: string, into: Snippet[]): Snippet[] {
    for (const node of nodes) {
      if (node.kind === 'text') {
        if (glue !== '') into.push(snippetAt({ node, offset: 0 }, glue));
        for (const snippet of snippetsOfText(node)) this.#add(snippet, into);
      } else if (node.kind === 'if' || node.kind === 'when' || node.kind === 'otherwise') {
        if (this.#forced.has(node) || this.#passes(node)) this.#enter(node, glue, into);
      } else if (node.kind === 'choose') this.#choose(node, glue, into);
      else if (node.kind === 'foreach') this.#loop(node, glue, into);
      else if (node.kind === 'bind') this.#bind(node);
      else if ('children' in node) {
        const rules = node.kind === 'trim' ? node : node.kind === 'where' ? WHERE_RULES : SET_RULES;
        into.push(...snippetsOfAffix(glue, node));
        this.#trim(node, rules, trimmed(this.#nodes(node.children, '', [])), into);
      }
    }
    return into;
  }

  #add(snippet: Snippet, into: Snippet[]): void {
    const { source } = snippet;
    if (source !== undefined && this.#style === 'bare' && isWrapperSegment(source)) return;
    const known = source === undefined ? undefined : this.#assumptions.constant(source);
    if (known === undefined) into.push(snippet);
    else
      for (const own of snippetsOfAffix(String(known), snippet.node))
        into.push(snippetAt(snippet, own.text, false, own.parameter));
  }

  #passes(node: TemplateNode): boolean {
    return !('test' in node) || this.#assumptions.decide('test', node.test, this.#style === 'full');
  }

  #enter(node: TemplateNode & Pick<ChooseNode, 'children'>, glue: string, into: Snippet[]): void {
    this.branches.add(node);
    this.#nodes(node.children, glue, into);
  }

  #choose(node: ChooseNode, glue: string, into: Snippet[]): void {
    const forced = node.children.filter((child) => this.#forced.has(child));
    const chosen =
      forced[0] ??
      node.children.find((child) => 'test' in child && this.#passes(child)) ??
      node.children.find((child) => child.kind === 'otherwise');
    if (!chosen) this.emptied.add(node);
    for (const arm of [chosen, ...forced.slice(1)]) if (arm && 'children' in arm) this.#enter(arm, glue, into);
  }

  /** A name that is bound in one place is worked out wherever it is read. */
  #bind({ name, value }: BindNode): void {
    if (this.#candidates.binds.get(name)) return;
    const constant = this.#assumptions.constant(value);
    if (constant === undefined) this.#assumptions.locals.delete(name);
    else this.#assumptions.locals.set(name, constant);
  }

  #loop(node: ForeachNode, glue: string, into: Snippet[]): void {
    const { collection, index } = node;
    const assumptions = this.#assumptions;
    if (!this.#forced.has(node) && !assumptions.decide('items', collection, this.#style !== 'bare')) {
      this.emptied.add(node);
      return;
    }
    const wanted = this.#style === 'full' ? 2 : 1;
    const count = this.#loops < MAX_DOUBLED_LOOPS ? assumptions.itemCount(collection, wanted) : 1;
    const counter = index !== undefined && !this.#isKey(index, node) ? index : undefined;
    const affix = (text: string | undefined): Snippet[] =>
      text === undefined ? [] : snippetsOfAffix(glue + text, node);
    this.branches.add(node);
    this.#loops++;
    into.push(...affix(node.open));
    let started = false;
    for (let at = 0; at < count; at++) {
      if (counter !== undefined) assumptions.locals.set(counter, at);
      const item = this.#nodes(node.children, glue, []);
      const text = textOf(item);
      if (!isBlank(text)) {
        const isApart = started && /^\w/.test(glue + (node.separator ?? '')) && /^\s/.test(text);
        into.push(...affix(started ? `${isApart ? ' ' : ''}${node.separator ?? ''}` : ''));
        started = true;
      }
      for (const snippet of item) into.push(snippet);
    }
    if (counter !== undefined) assumptions.locals.delete(counter);
    if (!started) this.emptied.add(node);
    into.push(...affix(node.close));
    this.#loops--;
  }

  /** The index of a loop over a map is a key, as in `${key} = #{value}`. */
  #isKey(index: string, loop: ForeachNode): boolean {
    const isPasted = (node: TemplateNode): boolean =>
      node.kind === 'text' && snippetsOfText(node).some(({ source }) => source?.trim() === index);
    return (
      this.#candidates.isComparedWithText(index) ||
      getOrCreate(pastesIndex, loop, () => allNodes(loop.children).some(isPasted))
    );
  }

  #trim(node: TemplateNode, rules: TrimRules, body: readonly Snippet[], into: Snippet[]): void {
    const text = textOf(body);
    if (text === '') {
      this.emptied.add(node);
      return;
    }
    const overrides = (list = ''): string[] => list.split('|').filter((override) => override !== '');
    const same = (a: string, b: string): boolean => a.toUpperCase() === b.toUpperCase();
    const leading = overrides(rules.prefixOverrides).find((one) => same(text.slice(0, one.length), one));
    const trailing = overrides(rules.suffixOverrides)
      .map((one) => one.trim())
      .find((one) => same(text.slice(text.length - one.length), one));
    if (rules.prefix !== undefined) into.push(...snippetsOfAffix(`${rules.prefix} `, node));
    for (const snippet of sliceSnippets(body, leading?.trim().length ?? 0, text.length - (trailing?.length ?? 0)))
      into.push(snippet);
    if (rules.suffix !== undefined) into.push(...snippetsOfAffix(` ${rules.suffix}`, node));
  }
}

function trimmed(snippets: readonly Snippet[]): Snippet[] {
  const text = textOf(snippets);
  const kept = javaTrim(text);
  const start = text.indexOf(kept);
  return sliceSnippets(snippets, start, start + kept.length);
}
