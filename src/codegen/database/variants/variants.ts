import { VALUE_MARK } from '../../../sql/marks.js';
import { type SqlSyntax, SYNTAXES } from '../../../sql/syntax.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import type { TemplateNode } from '../../../template/nodes.js';
import { Assumptions, type Demand } from './assumptions.js';
import { Candidates } from './candidates.js';
import { Sketch, type Style } from './sketch.js';
import { type Origin, originIn, textOf } from './spans.js';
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
}

/** An `<if>`, `<when>`, `<otherwise>` or `<foreach>`, and the way to it. */
export interface Branch {
  readonly node: TemplateNode;
  /** The branches around it, and itself. */
  readonly path: readonly TemplateNode[];
  readonly demands: readonly Demand[];
}

export interface VariantSettings {
  readonly databaseId: string | undefined;
  readonly syntax: SqlSyntax | undefined;
}

/** Each variant takes a pass over the statement, so the time would grow with the square of its size. */
const MAX_VARIANTS_OF_ONE_STYLE = 300;

/**
 * The SQL that a dynamic statement can give. Each variant rests on one set of assumed values, so tests
 * that exclude each other never meet in it, and tests that say the same go the same way.
 */
export class Variants {
  readonly branches: readonly Branch[];
  readonly #nodes: readonly TemplateNode[];
  readonly #settings: VariantSettings;
  readonly #candidates: Candidates;

  /** `nodes` have their includes expanded. */
  constructor(nodes: readonly TemplateNode[], settings: VariantSettings) {
    this.#nodes = nodes;
    this.#settings = settings;
    this.#candidates = new Candidates(nodes);
    this.branches = branchesIn(nodes, { path: [], demands: [] }, []);
  }

  /** First the full variants, which together reach every branch. Then the sparse ones: no branch, and each alone. */
  all(): SqlVariant[] {
    const variants = new Map<string, SqlVariant>();
    for (const variant of [...this.full(), ...this.sparse()])
      if (!variants.has(variant.marked)) variants.set(variant.marked, variant);
    return [...variants.values()];
  }

  full(): SqlVariant[] {
    const variants = [this.variant('full')!];
    const reached = new Set(variants[0]!.branches);
    for (const [at, branch] of this.branches.entries()) {
      if (reached.has(branch.node) || variants.length >= MAX_VARIANTS_OF_ONE_STYLE) continue;
      const others = this.branches.slice(at + 1).filter(({ node }) => !reached.has(node));
      const variant = this.#reaching(branch, 'full', others);
      if (!variant) continue;
      variants.push(variant);
      for (const node of variant.branches) reached.add(node);
    }
    return variants;
  }

  sparse(): SqlVariant[] {
    if (this.branches.length === 0) return [];
    const alone = this.branches.slice(0, MAX_VARIANTS_OF_ONE_STYLE).map((one) => this.#reaching(one, 'sparse', []));
    return [this.variant('sparse')!, ...alone.filter((variant) => variant !== undefined)];
  }

  /** Undefined if no parameter can meet the demands. */
  variant(style: Style, demands: readonly Demand[] = []): SqlVariant | undefined {
    const assumptions = this.#assume(style);
    return assumptions.meet(demands) === 'met' ? this.#render(assumptions, style, []) : undefined;
  }

  /** Takes along as many of the `others` as it can, which keeps the number of variants small. */
  #reaching({ node, path, demands }: Branch, style: Style, others: readonly Branch[]): SqlVariant | undefined {
    const attempt = (forced: readonly TemplateNode[]): SqlVariant | undefined => {
      const assumptions = this.#assume(style);
      if (assumptions.meet(demands) === 'impossible') return undefined;
      for (const other of others) assumptions.meet(other.demands);
      return this.#render(assumptions, style, forced);
    };
    const variant = attempt([]);
    // The test may be about something that a sketch fixes by itself, as `index == 5` is.
    return !variant || variant.branches.has(node) ? variant : style === 'full' ? attempt(path) : undefined;
  }

  #assume(style: Style): Assumptions {
    return new Assumptions(this.#candidates, style !== 'full', this.#settings.databaseId);
  }

  #render(assumptions: Assumptions, style: Style, forced: readonly TemplateNode[]): SqlVariant {
    const sketch = new Sketch(assumptions, this.#candidates, style, new Set(forced));
    const { spans, standIns } = withStandIns(sketch.render(this.#nodes), this.#settings.syntax ?? SYNTAXES.mysql);
    return {
      marked: textOf(spans),
      parameters: spans.filter(({ text }) => text === VALUE_MARK).map(({ parameter }) => parameter),
      style,
      branches: sketch.branches,
      emptied: sketch.emptied,
      standIns,
      originAt: (offset) => originIn(spans, offset),
    };
  }
}

function branchesIn(
  nodes: readonly TemplateNode[],
  around: Omit<Branch, 'node'>,
  into: Branch[],
  isChoice = false,
): Branch[] {
  const earlier: Demand[] = [];
  const ordered = isChoice ? nodes.toSorted((a, b) => Number('test' in b) - Number('test' in a)) : nodes;
  for (const node of ordered) {
    if (!('children' in node)) continue;
    const own = demandOf(node);
    if (!own && node.kind !== 'otherwise') {
      branchesIn(node.children, around, into, node.kind === 'choose');
      continue;
    }
    const branch = {
      node,
      path: [...around.path, node],
      demands: [...around.demands, ...(own ? [own] : []), ...earlier],
    };
    into.push(branch);
    branchesIn(node.children, branch, into);
    if (isChoice && own) earlier.push({ ...own, holds: false });
  }
  return into;
}

function demandOf(node: TemplateNode): Demand | undefined {
  if (node.kind === 'foreach') return { about: 'items', source: node.collection, holds: true };
  return 'test' in node ? { about: 'test', source: node.test, holds: true } : undefined;
}
