import type { CheckOutcome } from '../check-mappers.js';
import type { FindingPlace } from '../findings.js';

export function jsonReport({ problems, unprepared, sources, statements, database }: CheckOutcome): string {
  const errors = problems.filter(({ severity }) => severity === 'error').length;
  const report = {
    problems: problems.map(({ place, severity, rule, message, statements: ids, sql }) => ({
      ...fieldsOf(place),
      severity,
      rule,
      message,
      statements: ids,
      sql,
    })),
    unprepared: unprepared.map(({ place, statement, reason }) => ({ ...fieldsOf(place), statement, reason })),
    errors,
    warnings: problems.length - errors,
    files: sources.targets.length,
    statements,
    database: database ?? null,
  };
  return JSON.stringify(report, undefined, 2);
}

function fieldsOf(place: FindingPlace): { file: string; line: number | null; column: number | null } {
  return typeof place === 'string'
    ? { file: place, line: null, column: null }
    : { file: place.file, line: place.line, column: place.column };
}
