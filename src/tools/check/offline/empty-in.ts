import { scanCode } from '../../../sql/scan.js';
import { compileExpression } from '../../../statement/expression/compiled-expression.js';
import { allNodes, type ForeachNode, type TemplateNode } from '../../../statement/template/nodes.js';
import type { Branch } from '../../describe/variants/branches.js';
import type { Demand } from '../../describe/variants/goals.js';
import { plain } from '../../describe/variants/subjects.js';
import type { Subject } from '../subject.js';

const ENDS_IN_IN = /\bIN\s*\(?\s*$/i;

/** A loop over no items gives nothing, not even its parentheses. */
export function checkEmptyIn(subject: Subject): void {
  let lead: TemplateNode | undefined;
  let around: Map<TemplateNode, Branch> | undefined;
  for (const node of subject.nodes) {
    if (node.kind === 'text' && /\S/.test(node.text)) lead = ENDS_IN_IN.test(node.text) ? node : undefined;
    if (node.kind !== 'foreach' || !lead) continue;
    // Inner branches come later, and so win.
    around ??= new Map(subject.variants.branches.flatMap((one) => allNodes([one.node]).map((part) => [part, one])));
    if (!canLeaveEmpty(subject, lead, node, around.get(lead))) continue;
    const { collection } = node;
    const advice = `Use a <choose> on "${collection}.size() > 0", with <otherwise>1 = 0</otherwise> to match nothing.`;
    const message = `If ${collection} is empty, IN has no list and the statement fails. ${advice}`;
    subject.report('empty-in', node.position ?? subject.definition.origin, message);
  }
}

function canLeaveEmpty(subject: Subject, lead: TemplateNode, loop: ForeachNode, around: Branch | undefined): boolean {
  const { tree } = compileExpression(loop.collection);
  // What a method or a literal gives, such as `ids.split(',')`, no test is likely to speak of.
  if (!tree || !['name', 'property', 'index'].includes(plain(tree).kind)) return false;
  const noItems: Demand = { about: 'items', source: loop.collection, holds: false };
  const outermost = around && ([...around.parents, around.node].find(({ kind }) => kind === 'foreach') ?? around.node);
  const part = outermost && allNodes([outermost]).includes(loop) ? [outermost] : undefined;
  // Innermost first: a guard is most often there, and then ends the search at once.
  const variant = subject.variants.variant('sparse', [noItems, ...(around?.demands.toReversed() ?? [])], part);
  const tokens = scanCode(variant?.marked ?? '', subject.syntax);
  return tokens.some(({ text, start }, at) => {
    if (text !== 'IN' || (tokens[at + 1]?.text === '(' && tokens[at + 2]?.text !== ')')) return false;
    const origin = variant!.originAt(start)!;
    return origin.node === lead && lead.kind === 'text' && lead.text.search(ENDS_IN_IN) === origin.offset;
  });
}
