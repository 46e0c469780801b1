import type { StandIn } from '../../describe/variants/stand-ins.js';
import type { SqlVariant } from '../../describe/variants/variants.js';
import { words } from '../../../sql/names.js';
import { nesting, scanCode, type Token } from '../../../sql/scan.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import type { Fault } from './fault.js';

const PLAIN_STARTS = words('SELECT WITH VALUES ( INSERT REPLACE UPDATE DELETE MERGE CALL {');
const SCHEMA_STARTS = words('CREATE ALTER DROP RENAME USE');
const AFTER_WHERE = words('GROUP HAVING ORDER');
/** In tokens. */
const NEAR = 2;

/** Why a fault may not be the author's, or undefined if it is. `created` are the tables that mappers create. */
export function whyDoubtful(
  fault: Fault,
  variant: SqlVariant,
  syntax: SqlSyntax,
  created: ReadonlySet<string>,
): string | undefined {
  const tokens = scanCode(variant.marked, syntax);
  if (fault.kind === 'denied') return fault.message;
  if (fault.table !== undefined && created.has(fault.table)) return `a statement creates its table ${fault.table}`;
  if (fault.kind !== 'syntax' && dependsOnSchemaChange(fault, tokens)) return 'it changes the schema';
  // A loop gives the same item twice here, and different ones in a call.
  if (fault.kind === 'repeated' && [...variant.branches].some(({ kind }) => kind === 'foreach'))
    return 'its loop names columns';
  const culprit = variant.standIns.find((standIn) => mayCause(standIn, fault, tokens));
  return culprit && dependsOn(culprit);
}

export function dependsOn({ source }: StandIn): string {
  return `the SQL depends on \${${source}}`;
}

/** Whether the fault may be there only because the real text of a `${…}` is not. */
function mayCause({ role, start, end }: StandIn, fault: Fault, tokens: readonly Token[]): boolean {
  const { kind, offset } = fault;
  const between = tokens.filter((token) =>
    offset >= end ? token.start >= end && token.start < offset : token.start > offset && token.start < start,
  );
  switch (kind) {
    case 'table':
      return false;
    case 'ambiguous':
      return role === 'name';
    case 'column': {
      // It may join the table that has the column, or give the column as an alias, which a WHERE beside it cannot see.
      const isInSubquery = tokens.reduce((depth, token) => depth + (token.start < start ? nesting(token) : 0), 0) > 0;
      const seesAliases = offset > start && between.some(({ text }) => AFTER_WHERE.has(text));
      if ((role === 'columns' && isInSubquery) || (offset >= start && offset < end)) return true;
      return (role === 'sources' || (role === 'columns' && seesAliases)) && fault.column?.meant === undefined;
    }
    case 'syntax':
      return between.length < NEAR || (offset >= end && offset >= (tokens.at(-1)?.start ?? 0));
    case 'type':
    case 'routine':
      return between.length < NEAR || (role === 'value' && fault.reason === 'untyped-value');
    default:
      return true;
  }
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
