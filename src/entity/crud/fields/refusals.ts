import { ciphersOf, differInCipher, type FieldHandling } from '../../model/field-handling.js';
import { words } from '../../../sql/names.js';
import type { Join, Name, Query, Source, Structure } from '../../../sql/reader/model.js';
import { sourcesIn, storedTablesOf } from '../../../sql/reader/scope.js';
import type { Mention } from '../../../sql/usage/mentions.js';
import type { Store } from '../../../sql/usage/stores.js';
import type { ColumnResolver, Resolved } from './column-resolver.js';

/** They work on ciphertext as they would on plaintext. */
const HARMLESS_FUNCTIONS = words('COALESCE IFNULL IF IIF ISNULL VALUE ANY_VALUE');

export function notSearchable({ name, isAmbiguous }: FieldHandling): string {
  if (isAmbiguous) return `${name} have different encryptors, and one name in this SQL. Give each a label of its own.`;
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
  const unlessUniform = unlessSearchable ?? beingMoved(field);
  if (how === 'null-tested') return undefined;
  // Beside a key it does no harm, but alone it would make a group of each row.
  if (isSoleGroup && unlessUniform) return unlessUniform;
  if (how === 'counted') return undefined;
  if (how === 'equated') {
    if (unlessSearchable || !other) return unlessSearchable ?? notComparable(field);
    // The other side must be able to hold the same ciphertext.
    const resolved = columns.resolve(other, clause === 'order');
    if (resolved === 'unknown') return unlessUniform;
    if (resolved !== 'plain' && resolved.codec) return unlessUniform ?? mismatchOf(field, resolved);
    return `${field.name} is encrypted, so it cannot equal ${other.column.text}, which is not.`;
  }
  if (how === 'operand' || (caller !== undefined && !HARMLESS_FUNCTIONS.has(caller))) return notComparable(field);
  if (clause === 'order') return `${field.name} is encrypted, so the database cannot sort by it.`;
  if (clause === 'conflict') return unlessUniform;
  return clause === 'condition' && caller !== 'ISNULL' ? notComparable(field) : undefined;
}

function beingMoved(field: FieldHandling): string | undefined {
  if (ciphersOf(field).length === 1) return undefined;
  return `${field.name} has alsoReads, so equal values may be stored in two forms. Until all rows are moved, compare it only with values.`;
}

function mismatchOf(one: Resolved | undefined, other: Resolved | undefined): string | undefined {
  if (typeof one !== 'object' || typeof other !== 'object' || !differInCipher(one, other)) return undefined;
  return `${one.name} and ${other.name} have different encryptors, so the database cannot compare or combine them.`;
}

/** Why columns cannot meet where no operator joins them: in USING, a NATURAL JOIN, or a UNION and its like. */
export function pairingProblem({ blocks, queries, tables }: Structure, columns: ColumnResolver): string | undefined {
  const fieldsIn = (side: Source): (readonly [string, FieldHandling | null])[] => {
    const inside = tables.filter(({ start, end }) => side.start <= start && end <= side.end);
    const candidates = inside.some(({ commonTable }) => commonTable) ? tables : inside;
    return candidates.flatMap((table) => [...(columns.columnsOf(table) ?? [])]);
  };
  const inJoin = ({ left, right, using, isNatural }: Join): (string | undefined)[] => {
    if (!using && !isNatural) return [];
    const isJoined = (name: string): boolean => isNatural || using!.columns.some(({ key }: Name) => key === name);
    const others = fieldsIn(right);
    return fieldsIn(left).flatMap(([name, one]) =>
      others.map(([key, other]) =>
        one?.codec && other && key === name && isJoined(name) ? (mismatchOf(one, other) ?? beingMoved(one)) : undefined,
      ),
    );
  };
  const inQuery = ({ terms }: Query): (string | undefined)[] => {
    const seen: FieldHandling[] = [];
    return terms.flatMap((term) =>
      (term.kind === 'select' && terms.length > 1 ? term.items : []).map(({ column }, at) => {
        const field = column && columns.resolve(column);
        return typeof field === 'object' && field.codec ? mismatchOf((seen[at] ??= field), field) : undefined;
      }),
    );
  };
  const sources = blocks.flatMap((block) => ('from' in block && block.from ? sourcesIn(block.from) : []));
  const joins = sources.filter((source) => source.kind === 'join');
  return [...joins.flatMap(inJoin), ...queries.flatMap(inQuery)].find((problem) => problem);
}

/** Why an encrypted column cannot take a term that is no value. */
export function storeProblem(store: Store, columns: ColumnResolver): string | undefined {
  const field = columns.inTables(store.tables, store.column);
  if (typeof field !== 'object' || !field.codec) return undefined;
  const source =
    store.term?.kind === 'column' ? columns.inTables(storedTablesOf(store.term.use), store.term.use.column) : 'plain';
  if (typeof source === 'object' && source.codec && ciphersOf(source).some((name) => !ciphersOf(field).includes(name)))
    return `${field.name} could not read a copy of ${source.name}, since they have different encryptors. Read the value, and write it.`;
  if (isStoredForm(store, field, source)) return undefined;
  return (
    `${field.name} is encrypted, so its column takes only a bound value, a string, NULL or a column that is ` +
    'encrypted alike. The database would store anything else as plaintext.'
  );
}

function isStoredForm({ write, term }: Store, field: FieldHandling, other: Resolved): boolean {
  if (term?.kind !== 'column') return term?.kind === 'literal' && term.value === null;
  const { source, qualifiers, column } = term.use;
  if (qualifiers.length === 0 && column.text.toUpperCase() === 'DEFAULT') return true;
  // A qualifier that is not in sight names the proposed row, which may have a SELECT's columns, or renamed ones.
  const hasOtherColumns = write.kind === 'insert' && (write.source.kind === 'query' || write.renamed !== undefined);
  if (!source && qualifiers.some(({ key }) => key !== 'excluded') && hasOtherColumns) return false;
  // A search would not find the copy of a value that was stored in a form of its own.
  return typeof other === 'object' && other.codec !== undefined && (!field.codec!.forms || !!other.codec.forms);
}
