import { words } from '../../../sql/names.js';
import { tokensIn } from '../../../sql/reader/read-structure.js';
import { outermost } from '../../../sql/scan.js';
import { type ListedItem, upperName } from '../../describe/query-shape.js';
import type { KnownTables } from '../known-tables.js';
import { columnIn, type TableMention } from '../sql-names.js';
import { expressionValues } from './listed-columns.js';

type StoredKind = 'number' | 'string' | 'untyped';

const NUMBER_FUNCTIONS = words('COUNT SUM AVG TOTAL LENGTH ROUND ABS INSTR EXISTS ROW_NUMBER RANK DENSE_RANK');
const TEXT_FUNCTIONS = words('GROUP_CONCAT STRING_AGG CONCAT CONCAT_WS REPLACE PRINTF FORMAT DATE TIME DATETIME HEX');
/** These give one of their arguments. */
const CHOOSERS = words('MIN MAX COALESCE IFNULL');

/** SQLite gives a computed column no type, so its values come as they are stored. */
export function computedKind(
  { expression, calls }: Pick<ListedItem, 'expression' | 'calls'>,
  mentions: readonly TableMention[],
  tables: KnownTables,
): StoredKind {
  const column = columnIn(expression);
  const { values } = (column ? tables.resolve(column, mentions) : expressionValues({ expression, calls })) ?? {};
  const kind = values?.shape.kind;
  if (kind === 'number' || kind === 'string') return kind;
  const call = calls.find(({ start }) => start === expression[0]?.start);
  // Its name, and for a window OVER and perhaps the window's name.
  if (!call || outermost(expression).length > (call.isWindow ? 3 : 1)) return 'untyped';
  const name = upperName(call.name)!;
  if (NUMBER_FUNCTIONS.has(name)) return 'number';
  if (TEXT_FUNCTIONS.has(name)) return 'string';
  const choices = (CHOOSERS.has(name) ? call.arguments : []).map((span) => tokensIn(expression, span));
  const [only = 'untyped', other] = new Set(
    choices.map((one) => computedKind({ expression: one, calls }, mentions, tables)),
  );
  return other === undefined ? only : 'untyped';
}
