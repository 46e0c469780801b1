import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { IncludeNode, TemplateNode } from '../template/nodes.js';
import { expandVariables, MAX_EXPANDED_CHARACTERS, type Variables, withValuesExpanded } from '../template/variables.js';
import { circularError, type DefinitionTable } from './definition-table.js';
import type { FragmentDefinition } from './definitions.js';

const MAX_NODES = 100_000;
const MAX_DEPTH = 500;
const MAX_NODES_IN_ONE_LOAD = 5_000_000;

/** Counts the nodes of all statements that load together: each may be within its limit, and their sum still not. */
export interface Tally {
  nodes: number;
}

/** Replaces each `<include>` of one statement with its fragment, and fills in variables and properties. */
export class BodyExpander {
  readonly #fragments: DefinitionTable<FragmentDefinition>;
  readonly #namespace: string;
  readonly #globals: Variables;
  readonly #tally: Tally;
  readonly #open: { fragment: FragmentDefinition; variables: Variables }[] = [];
  #nodes = 0;
  #characters = 0;
  #depth = 0;

  constructor(fragments: DefinitionTable<FragmentDefinition>, namespace: string, globals: Variables, tally: Tally) {
    this.#fragments = fragments;
    this.#namespace = namespace;
    this.#globals = globals;
    this.#tally = tally;
  }

  expand(
    nodes: readonly TemplateNode[],
    variables: Variables = this.#globals,
    into: TemplateNode[] = [],
  ): TemplateNode[] {
    this.#depth++;
    for (const node of nodes) {
      if (++this.#nodes > MAX_NODES) throw tooLarge(`${MAX_NODES} nodes`, node);
      if (this.#depth > MAX_DEPTH) throw tooLarge(`${MAX_DEPTH} levels`, node);
      if (++this.#tally.nodes > MAX_NODES_IN_ONE_LOAD)
        throw tooLarge(`${MAX_NODES_IN_ONE_LOAD} nodes for all statements together`, node);
      if (node.kind === 'include') this.#include(node, variables, into);
      else into.push(this.#fill(node, variables));
    }
    this.#depth--;
    return into;
  }

  /** A node with nothing to fill in is not copied, so all statements that include it share it. */
  #fill(node: TemplateNode, variables: Variables): TemplateNode {
    let filled = node;
    for (const name in node) {
      const value: unknown = node[name as keyof TemplateNode];
      const text = typeof value === 'string' ? this.#text(value, variables, node) : value;
      if (text !== value) filled = { ...filled, [name]: text };
    }
    if (!('children' in filled)) return filled;
    const written = filled.children;
    const children = this.expand(written, variables);
    const same = children.length === written.length && children.every((child, at) => child === written[at]);
    return same ? filled : { ...filled, children };
  }

  #text(text: string, variables: Variables, node: TemplateNode): string {
    const expanded = expandVariables(text, variables);
    this.#characters += expanded.length;
    if (this.#characters > MAX_EXPANDED_CHARACTERS) throw tooLarge(`${MAX_EXPANDED_CHARACTERS} characters`, node);
    return expanded;
  }

  #include(node: IncludeNode, around: Variables, into: TemplateNode[]): void {
    // MyBatis goes over a fragment twice, so there one variable's value may name another.
    const outer = around === this.#globals ? withValuesExpanded(around) : around;
    const fragment = this.#fragment(node, this.#text(node.refid, outer, node).trim());
    const own = [...node.properties].map(([name, value]) => [name, this.#text(value, outer, node)] as const);
    const variables = own.length === 0 ? outer : new Map([...outer, ...own]);
    // With other properties a fragment may include itself and still come to an end.
    const first = this.#open.findIndex(
      (open) => open.fragment === fragment && sameVariables(open.variables, variables),
    );
    if (first !== -1) {
      const cycle = [...this.#open.slice(first).map((open) => open.fragment.id), fragment.id];
      throw circularError('The includes are circular', cycle, node.position);
    }
    this.#open.push({ fragment, variables });
    this.expand(fragment.body, variables, into);
    this.#open.pop();
  }

  /** MyBatis looks in the statement's namespace, even from a fragment of another. We try that one next. */
  #fragment({ position }: IncludeNode, refid: string): FragmentDefinition {
    const writtenIn = this.#open.at(-1)?.fragment.namespace ?? this.#namespace;
    return this.#fragments.find(refid, this.#namespace) ?? this.#fragments.require(refid, writtenIn, { position });
  }
}

function sameVariables(a: Variables, b: Variables): boolean {
  return a === b || (a.size === b.size && [...a].every(([name, value]) => b.get(name) === value));
}

function tooLarge(limit: string, { position }: TemplateNode): TybatisError {
  return new TybatisError('LIMIT_EXCEEDED', `With its includes, the statement passes the limit of ${limit}.`, {
    position,
  });
}
