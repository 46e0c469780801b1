import { words } from '../../../sql/names.js';
import { splitAtCommas, type Token } from '../../../sql/scan.js';
import { unitsOf, wordOf } from '../../describe/row-sources.js';
import type { KnownTables } from '../known-tables.js';
import type { TableMention } from '../sql-names.js';
import { expressionValues, listedItem } from './listed-columns.js';

type StoredKind = 'number' | 'string' | 'untyped';

const NUMBER_FUNCTIONS = words('COUNT SUM AVG TOTAL LENGTH ROUND ABS INSTR EXISTS ROW_NUMBER RANK DENSE_RANK');
const TEXT_FUNCTIONS = words('GROUP_CONCAT STRING_AGG CONCAT CONCAT_WS REPLACE PRINTF FORMAT DATE TIME DATETIME HEX');
/** These give one of their arguments. */
const CHOOSERS = words('MIN MAX COALESCE IFNULL');

/** SQLite gives a computed column no type, so its values come as they are stored. */
export function computedKind(
  expression: readonly Token[],
  mentions: readonly TableMention[],
  tables: KnownTables,
): StoredKind {
  const { kind } = expressionValues(listedItem(expression), mentions, tables).values?.shape ?? {};
  if (kind === 'number' || kind === 'string') return kind;
  const [callee, args, next, , more] = unitsOf(expression);
  if (!Array.isArray(args) || (next && wordOf(next) !== 'OVER') || more) return 'untyped';
  const name = wordOf(callee);
  if (NUMBER_FUNCTIONS.has(name)) return 'number';
  if (TEXT_FUNCTIONS.has(name)) return 'string';
  const choices = CHOOSERS.has(name) ? splitAtCommas(args as readonly Token[]) : [];
  const [only = 'untyped', other] = new Set(choices.map((choice) => computedKind(choice, mentions, tables)));
  return other === undefined ? only : 'untyped';
}
