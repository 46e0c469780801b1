import type { TemplateNode } from '../../../statement/template/nodes.js';
import type { Demand } from './goals.js';

/** An `<if>`, `<when>`, `<otherwise>` or `<foreach>`, and the way to it. */
export interface Branch {
  readonly node: TemplateNode;
  /** The tags around it, outermost first. */
  readonly parents: readonly TemplateNode[];
  readonly demands: readonly Demand[];
}

/** A `<when>` demands only of the nearest earlier ones that they fail, or a long `<choose>` would take quadratic time. */
const MAX_EARLIER_ARMS = 24;

export function branchesIn(
  nodes: readonly TemplateNode[],
  { parents, demands }: Omit<Branch, 'node'> = { parents: [], demands: [] },
  into: Branch[] = [],
): Branch[] {
  const isChoice = parents.at(-1)?.kind === 'choose';
  const earlier: Demand[] = [];
  for (const node of isChoice ? nodes.toSorted((a, b) => Number('test' in b) - Number('test' in a)) : nodes) {
    if (!('children' in node)) continue;
    const own = demandOf(node);
    const all = own ? [...demands, own, ...earlier.slice(-MAX_EARLIER_ARMS)] : [...demands, ...earlier];
    if (own || node.kind === 'otherwise') into.push({ node, parents, demands: all });
    branchesIn(node.children, { parents: [...parents, node], demands: all }, into);
    if (isChoice && own) earlier.push({ ...own, holds: false });
  }
  return into;
}

export function demandOf(node: TemplateNode): Demand | undefined {
  if (node.kind === 'foreach') return { about: 'items', source: node.collection, holds: true };
  return 'test' in node ? { about: 'test', source: node.test, holds: true } : undefined;
}
