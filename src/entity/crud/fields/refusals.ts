import type { FieldHandling } from '../../model/field-handling.js';
import { words } from '../../../sql/names.js';
import { storedTablesOf } from '../../../sql/reader/scope.js';
import type { Mention } from '../../../sql/usage/mentions.js';
import type { Store } from '../../../sql/usage/stores.js';
import type { ColumnResolver } from './column-resolver.js';

/** They work on ciphertext as they would on plaintext. */
const HARMLESS_FUNCTIONS = words('COALESCE IFNULL IF IIF ISNULL VALUE ANY_VALUE');

export function notSearchable({ name }: FieldHandling): string {
  return `${name} is encrypted differently each time, so no value equals it. Use @FieldEncrypt({ searchable: true }).`;
}

export function notComparable({ name }: FieldHandling): string {
  return (
    `${name} is encrypted, so the database sees only ciphertext. LIKE, ranges and functions cannot work on it; ` +
    'only IS NULL can, and =, <> and IN with a value if it is searchable.'
  );
}

/** Refuses a bare name that may stand for an encrypted column, though the tables beside it have none. */
export function ambiguityOf({ use, clause }: Mention, columns: ColumnResolver): string | undefined {
  const field = columns.mayStandFor(use, clause === 'condition');
  if (!field?.codec) return undefined;
  return `${use.column.text} may be ${field.name}, which is encrypted. Name the column, with its table in front.`;
}

/** Why a use of an encrypted column, other than a search, would give a wrong answer. */
export function mentionProblem(mention: Mention, field: FieldHandling, columns: ColumnResolver): string | undefined {
  const { how, clause, caller, other, isSoleGroup } = mention;
  const unlessSearchable = field.codec!.forms ? undefined : notSearchable(field);
  if (how === 'null-tested') return undefined;
  // Beside a key it does no harm, but alone it would make a group of each row.
  if (isSoleGroup && unlessSearchable) return unlessSearchable;
  if (how === 'counted') return undefined;
  if (how === 'equated') {
    if (unlessSearchable || !other) return unlessSearchable ?? notComparable(field);
    // The other side must be able to hold the same ciphertext.
    const resolved = columns.resolve(other, clause === 'order');
    if (resolved === 'unknown' || (resolved !== 'plain' && resolved.codec)) return undefined;
    return `${field.name} is encrypted, so it cannot equal ${other.column.text}, which is not.`;
  }
  if (how === 'operand' || (caller !== undefined && !HARMLESS_FUNCTIONS.has(caller))) return notComparable(field);
  if (clause === 'order') return `${field.name} is encrypted, so the database cannot sort by it.`;
  if (clause === 'conflict') return unlessSearchable;
  return clause === 'condition' && caller !== 'ISNULL' ? notComparable(field) : undefined;
}

/** Why an encrypted column cannot take a term that is no value. */
export function storeProblem(store: Store, columns: ColumnResolver): string | undefined {
  const field = columns.inTables(store.tables, store.column);
  if (typeof field !== 'object' || !field.codec || isStoredForm(store, field, columns)) return undefined;
  return (
    `${field.name} is encrypted, so its column takes only a bound value, a string, NULL or a column that is ` +
    'encrypted alike. The database would store anything else as plaintext.'
  );
}

function isStoredForm({ write, term }: Store, field: FieldHandling, columns: ColumnResolver): boolean {
  if (term?.kind !== 'column') return term?.kind === 'literal' && term.value === null;
  const { source, qualifiers, column } = term.use;
  if (qualifiers.length === 0 && column.text.toUpperCase() === 'DEFAULT') return true;
  // A qualifier that is not in sight names the proposed row, which may have a SELECT's columns, or renamed ones.
  const hasOtherColumns = write.kind === 'insert' && (write.source.kind === 'query' || write.renamed !== undefined);
  if (!source && qualifiers.some(({ key }) => key !== 'excluded') && hasOtherColumns) return false;
  const other = columns.inTables(storedTablesOf(term.use), column);
  // A search would not find the copy of a value that was stored in a form of its own.
  return typeof other === 'object' && other.codec !== undefined && (!field.codec!.forms || !!other.codec.forms);
}
