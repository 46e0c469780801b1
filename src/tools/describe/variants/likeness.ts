import { allParts, type Expression } from '../../../statement/expression/ast.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import { getOrCreate } from '../../../support/objects.js';
import { type Branch, demandOf } from './branches.js';
import { subjectOf } from './subjects.js';

/** In a list of up to this many, each branch is a case of its own. */
const SHORT_LIST = 24;
const LEADING = /^\s*(?:(and|or)\b|,|\$\{[^}]*\}|(?:when|union|left|inner|join)\b)/i;
const TRAILING = /(?:\b(and|or)|,)$/i;

interface Role {
  /** Shared by the items of a long list, and by what stands at the same place inside each. */
  readonly name: string;
  /** It adds only whole conditions to a long list, which leaves the rest of the SQL as it is. */
  readonly isCondition: boolean;
}

const subjectLists = new WeakMap<Expression, readonly string[]>();

/**
 * Tells which branches of a large statement can be tried in one go. They are alike if they are items of one long list,
 * and their tests steer the same other parts. So a condition that brings a join is not put with one that does not.
 */
export class Likeness {
  readonly #roles = new Map<TemplateNode, Role>();
  /** By subject, how many tags of each role read it. */
  readonly #readers = new Map<string, Map<string, number>>();
  readonly #steering = new Set<string>();
  readonly #signatures = new Map<string, number>();
  readonly #numbers = new Map<string, number>();

  constructor(nodes: readonly TemplateNode[]) {
    this.#assign(nodes, '');
    for (const [node, { name, isCondition }] of this.#roles) {
      for (const subject of subjectsIn(node)) {
        const readers = getOrCreate(this.#readers, subject, () => new Map());
        readers.set(name, (readers.get(name) ?? 0) + 1);
        if (!isCondition) this.#steering.add(subject);
      }
    }
  }

  groups(branches: readonly Branch[]): Branch[][] {
    const groups = new Map<string, Branch[]>();
    for (const branch of branches) {
      const signatures = new Set<number>();
      for (const node of [...branch.parents, branch.node])
        for (const subject of subjectsIn(node)) signatures.add(this.#signatureOf(subject));
      const key = `${this.#roles.get(branch.node)!.name} ${[...signatures].join()}`;
      getOrCreate(groups, key, () => []).push(branch);
    }
    return [...groups.values()];
  }

  /** Whether a branch can be put into the SQL of one like it, even if their tests exclude each other. */
  canJoin({ node, parents }: Branch, other: Branch): boolean {
    const isFree = (one: TemplateNode): boolean =>
      this.#roles.get(one)!.isCondition && subjectsIn(one).every((subject) => !this.#steering.has(subject));
    return isFree(node) && parents.every((parent) => other.parents.includes(parent) || isFree(parent));
  }

  #signatureOf(subject: string): number {
    return getOrCreate(this.#signatures, subject, () =>
      getOrCreate(this.#numbers, [...this.#readers.get(subject)!].join(), () => this.#numbers.size),
    );
  }

  #assign(nodes: readonly TemplateNode[], path: string): void {
    const wrappers: (TemplateNode & { children: readonly TemplateNode[] })[] = [];
    const itemsIn = (list: readonly TemplateNode[]): TemplateNode[] =>
      list.flatMap((node) => {
        if (!('children' in node) || !isWrapper(node)) return node.kind === 'text' ? [] : node;
        wrappers.push(node);
        return itemsIn(node.children);
      });
    const items = itemsIn(nodes);
    const links = items.map(linkOf);
    const counts = new Map<string | undefined, number>();
    for (const link of links) counts.set(link, (counts.get(link) ?? 0) + 1);
    for (const [at, node] of items.entries()) {
      const link = counts.get(links[at])! > SHORT_LIST ? links[at] : undefined;
      const name = `${path}/${link ?? at}`;
      this.#roles.set(node, { name, isCondition: link?.endsWith('condition') === true && node.kind !== 'foreach' });
      if ('children' in node) this.#assign(node.children, name);
    }
    for (const node of wrappers.toReversed()) {
      const roles = node.children.flatMap((child) => this.#roles.get(child) ?? []);
      this.#roles.set(node, { name: `${roles[0]!.name}^`, isCondition: roles.every((role) => role.isCondition) });
    }
  }
}

/** A test that holds other tags, and no SQL of its own. */
function isWrapper(node: TemplateNode & { children: readonly TemplateNode[] }): boolean {
  const isTest = 'test' in node || node.kind === 'choose' || node.kind === 'otherwise';
  return isTest && !node.children.some(isSql) && node.children.some(({ kind }) => kind !== 'text');
}

function isSql(node: TemplateNode): boolean {
  return node.kind === 'text' && /\S/.test(node.text);
}

/** What ties a tag's SQL to its neighbours in a list, such as an AND in front or a comma behind. */
function linkOf(node: TemplateNode): string | undefined {
  if (!('children' in node)) return node.kind;
  const parts = node.children.filter((child) => 'children' in child || isSql(child));
  const textOf = (part: TemplateNode | undefined): string => (part?.kind === 'text' ? part.text : '');
  const open = node.kind === 'foreach' ? node.open : node.kind === 'trim' ? node.prefix : textOf(parts[0]);
  const leading = LEADING.exec(open ?? '');
  const link = leading ?? TRAILING.exec(textOf(parts.at(-1)).trimEnd().slice(-4));
  return link ? `${leading ? '<' : '>'}${link[1] ? 'condition' : link[0].trim().toLowerCase()}` : undefined;
}

/** The values that a tag itself reads. */
function subjectsIn(node: TemplateNode): readonly string[] {
  const source = node.kind === 'bind' ? node.value : demandOf(node)?.source;
  const tree = source === undefined ? undefined : compileExpression(source).tree;
  if (!tree) return [];
  return getOrCreate(subjectLists, tree, () => {
    const paths = allParts(tree).filter(({ kind }) => kind === 'name' || kind === 'property' || kind === 'index');
    return [...new Set(paths.map(subjectOf))];
  });
}
