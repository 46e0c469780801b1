import type { SqlVariant } from '../../codegen/database/variants/variants.js';
import { words } from '../../sql/names.js';
import { scanCode, type Token } from '../../sql/scan.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { Fault } from './attempt.js';

const PLAIN_STARTS = words('SELECT WITH VALUES ( INSERT REPLACE UPDATE DELETE MERGE CALL {');
const SCHEMA_STARTS = words('CREATE ALTER DROP RENAME USE');
const NEAR = 2;

/** Why a fault may not be the author's, or undefined if it is. */
export function whyDoubtful(
  fault: Fault,
  variant: SqlVariant,
  syntax: SqlSyntax,
  created: ReadonlySet<string>,
): string | undefined {
  const tokens = scanCode(variant.marked, syntax);
  if (fault.table !== undefined && created.has(fault.table)) return `a statement creates its table ${fault.table}`;
  if (fault.kind !== 'syntax' && dependsOnSchemaChange(fault, tokens)) return 'it changes the schema';
  const culprit = variant.standIns.find(({ role, start, end }) => {
    const between = tokens.filter((token) =>
      fault.offset >= end
        ? token.start >= end && token.start < fault.offset
        : token.start > fault.offset && token.start < start,
    );
    if (fault.kind === 'table') return role === 'sources' && fault.table === undefined;
    if (fault.kind === 'ambiguous') return false;
    // The pasted text may join the table that has the column, or give it as an alias.
    if (fault.kind === 'column')
      return (
        (role === 'sources' || (role === 'columns' && fault.offset > start)) &&
        !fault.message.includes('Did you mean') &&
        !isInWhere(role, between)
      );
    const isPlaced = fault.offset > fault.statementStart && fault.offset < (tokens.at(-1)?.start ?? 0);
    return between.length < NEAR || (!isPlaced && fault.offset >= end) || (fault.kind === 'other' && !isPlaced);
  });
  return culprit && `the SQL depends on \${${culprit.source}}`;
}

/** A WHERE cannot see the aliases of its own select list. */
function isInWhere(role: string, between: readonly Token[]): boolean {
  return role === 'columns' && !between.some(({ text }) => /^(?:GROUP|HAVING|ORDER|\))$/.test(text));
}

/** DDL is written for the schema as it is at its own time, and what follows it sees what it made. */
function dependsOnSchemaChange({ statementStart }: Fault, tokens: readonly Token[]): boolean {
  const starts = tokens.filter(
    (token, at) => token.start <= statementStart && (at === 0 || tokens[at - 1]!.text === ';'),
  );
  return (
    starts.some(({ text }) => SCHEMA_STARTS.has(text)) ||
    (!PLAIN_STARTS.has(starts.at(-1)?.text ?? '') && starts.at(-1)?.text !== 'TRUNCATE')
  );
}

/** The tables and views that the mappers themselves create, in lower case. */
export function createdIn(text: string): string[] {
  const creation =
    /\bcreate\s+(?:\w+\s+){0,3}?(?:table|view)\s+(?:if\s+not\s+exists\s+)?(?:[^\s(.]+\.)?["`]?([^\s("`;]+)/gi;
  return [...text.matchAll(creation)].map(([, name]) => name!.toLowerCase());
}
