import { VALUE_MARK } from '../../../sql/marks.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import type { ParameterSpec } from '../../../sql/typed-value.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import { Assumptions, type Demand } from './assumptions.js';
import { Candidates } from './candidates.js';
import { Sketch, type Style } from './sketch.js';
import { type Origin, originIn, textOf } from './snippets.js';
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
  /** The tags around it, outermost first. */
  readonly parents: readonly TemplateNode[];
  readonly demands: readonly Demand[];
}

export interface VariantSettings {
  readonly databaseId: string | undefined;
  readonly syntax: SqlSyntax;
}

/** Each variant takes a pass over the statement, so the time would grow with the square of its size. */
const MAX_VARIANTS_OF_ONE_STYLE = 300;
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

  /** `nodes` have their includes expanded. */
  constructor(nodes: readonly TemplateNode[], settings: VariantSettings) {
    this.#nodes = nodes;
    this.#settings = settings;
    this.#candidates = new Candidates(nodes);
    this.branches = branchesIn(nodes, { parents: [], demands: [] }, []);
  }

  /** First the full variants, which together reach every branch. Then the sparse ones: no branch, and each alone. */
  all(): SqlVariant[] {
    const variants = new Map<string, SqlVariant>();
    for (const variant of [...this.full(), ...this.sparse()])
      if (!variants.has(variant.marked)) variants.set(variant.marked, variant);
    return [...variants.values()];
  }

  full(): readonly SqlVariant[] {
    if (this.#full) return this.#full;
    const variants = [this.variant('full')!];
    const reached = new Set(variants[0]!.branches);
    for (const [at, branch] of this.branches.entries()) {
      if (reached.has(branch.node) || variants.length >= MAX_VARIANTS_OF_ONE_STYLE) continue;
      const others = this.branches.slice(at + 1).filter(({ node }) => !reached.has(node));
      const variant = this.#reaching(branch, others);
      if (!variant) continue;
      variants.push(variant);
      for (const node of variant.branches) reached.add(node);
    }
    return (this.#full = variants);
  }

  sparse(): SqlVariant[] {
    if (this.branches.length === 0) return [];
    const wanted = [[], ...this.branches.slice(0, MAX_VARIANTS_OF_ONE_STYLE).map((branch) => [branch])];
    return wanted.flatMap((branches) => this.sparseWith(branches) ?? []);
  }

  /** Those branches, and as few others as can be. A `<set>` or its like still gets one: no caller leaves it empty. */
  sparseWith(branches: readonly Branch[]): SqlVariant | undefined {
    let demands = branches.flatMap((branch) => branch.demands);
    let variant = this.variant('sparse', demands);
    const tried = new Set<TemplateNode>();
    while (variant && tried.size < MAX_FILLED_TAGS) {
      const hollow = [...variant.emptied].find((node) => !tried.has(node) && !isWhere(node));
      if (!hollow) break;
      tried.add(hollow);
      const filler = this.branches.find(
        (branch) =>
          branch.parents.includes(hollow) &&
          !variant!.branches.has(branch.node) &&
          this.#assume('sparse').meet([...demands, ...branch.demands]) === 'met',
      );
      if (filler) variant = this.variant('sparse', (demands = [...demands, ...filler.demands]));
    }
    return branches.every(({ node }) => variant?.branches.has(node)) ? variant : undefined;
  }

  /** Undefined if no parameter can meet the demands. */
  variant(style: Style, demands: readonly Demand[] = []): SqlVariant | undefined {
    const assumptions = this.#assume(style);
    return assumptions.meet(demands) === 'met' ? this.#render(assumptions, style, []) : undefined;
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

  #render(assumptions: Assumptions, style: Style, forced: readonly TemplateNode[]): SqlVariant {
    const sketch = new Sketch(assumptions, this.#candidates, style, new Set(forced));
    const { snippets, standIns } = withStandIns(sketch.render(this.#nodes), this.#settings.syntax);
    return {
      marked: textOf(snippets),
      parameters: snippets.filter(({ text }) => text === VALUE_MARK).map(({ parameter }) => parameter),
      style,
      branches: sketch.branches,
      emptied: sketch.emptied,
      standIns,
      originAt: (offset) => originIn(snippets, offset),
    };
  }
}

function isWhere(node: TemplateNode): boolean {
  return node.kind === 'where' || (node.kind === 'trim' && /^\s*(?:where|and|or)\b/i.test(node.prefix ?? ''));
}

function branchesIn(
  nodes: readonly TemplateNode[],
  { parents, demands }: Omit<Branch, 'node'>,
  into: Branch[],
): Branch[] {
  const isChoice = parents.at(-1)?.kind === 'choose';
  const earlier: Demand[] = [];
  for (const node of isChoice ? nodes.toSorted((a, b) => Number('test' in b) - Number('test' in a)) : nodes) {
    if (!('children' in node)) continue;
    const own = demandOf(node);
    const all = [...demands, ...(own ? [own] : []), ...earlier];
    if (own || node.kind === 'otherwise') into.push({ node, parents, demands: all });
    branchesIn(node.children, { parents: [...parents, node], demands: all }, into);
    if (isChoice && own) earlier.push({ ...own, holds: false });
  }
  return into;
}

function demandOf(node: TemplateNode): Demand | undefined {
  if (node.kind === 'foreach') return { about: 'items', source: node.collection, holds: true };
  return 'test' in node ? { about: 'test', source: node.test, holds: true } : undefined;
}
