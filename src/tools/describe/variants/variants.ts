import { VALUE_MARK } from '../../../sql/marks.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import { Assumptions } from './assumptions.js';
import { type Branch, branchesIn } from './branches.js';
import { Candidates } from './candidates.js';
import type { Demand } from './goals.js';
import { Likeness } from './likeness.js';
import { Sketch, type Style } from './sketch.js';
import { type Origin, originFinder, textOf } from './snippets.js';
import { type StandIn, withStandIns } from './stand-ins.js';

/** One of the texts that a statement can give. */
export interface SqlVariant {
  /** With a VALUE_MARK for each value. */
  readonly marked: string;
  readonly parameters: readonly (ParameterSpec | undefined)[];
  readonly style: Style;
  /** The `<if>`, `<when>`, `<otherwise>` and `<foreach>` that it goes through. */
  readonly branches: ReadonlySet<TemplateNode>;
  /** Other tags than `<if>` that gave no text. */
  readonly emptied: ReadonlySet<TemplateNode>;
  readonly standIns: readonly StandIn[];
  /** Undefined only if the text is empty. */
  originAt(offset: number): Origin | undefined;
  /** Of a variant that stands for many like branches: variants for fewer of them, to narrow a fault down with. */
  readonly split?: () => SqlVariant[];
}

export interface VariantSettings {
  readonly databaseId: string | undefined;
  readonly syntax: SqlSyntax;
}

/** A full variant is as long as its statement, so a long statement gets few. This is their number times its branches. */
const FULL_BUDGET = 600;
/** The same for the groups that are tried alone. Up to 120 branches, all are. */
const SPARSE_BUDGET = 120 ** 2;
const MAX_GROUP_SIZE = 320;
const MAX_FILLED_TAGS = 8;

/**
 * The SQL that a dynamic statement can give. Each variant rests on one set of assumed values, so tests
 * that exclude each other never meet in it, and tests that say the same go the same way.
 */
export class Variants {
  readonly branches: readonly Branch[];
  readonly #nodes: readonly TemplateNode[];
  readonly #settings: VariantSettings;
  readonly #candidates: Candidates;
  #full: readonly SqlVariant[] | undefined;
  #likeness: Likeness | undefined;

  /** `nodes` have their includes expanded. */
  constructor(nodes: readonly TemplateNode[], settings: VariantSettings) {
    this.#nodes = nodes;
    this.#settings = settings;
    this.#candidates = new Candidates(nodes);
    this.branches = branchesIn(nodes);
  }

