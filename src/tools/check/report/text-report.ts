import { counted } from '../../../support/names.js';
import type { CheckOutcome } from '../check-mappers.js';
import { formatPlace, type Problem } from '../findings.js';
import type { Sources } from '../sources.js';
import { codeFrame, type Paint, printable } from './code-frame.js';
import { differenceFrom, groupRepeats } from './repeats.js';

const MAX_NAMED_STATEMENTS = 3;
const MAX_LISTED_UNPREPARED = 10;
const MAX_SQL_LENGTH = 400;

/** `known` counts the problems that a baseline has kept out. */
export function textReport(outcome: CheckOutcome, paint: Paint, known = 0): string {
  const blocks = groupRepeats(outcome.problems).map(([first, ...repeats]) => [
    ...problemLines(first!, outcome.sources, paint),
    ...repeatLines(first!, repeats, paint),
  ]);
  const baseline = known > 0 ? [`The baseline holds ${counted(known, 'known problem')}, not shown.`] : [];
  return [...blocks, unpreparedLines(outcome, paint), [...baseline, summary(outcome, paint)]]
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function problemLines(
  { place, severity, rule, message, statements, sql }: Problem,
  sources: Sources,
  paint: Paint,
): string[] {
  const colour = (text: string): string => paint(severity === 'error' ? 'red' : 'yellow', text);
  const source = typeof place === 'string' ? undefined : sources.get(place.file);
  const more = statements.length - MAX_NAMED_STATEMENTS;
  const owners = statements.slice(0, MAX_NAMED_STATEMENTS).join(', ') + (more > 0 ? ` and ${more} more` : '');
  const notes = [
    ...(owners === '' ? [] : [`in ${owners}`]),
    // The frame shows a wrong name well enough, but not how the pieces came together.
    ...(sql && !rule.startsWith('unknown')
      ? [`SQL: ${sql.slice(0, MAX_SQL_LENGTH)}${sql.length > MAX_SQL_LENGTH ? '…' : ''}`]
      : []),
  ];
  return [
    `${paint('bold', printable(formatPlace(place)))}: ${colour(severity)}: ${printable(message.replace(/\s*\n\s*/g, ' '))} ${paint('dim', `[${rule}]`)}`,
    ...(source && typeof place !== 'string' ? codeFrame(source, place, colour, paint) : []),
    ...notes.map((note) => paint('dim', `  ${printable(note)}`)),
  ];
}

function repeatLines(first: Problem, repeats: readonly Problem[], paint: Paint): string[] {
  if (repeats.length === 0) return [];
  const lineOf = (repeat: Problem): string =>
    [formatPlace(repeat.place), differenceFrom(first, repeat).replace(/\s+/g, ' ')].filter(Boolean).join(': ');
  return [
    paint('dim', `  and ${repeats.length} more like it:`),
    ...repeats.map((one) => `    ${printable(lineOf(one))}`),
  ];
}

function unpreparedLines({ unprepared }: CheckOutcome, paint: Paint): string[] {
  if (unprepared.length === 0) return [];
  const more = unprepared.length - MAX_LISTED_UNPREPARED;
  return [
    `${counted(unprepared.length, 'statement')} could not be prepared in full:`,
    ...unprepared
      .slice(0, MAX_LISTED_UNPREPARED)
      .map(({ statement, reason }) => paint('dim', printable(`  ${statement}: ${reason}`))),
    ...(more > 0 ? [paint('dim', `  and ${more} more, which --json lists`)] : []),
  ];
}

function summary({ problems, sources, statements, database }: CheckOutcome, paint: Paint): string {
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const verdict =
    problems.length === 0
      ? paint('green', 'No problems')
      : paint(
          errors > 0 ? 'red' : 'yellow',
          `${counted(errors, 'error')} and ${counted(problems.length - errors, 'warning')}`,
        );
  const scope = `${counted(statements, 'statement')} of ${counted(sources.targets.length, 'file')}`;
  return `${verdict} in ${scope}, ${database ? `prepared on ${database}` : 'checked without a database'}.`;
}
