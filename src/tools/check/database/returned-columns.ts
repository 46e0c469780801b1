import type { SqlVariant } from '../../describe/variants/variants.js';
import type { TemplateNode } from '../../../statement/template/nodes.js';
import type { Subject } from '../subject.js';
import type { Returned } from './result-columns.js';
import type { StatementTrial } from './statement-trial.js';

const STAR = /(?:select|distinct|returning|[.,])\s*\*/i;

/** What a query returns for each of its `count` result maps, in all its variants. Undefined if that is not known. */
export async function returnedBy(
  subject: Subject,
  trial: StatementTrial,
  count: number,
): Promise<Returned[] | undefined> {
  const { tried, schema } = trial;
  const described = tried.filter(({ description }) => (description.resultSets?.length ?? 0) >= count);
  const isDescribed = (node: TemplateNode): boolean => described.some(({ variant }) => variant.branches.has(node));
  const isKnown = ({ branches, standIns, marked }: SqlVariant): boolean =>
    [...branches].every(isDescribed) &&
    !standIns.some(({ role }) => role === 'columns' || (role === 'sources' && STAR.test(marked)));
  if (trial.gap !== undefined || described.length === 0 || !tried.every(({ variant }) => isKnown(variant)))
    return undefined;

  const widest = described.filter(({ variant }, at) => at === 0 || variant.style === 'full');
  const columns = await schema.columnsOfAll(widest.flatMap(({ variant }) => schema.structureOf(variant.marked).tables));
  // A repaired column has lost its label, and has been reported already.
  const excused = described.flatMap(({ faults }) =>
    faults.flatMap(({ column }) => (column ? [column.written, column.meant ?? ''] : [])),
  );
  return Array.from({ length: count }, (_, at) => ({
    statement: subject.definition,
    labels: [
      ...new Set([
        ...described.flatMap(({ description }) => description.resultSets![at]!.map(({ label }) => label)),
        ...excused,
      ]),
    ],
    available: new Set(columns.map(({ label }) => label.toUpperCase())),
    hasStar: subject.mentions(STAR),
  }));
}

/** Going by its words alone. A query whose text is not known may return anything. */
export function mayReturn(nodes: readonly TemplateNode[] | undefined): (column: string) => boolean {
  const text = nodes?.map((node) => (node.kind === 'text' ? node.text.toUpperCase() : '')).join(' ');
  if (text === undefined || STAR.test(text) || /\$\{|\bCALL\b/.test(text)) return () => true;
  return (column) => text.includes(column.toUpperCase());
}