  /** First those of `full()`, then the sparse ones: no branch, and each branch alone or with those like it. */
  all(): SqlVariant[] {
    const sparse = this.branches.length === 0 ? [] : [this.sparseWith([])!, ...this.#sparseFor(this.branches)];
    const variants = new Map<string, SqlVariant>();
    for (const variant of [...this.full(), ...sparse])
      if (!variants.has(variant.marked)) variants.set(variant.marked, variant);
    return [...variants.values()];
  }

  /** Variants that together reach every branch. What a few full ones leave over is reached by sparse ones. */
  full(): readonly SqlVariant[] {
    if (this.#full) return this.#full;
    const variants: SqlVariant[] = [];
    const reached = new Set<TemplateNode>();
    const isLeft = ({ node }: Branch): boolean => !reached.has(node);
    const add = (variant: SqlVariant | undefined): void => {
      if (variant) variants.push(variant);
      for (const node of variant?.branches ?? []) reached.add(node);
    };
    add(this.variant('full'));
    for (const [at, branch] of this.branches.entries()) {
      if ((variants.length + 1) * this.branches.length > FULL_BUDGET) break;
      if (isLeft(branch)) add(this.#reaching(branch, this.branches.slice(at + 1).filter(isLeft)));
    }
    // Inner branches first, since they bring the outer ones along.
    for (const group of this.#groups(this.branches.filter(isLeft)).toReversed())
      this.#together(group.filter(isLeft)).forEach(add);
    // Some need a loop's second item.
    const left = this.branches.filter(
      (branch) => isLeft(branch) && this.#assume('full').meet(branch.demands) !== 'impossible',
    );
    for (const [at, branch] of left.entries())
      if (isLeft(branch)) add(this.#reaching(branch, left.slice(at + 1).filter(isLeft)));
    return (this.#full = variants);
  }

  /** Those branches, and as few others as can be. */
  sparseWith(branches: readonly Branch[]): SqlVariant | undefined {
    const demands = branches.flatMap((branch) => branch.demands);
    const assumptions = this.#assume('sparse');
    if (assumptions.meet(demands) !== 'met') return undefined;
    // The demands have chosen these arms, so the tests before them need not be gone through. A loop may choose anew.
    const path = branches.length === 1 ? [...branches[0]!.parents, branches[0]!.node] : [];
    const arms = path.some(({ kind }) => kind === 'foreach') ? [] : path.filter(({ kind }) => kind === 'when');
    const variant = this.#filled(assumptions, demands, arms);
    return branches.every(({ node }) => variant.branches.has(node)) ? variant : undefined;
  }

  /** Undefined if no parameter can meet the demands. With `nodes`, only that part of the statement is rendered. */
  variant(style: Style, demands: readonly Demand[] = [], nodes = this.#nodes): SqlVariant | undefined {
    const assumptions = this.#assume(style);
    return assumptions.meet(demands) === 'met' ? this.#render(assumptions, style, [], nodes) : undefined;
  }

  #sparseFor(branches: readonly Branch[]): SqlVariant[] {
    return this.#groups(branches)
      .sort((a, b) => b.length - a.length)
      .slice(0, Math.ceil(SPARSE_BUDGET / branches.length))
      .flatMap((group) => this.#together(group));
  }

  #groups(branches: readonly Branch[]): Branch[][] {
    return branches.length === 0 ? [] : (this.#likeness ??= new Likeness(this.#nodes)).groups(branches);
  }

  /** Sparse variants for branches that are alike, with as many in each as can be. */
  #together(group: readonly Branch[]): SqlVariant[] {
    if (group.length <= 1) return group.flatMap((branch) => this.sparseWith([branch]) ?? []);
    const inHalves = (all: readonly Branch[]): SqlVariant[] =>
      [all.slice(0, all.length >> 1), all.slice(all.length >> 1)].flatMap((half) => this.#together(half));
    if (group.length > MAX_GROUP_SIZE) return inHalves(group);
    const assumptions = this.#assume('sparse');
    const demands: Demand[] = [];
    const forced: TemplateNode[] = [];
    let first: Branch | undefined;
    for (const branch of group) {
      const isMet = assumptions.meet(branch.demands) === 'met';
      if (isMet) demands.push(...branch.demands);
      if (isMet) first ??= branch;
      if (first && this.#likeness!.canJoin(branch, first) && (isMet || this.#canMeet(branch.demands)))
        forced.push(...branch.parents, branch.node);
    }
    if (!first) return [];
    const variant = this.#filled(assumptions, demands, forced);
    const taken = group.filter(({ node }) => variant.branches.has(node));
    const left = group.filter(({ node }) => !variant.branches.has(node));
    // Where nearly all exclude each other, each further pass would take only one more.
    if (taken.length <= 2) return group.flatMap((branch) => this.#together([branch]));
    return [{ split: () => inHalves(taken), ...variant }, ...this.#together(left)];
  }

  /** A `<set>` or its like gets a branch even in a sparse variant: no caller leaves it empty. */
  #filled(first: Assumptions, given: readonly Demand[], forced: readonly TemplateNode[]): SqlVariant {
    let demands = given;
    let variant = this.#render(first, 'sparse', forced);
    const excluded = new Set<TemplateNode>();
    const tried = new Set<TemplateNode>();
    while (tried.size < MAX_FILLED_TAGS) {
      const hollow = [...variant.emptied].find((node) => !tried.has(node) && !isWhere(node));
      if (!hollow) break;
      tried.add(hollow);
      for (const branch of this.branches) {
        if (!branch.parents.includes(hollow) || variant.branches.has(branch.node)) continue;
        // What cannot be entered has nothing inside that can.
        if (branch.parents.some((parent) => excluded.has(parent))) continue;
        const assumptions = this.#assume('sparse');
        // Innermost first, where a conflict is most likely.
        const more = [...new Set([...branch.demands.toReversed(), ...demands.toReversed()])];
        if (assumptions.meet(more) !== 'met') {
          excluded.add(branch.node);
          continue;
        }
        demands = more;
        variant = this.#render(assumptions, 'sparse', forced);
        break;
      }
    }
    return variant;
  }

  #canMeet(demands: readonly Demand[]): boolean {
    return this.#assume('sparse').meet(demands) === 'met';
  }

  /** Takes along as many of the `others` as it can, which keeps the number of variants small. */
  #reaching({ node, parents, demands }: Branch, others: readonly Branch[]): SqlVariant | undefined {
    const attempt = (forced: readonly TemplateNode[]): SqlVariant | undefined => {
      const assumptions = this.#assume('full');
      if (assumptions.meet(demands) === 'impossible') return undefined;
      for (const other of others) assumptions.meet(other.demands);
      return this.#render(assumptions, 'full', forced);
    };
    const variant = attempt([]);
    // The test may be about something that a sketch fixes by itself, as `index == 5` is.
    return !variant || variant.branches.has(node) ? variant : attempt([...parents, node]);
  }

  #assume(style: Style): Assumptions {
    return new Assumptions(this.#candidates, style !== 'full', this.#settings.databaseId);
  }

  #render(assumptions: Assumptions, style: Style, forced: readonly TemplateNode[], nodes = this.#nodes): SqlVariant {
    const sketch = new Sketch(assumptions, this.#candidates, style, new Set(forced));
    const { snippets, standIns } = withStandIns(sketch.render(nodes), this.#settings.syntax);
    let finder: SqlVariant['originAt'] | undefined;
    return {
      marked: textOf(snippets),
      parameters: snippets.filter(({ text }) => text === VALUE_MARK).map(({ parameter }) => parameter),
      style,
      branches: sketch.branches,
      emptied: sketch.emptied,
      standIns,
      originAt: (offset) => (finder ??= originFinder(snippets))(offset),
    };
  }
}

function isWhere(node: TemplateNode): boolean {
  return node.kind === 'where' || (node.kind === 'trim' && /^\s*(?:where|and|or)\b/i.test(node.prefix ?? ''));
}
