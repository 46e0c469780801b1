import type { Row } from '../../sql/column.js';
import type { Data } from '../../support/objects.js';
import type { MappingRun } from './environment.js';
import type { Made, Plan } from './plan.js';

/** An object under construction, with the children it has been given so far. */
interface Node extends Made {
  readonly plan: Plan;
  readonly parent: Node | undefined;
  /** False if it, or an object above it, has no key. Its children then cannot be told apart either. */
  readonly isKeyed: boolean;
  /** By the slots of the plan's joins. */
  children: (Siblings | LeafKeys | undefined)[] | undefined;
  readonly key: unknown;
  /** The sibling before it. Once they are indexed, that with the same key and another plan, which a discriminator can bring about. */
  earlier: Node | undefined;
}

/** The nodes under one owner. While their keys rise, as ids mostly do, only the last can come again, and no index is needed. */
class Siblings {
  #last: Node | undefined;
  #index: Map<unknown, Node> | undefined;

  find(key: unknown, plan: Plan): Node | undefined {
    const last = this.#last;
    if (!last || key === undefined) return undefined;
    if (last.key === key && last.plan === plan) return last;
    if (!this.#index && rises(last.key, key)) return undefined;
    let node = (this.#index ??= indexOf(last)).get(key);
    while (node && node.plan.site.map !== plan.site.map) node = node.earlier;
    return node;
  }

  /** For a node that `find` did not give. */
  add(node: Node): void {
    node.earlier = this.#index ? this.#index.get(node.key) : this.#last;
    this.#index?.set(node.key, node);
    this.#last = node;
  }
}

/** In place of Siblings, for children of which only the key is needed again. */
class LeafKeys {
  #keys: unknown[] | Set<unknown> = [];

  has(key: unknown): boolean {
    if (!Array.isArray(this.#keys)) return this.#keys.has(key);
    const last = this.#keys.at(-1);
    if (last === undefined || key === undefined || rises(last, key)) return false;
    return last === key || (this.#keys = new Set(this.#keys)).has(key);
  }

  add(key: unknown): void {
    if (Array.isArray(this.#keys)) this.#keys.push(key);
    else this.#keys.add(key);
  }
}

function rises(last: unknown, key: unknown): boolean {
  return typeof key === typeof last && (key as number) > (last as number);
}

function indexOf(last: Node): Map<unknown, Node> {
  const index = new Map<unknown, Node>();
  for (let node: Node | undefined = last; node; node = node.earlier) index.set(node.key, node);
  for (const node of index.values()) node.earlier = undefined;
  return index;
}

/** Folds the rows of a join into objects with nested objects and lists. */
export class RowGrouper {
  readonly #plan: Plan;
  readonly #run: MappingRun;
  readonly #isOrdered: boolean;
  readonly #keepsEmpty: boolean;
  readonly #leaf: Made = { value: null, found: false };
  #roots = new Siblings();

  /** With `isOrdered`, an object's rows are next to each other, so nothing is remembered past its last. */
  constructor(plan: Plan, run: MappingRun, isOrdered: boolean) {
    this.#plan = plan;
    this.#run = run;
    this.#isOrdered = isOrdered;
    this.#keepsEmpty = plan.site.environment.settings.returnInstanceForEmptyRow;
  }

  /** Gives the object that the row starts, or undefined if it only adds to an earlier one. */
  add(row: Row): unknown {
    const plan = this.#plan.forRow(row);
    const key = plan.keyOf(row);
    const known = this.#roots.find(key, plan);
    if (known) {
      this.#addChildren(known, row, false);
      return undefined;
    }
    if (this.#isOrdered) this.#roots = new Siblings();
    return this.#create(plan, row, undefined, this.#roots, key);
  }

  #create(plan: Plan, row: Row, parent: Node | undefined, siblings: Siblings, key: unknown): unknown {
    const isKeyed = key !== undefined && (parent?.isKeyed ?? true);
    const node: Node = {
      value: null,
      found: false,
      plan,
      parent,
      isKeyed,
      children: undefined,
      key,
      earlier: undefined,
    };
    plan.make(row, this.#run, node);
    if (node.value === null) return null;
    if (!this.#addChildren(node, row, true) && !node.found && !this.#keepsEmpty) return null;
    if (isKeyed) siblings.add(node);
    return node.value;
  }

  /** Gives true if a child was added. */
  #addChildren(node: Node, row: Row, isNew: boolean): boolean {
    const target = node.value as Data;
    let added = false;
    for (const join of node.plan.joins) {
      if (join.ancestorDepth !== undefined) {
        if (isNew) join.link(target, ancestorOf(node, join.ancestorDepth).value);
        continue;
      }
      if (isNew) join.prepare(target);
      if (!join.isPresent(row)) continue;
      const slots = (node.children ??= node.plan.joins.map(() => undefined));
      const known = (slots[join.slot] ??= join.isLeaf ? new LeafKeys() : new Siblings());
      const child =
        known instanceof LeafKeys
          ? this.#newLeaf(join.plan(), row, node, known)
          : this.#newChild(join.plan().forRow(row), row, node, known);
      if (child === null) continue;
      join.link(target, child);
      added = true;
    }
    return added;
  }

  /** Null if the row has none, or only adds to an earlier one. */
  #newChild(plan: Plan, row: Row, parent: Node, siblings: Siblings): unknown {
    const key = plan.keyOf(row);
    const known = siblings.find(key, plan);
    if (!known) return this.#create(plan, row, parent, siblings, key);
    this.#addChildren(known, row, false);
    return null;
  }

  #newLeaf(plan: Plan, row: Row, parent: Node, keys: LeafKeys): unknown {
    const key = plan.keyOf(row);
    if (keys.has(key)) return null;
    const leaf = this.#leaf;
    plan.make(row, this.#run, leaf);
    if (leaf.value === null || !(leaf.found || this.#keepsEmpty)) return null;
    if (key !== undefined && parent.isKeyed) keys.add(key);
    return leaf.value;
  }
}

function ancestorOf(node: Node, depth: number): Node {
  return depth === 0 ? node : ancestorOf(node.parent!, depth - 1);
}
