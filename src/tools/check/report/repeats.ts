import { getOrCreate } from '../../../support/objects.js';
import type { Problem } from '../findings.js';

const MAX_WARNINGS_IN_FULL = 3;

/** Puts together the problems that say the same, and the warnings of a rule that has many. Keeps their order. */
export function groupRepeats(problems: readonly Problem[]): Problem[][] {
  // One with SQL needs that shown to be understood.
  const isPlainWarning = ({ severity, sql }: Problem): boolean => severity === 'warning' && sql === undefined;
  const counts = new Map<string, number>();
  for (const { rule } of problems.filter(isPlainWarning)) counts.set(rule, (counts.get(rule) ?? 0) + 1);
  const groups = new Map<string, Problem[]>();
  for (const problem of problems) {
    const { severity, rule, message, sql = '' } = problem;
    const isCommon = isPlainWarning(problem) && counts.get(rule)! > MAX_WARNINGS_IN_FULL;
    const detail = isCommon ? '' : `${message} ${rule.startsWith('unknown') ? '' : sql}`;
    getOrCreate(groups, `${severity} ${rule} ${detail}`, () => []).push(problem);
  }
  return [...groups.values()];
}

/** What a repeat adds to the first of its group: its first sentence and its suggestion, without the advice. */
export function differenceFrom(first: Problem, { message }: Problem): string {
  if (message === first.message) return '';
  const [lead, ...others] = message.split(/(?<=\.)\s+(?=[A-Z0-9])/);
  return [lead, ...others.filter((sentence) => sentence.startsWith('Did you mean'))].join(' ');
}
