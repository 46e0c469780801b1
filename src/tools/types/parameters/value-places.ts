import { words } from '../../../sql/names.js';
import { nesting, splitAtCommas, type Token } from '../../../sql/scan.js';
import { columnIn, type ColumnName } from '../sql-names.js';

/** What the SQL does with a bound value. */
export type ValuePlace =
  | { readonly role: 'stored' | 'compared'; readonly column: ColumnName | undefined }
  | { readonly role: 'pattern' | 'row-count' | 'other' };

const COMPARISONS = words('= < > <= >= <> != ==');
const CLAUSES = words('SET UPDATE WHERE ON WHEN HAVING SELECT');
const OTHER: ValuePlace = { role: 'other' };

/** By the offset of each VALUE_MARK. */
export function valuePlaces(tokens: readonly Token[]): Map<number, ValuePlace> {
  const places = insertedValues(tokens);
  let clause = '';
  tokens.forEach((token, at) => {
    if (CLAUSES.has(token.text)) clause = token.text;
    if (token.kind === 'value' && !places.has(token.start))
      places.set(token.start, placeAt(tokens, at, clause === 'SET' || clause === 'UPDATE'));
  });
  return places;
}

function placeAt(tokens: readonly Token[], at: number, isAssigning: boolean): ValuePlace {
  const back = (count: number): string => tokens[at - count]?.text ?? '';
  const compared = (end: number): ValuePlace => ({
    role: 'compared',
    column: columnBefore(tokens, tokens[end - 1]?.text === 'NOT' ? end - 1 : end),
  });
  const before = tokens.slice(Math.max(0, at - 5), at).map(({ kind, text }) => (kind === 'string' ? "'" : text));
  if (/\bI?LIKE(?: CONCAT \((?: ' ,)?| ' \| \|)?$/.test(before.join(' '))) return { role: 'pattern' };
  if (/^(?:LIMIT|OFFSET)$/.test(back(1)) || (back(1) === ',' && back(3) === 'LIMIT')) return { role: 'row-count' };
  if (isOperator(tokens[at + 1]) && !COMPARISONS.has(tokens[at + 1]!.text)) return OTHER;
  if (back(1) === 'BETWEEN') return compared(at - 1);
  if (back(1) === 'AND' && back(3) === 'BETWEEN') return compared(at - 3);
  let open = at - 1;
  while (tokens[open]?.text === ',' && tokens[open - 1]?.kind !== 'symbol' && open > 1) open -= 2;
  if (tokens[open]?.text === '(' && tokens[open - 1]?.text === 'IN') return compared(open - 1);
  const length = COMPARISONS.has(back(2) + back(1)) ? 2 : 1;
  if (!COMPARISONS.has(back(1))) return OTHER;
  if (!isAssigning || back(1) !== '=' || length === 2) return compared(at - length);
  return { role: 'stored', column: columnBefore(tokens, at - 1) };
}

/** The column that ends before a token, unless it is part of a larger expression. */
function columnBefore(tokens: readonly Token[], end: number): ColumnName | undefined {
  let start = end - 1;
  while (tokens[start - 1]?.text === '.') start -= 2;
  return start < 0 || isOperator(tokens[start - 1]) ? undefined : columnIn(tokens.slice(start, end));
}

function isOperator(token: Token | undefined): boolean {
  return token?.kind === 'symbol' && /[-+*/%|&^:<>=~@#[]/.test(token.text);
}

/** The values of `INSERT INTO t (a, b) VALUES (?, ?), (?, ?)`. */
function insertedValues(tokens: readonly Token[]): Map<number, ValuePlace> {
  const places = new Map<number, ValuePlace>();
  tokens.forEach(({ text }, at) => {
    if ((text !== 'VALUES' && text !== 'VALUE') || tokens[at - 1]?.text !== ')') return;
    const open = tokens.findLastIndex((token, index) => index < at && token.text === '(');
    const columns = itemsAt(tokens, open).items.map(columnIn);
    for (let row = at + 1; tokens[row]?.text === '(';) {
      const { items, end } = itemsAt(tokens, row);
      items.forEach(([value, more], nth) => {
        const column = items.length === columns.length ? columns[nth] : undefined;
        if (value?.kind === 'value' && !more) places.set(value.start, { role: 'stored', column });
      });
      row = tokens[end]?.text === ',' ? end + 1 : end;
    }
  });
  return places;
}

/** The items in the parentheses that open at a token. A `<trim>` would remove the comma that leaves an empty one. */
function itemsAt(tokens: readonly Token[], open: number): { items: Token[][]; end: number } {
  let end = open + 1;
  for (let depth = 1; depth > 0 && end < tokens.length; end++) depth += nesting(tokens[end]!);
  return { items: splitAtCommas(tokens.slice(open + 1, end - 1)).filter((item) => item.length > 0), end };
}
