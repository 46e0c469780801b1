import { TermReader } from '../../../sql/conditions/read-term.js';
import type { Term } from '../../../sql/conditions/term.js';
import type { SqlText } from '../../../sql/sql-text.js';
import { type Meeting, meetingsOf } from '../../../sql/usage/meetings.js';
import type { KnownColumn, KnownTables } from '../known-tables.js';
import { atoms, NUMBER, STRING, support, type TsType } from '../ts-type.js';
import type { ValueTypes } from '../value-types.js';

/** What the SQL around a bound value tells of it. */
export interface ValueUse {
  /** From the column that it meets. */
  readonly columnType: TsType | undefined;
  /** From the function, the operator or the expression that it meets. */
  readonly contextType: TsType | undefined;
  /** NULL could match no row there, or could not be stored. */
  readonly refusesNull: boolean;
  /** It is an argument or an operand, so a database that expects text has a reason to. */
  readonly isOperand: boolean;
}

const TEXT_OR_NUMBER = atoms('string | number');
const DATE = atoms('Date | string');

/** The types of a function's arguments. The last also stands for any further ones. */
const SIGNATURES: readonly (readonly [RegExp, ...(TsType | undefined)[]])[] = [
  [/^(?:LOWER|UPPER|[LU]CASE|[LR]?TRIM|(?:CHAR_)?LENGTH|REPLACE|REVERSE|MD5|SHA1?|UNHEX|INSTR|STR_TO_DATE)$/, STRING],
  [/^(?:UUID_TO_BIN|INET6?_ATON|AGAINST)$/, STRING, undefined],
  [/^(?:SUBSTR(?:ING)?|LEFT|RIGHT|REPEAT|SHA2|ST_GEOMFROMTEXT)$/, STRING, NUMBER],
  [/^(?:CONCAT(?:_WS)?|FIND_IN_SET)$/, TEXT_OR_NUMBER],
  [/^(?:ABS|ROUND|FLOOR|CEIL(?:ING)?|MOD|POW(?:ER)?|SQRT|NTILE)$/, NUMBER],
  [/^FROM_UNIXTIME$/, NUMBER, STRING],
  [/^(?:DATE|DATETIME|DATE_FORMAT|JULIANDAY|YEAR|MONTH|DAY|LAST_DAY|UNIX_TIMESTAMP)$/, DATE, STRING],
  [/^DATE_(?:ADD|SUB)$/, DATE, undefined],
  [/^DATEDIFF$/, DATE],
  [/^STRFTIME$/, STRING, DATE, STRING],
  [/^JSON_(?:EXTRACT|VALUE|REMOVE|LENGTH)$/, undefined, STRING],
  [/^JSON_CONTAINS$/, undefined, undefined, STRING],
];
/** These give one of their operands, or a result of their own for NULL. */
const TAKES_NULL = /^(?:COALESCE|IFNULL|NVL|NULLIF|II?F|CASE|IS|<=>|GREATEST|LEAST|CONCAT_WS)$/;
const CHOOSES = /^(?:COALESCE|IFNULL|NVL|NULLIF|II?F|IS|<=>|=|IN|GREATEST|LEAST|CAST|::)$/;

/** By the index of each value. */
export function valueUses(text: SqlText, tables: KnownTables, values: ValueTypes): Map<number, ValueUse> {
  const reader = new TermReader(text);
  const { byValue } = text.derive(meetingsOf);
  const uses = new Map<number, ValueUse>();
  const visit = (term: Term, around: readonly Term[]): void => {
    if ('operands' in term) return term.operands.forEach((operand) => visit(operand, [term, ...around]));
    if (term.kind !== 'bound') return;
    const [parent] = around;
    const meeting = byValue[term.index];
    const columns = meeting?.columns.flatMap(({ table, column }) => tables.at(table, column) ?? []) ?? [];
    const names = around.map((one) => ('name' in one && one.kind !== 'subquery' ? one.name : ''));
    const isCompared = names.some((name) => /^(?:[<>]=?|=|IN|BETWEEN|LIKE)$| (?:@@|@>|<@|&&) /.test(name));
    const isRequired =
      meeting?.role === 'stored' ? columns.some((one) => one.isNullable === false && !one.isAutoIncrement) : isCompared;
    uses.set(term.index, {
      columnType: meeting && typeByColumn(meeting, columns, values),
      contextType: (parent && typeAsOperand(term, parent)) ?? (meeting && typeByTerm(meeting)),
      refusesNull: isRequired && !names.some((name) => TAKES_NULL.test(name)),
      isOperand:
        parent?.kind !== 'clause' &&
        parent?.kind !== 'group' &&
        (!CHOOSES.test(names[0]!) || meeting?.type !== undefined),
    });
  };
  for (const clause of reader.clausesIn({ start: 0, end: Infinity })) visit(clause, []);
  return uses;
}

function typeByColumn(
  { role, type }: Meeting,
  columns: readonly KnownColumn[],
  values: ValueTypes,
): TsType | undefined {
  const [column] = columns.map((one) => one.values);
  if (!column || columns.some((one) => one.values?.shape.kind !== column.shape.kind)) return undefined;
  const { kind, dimensions } = column.shape;
  const isNumeric = !dimensions && (kind === 'number' || kind === 'bigint' || kind === 'decimal');
  if (type === 'number' && role !== 'listed') return isNumeric ? values.acceptedBy({ kind }) : undefined;
  // What is added to a document, or looked for in it, is not the document.
  if (type !== undefined || kind === 'untyped' || (role === 'combined' && !dimensions)) return undefined;
  const accepted = values.acceptedFor(column, {});
  return role === 'listed' ? support('List', accepted) : accepted;
}

function typeByTerm({ role, type }: Meeting): TsType | undefined {
  // The other operand of arithmetic may be a date, and a cast takes more than its own type.
  if (role === 'computed' || role === 'combined') return undefined;
  const item =
    type === 'text' ? STRING : type === 'json-text' ? TEXT_OR_NUMBER : type === 'number' ? NUMBER : undefined;
  return item && role === 'listed' ? support('List', item) : item;
}

function typeAsOperand(value: Term, parent: Term): TsType | undefined {
  if (!('operands' in parent)) return undefined;
  const { kind, name } = parent;
  const at = (parent.operands as readonly Term[]).indexOf(value);
  if (kind === 'call') {
    const [, ...types] = SIGNATURES.find(([pattern]) => pattern.test(name)) ?? [];
    return types[Math.min(at, types.length - 1)];
  }
  if (kind === 'operator') return /^[*/%]$/.test(name) ? NUMBER : name === 'LIKE' ? STRING : undefined;
  if (kind !== 'opaque' || parent.operands.filter((one) => one.kind === 'bound').length > 1) return undefined;
  if (/^INTERVAL \S+ [A-Z]+$/.test(name)) return NUMBER;
  return at > 0 && value.end === parent.end && / ->>? \S+$/.test(name) ? TEXT_OR_NUMBER : undefined;
}
