import type { SqlVariant } from '../../describe/variants/variants.js';
import { words } from '../../../sql/names.js';
import { outermost, type Token } from '../../../sql/scan.js';
import { splitStatements } from '../../../sql/split-statements.js';
import { SqlText } from '../../../sql/sql-text.js';
import { verbOf } from '../../../sql/statement-facts.js';
import { formatPlace, type FindingPlace } from '../findings.js';
import type { Subject } from '../subject.js';

const AFTER_WHERE = words('ORDER LIMIT RETURNING');
const ALWAYS_TRUE = /^(?:(?:(\S+) = \1|TRUE|1|1 > 0)(?: AND |$))+$/;
const EXAMPLE_CONDITIONS = /(?:^|\.)oredCriteria$/;
const MAX_ARMS = 50;
const MAX_FILLERS = 10;

interface Change {
  readonly verb: string;
  readonly start: number;
  readonly isFiltered: boolean;
  /** An UPDATE that sets nothing is a syntax error, and changes no row. */
  readonly canRun: boolean;
}

/** A statement that never has a WHERE means every row. One that has it only for some parameters does not. */
export function checkLostWhere(subject: Subject): void {
  const isFixed = subject.nodes.every(({ kind }) => kind === 'text') && !subject.mentions(/\$\{/);
  if (isFixed || !subject.mentions(/\b(?:update|delete)\b/i)) return;
  // A call is refused if its Example has no conditions.
  if (subject.nodes.some((node) => node.kind === 'foreach' && EXAMPLE_CONDITIONS.test(node.collection))) return;
  const { variants } = subject;
  const placeOf = (variant: SqlVariant, { start }: Change): FindingPlace => subject.placeIn(variant, start);
  let filtered: Set<string> | undefined;
  for (const variant of bareVariants(subject)) {
    for (const change of changesIn(variant, subject).filter(({ isFiltered, canRun }) => canRun && !isFiltered)) {
      filtered ??= new Set(
        variants
          .full()
          .flatMap((full) =>
            changesIn(full, subject).flatMap((other) => (other.isFiltered ? formatPlace(placeOf(full, other)) : [])),
          ),
      );
      const place = placeOf(variant, change);
      if (!filtered.has(formatPlace(place))) continue;
      const effect = `${change.verb === 'UPDATE' ? 'changes' : 'deletes'} every row`;
      const advice = 'Add a condition that always stands, or an <otherwise>1 = 0</otherwise>.';
      subject.report(
        'lost-where',
        place,
        `With no condition given, this ${change.verb} loses its WHERE and ${effect}. ${advice}`,
      );
    }
  }
}

/** With no condition, for each arm of a choice. Where that leaves nothing to set, also with one more branch. */
function bareVariants(subject: Subject): SqlVariant[] {
  const { variants } = subject;
  const bare = variants.variant('bare')!;
  const isLacking = changesIn(bare, subject).some(({ isFiltered, canRun }) => !canRun && !isFiltered);
  const arms = variants.branches.filter(({ node }) => node.kind === 'when').slice(0, MAX_ARMS);
  const fillers = isLacking ? variants.branches.slice(0, MAX_FILLERS) : [];
  return [bare, ...[...arms, ...fillers].flatMap(({ demands }) => variants.variant('bare', demands) ?? [])];
}

function changesIn({ marked, standIns }: SqlVariant, { syntax }: Subject): Change[] {
  return splitStatements(marked, syntax).flatMap(({ sql, offset }) => {
    const text = new SqlText(sql, syntax);
    const verb = verbOf(text);
    if (verb !== 'UPDATE' && verb !== 'DELETE') return [];
    const tokens = text.scan();
    const outer = outermost(tokens);
    const where = outer.find((token) => token.text === 'WHERE');
    // Text that is pasted after the table or the condition may be the filter.
    const mayBePasted = standIns.some(({ role, start }) => role !== 'name' && role !== 'value' && start > offset);
    const end = outer.find((token) => AFTER_WHERE.has(token.text) && token.start > (where?.start ?? 0))?.start;
    const condition = tokens.filter(({ start }) => where && start > where.start && start < (end ?? Infinity));
    const start = offset + outer.find((token) => token.text === verb)!.start;
    const set = outer.findIndex((token) => token.text === 'SET');
    const assigns = set !== -1 && outer[set + 1] !== undefined && outer[set + 1] !== where;
    const canRun = verb === 'DELETE' || assigns || standIns.length > 0;
    return { verb, start, canRun, isFiltered: mayBePasted || (where !== undefined && !isAlwaysTrue(condition)) };
  });
}

function isAlwaysTrue(condition: readonly Token[]): boolean {
  const bare = condition.filter(({ text }) => text !== '(' && text !== ')');
  return bare.every(({ kind }) => kind !== 'value') && ALWAYS_TRUE.test(bare.map(({ text }) => text).join(' '));
}
