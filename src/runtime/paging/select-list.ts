import { unquoted } from '../../sql/names.js';
import { nesting, outermost, splitAtCommas, type Token } from '../../sql/scan.js';

/** One item of a select list. Names are without quotes and in upper case. */
export interface SelectItem {
  /** The column that the item gives unchanged, with its qualifiers. */
  readonly column: string | undefined;
  /** That column as it is written. */
  readonly source: string | undefined;
  /** Its last token. Two expressions that end alike count as one label, which errs on the safe side. */
  readonly label: string;
  /** False for an expression with no alias: `0 - amount` is not called `amount`. */
  readonly isNamed: boolean;
  /** The label as written, where it is in quotes. */
  readonly quotedLabel: string | undefined;
}

const MODIFIERS = new Set(['ALL', 'DISTINCT', 'DISTINCTROW', 'STRAIGHT_JOIN']);

export function selectItems(list: readonly Token[], sql: string): SelectItem[] {
  return splitAtCommas(MODIFIERS.has(list[0]?.text ?? '') ? list.slice(1) : list).map((item) => {
    const last = item.at(-1);
    const expression = hasAlias(item) ? item.slice(0, item.at(-2)!.text === 'AS' ? -2 : -1) : item;
    const isColumn =
      expression.length % 2 === 1 &&
      expression.every((token, at) => (at % 2 === 0 ? isName(token) : token.text === '.'));
    return {
      column: isColumn ? expression.map(nameOf).join('') : undefined,
      source: isColumn ? expression.map(({ start, end }) => sql.slice(start, end)).join('') : undefined,
      label: labelOf(item),
      isNamed: isColumn || hasAlias(item),
      quotedLabel: last?.kind === 'quoted-name' ? last.text : undefined,
    };
  });
}

/** Whether COUNT(*) can take the list's place. A function may aggregate or multiply rows, and SQLite lets WHERE use an alias. */
export function isPlainList(list: readonly Token[], rest: readonly Token[]): boolean {
  if (list.some((token) => nesting(token) !== 0)) return false;
  const aliases = splitAtCommas(list).filter(hasAlias).map(labelOf);
  return !rest.some((token, at) => rest[at - 1]?.text !== '.' && aliases.includes(nameOf(token)));
}

/** `rest` is the query from FROM on. */
export function mayRepeatLabels(list: readonly Token[], rest: readonly Token[]): boolean {
  const labels = splitAtCommas(list).map(labelOf);
  if (!labels.includes('*')) return new Set(labels).size < labels.length;
  if (labels.length > 1) return true;
  if (list.at(-2)?.text === '.') return false;
  return (
    rest[1]?.text === '(' ||
    rest.some(({ text }) => text.endsWith('JOIN')) ||
    outermost(rest).some(({ text }) => text === ',')
  );
}

function hasAlias(item: readonly Token[]): boolean {
  const before = item.at(-2);
  return before !== undefined && (before.kind !== 'symbol' || before.text === ')' || before.text === ']');
}

function labelOf(item: readonly Token[]): string {
  return item.length === 0 ? '' : nameOf(item.at(-1)!);
}

function isName({ kind, text }: Token): boolean {
  return (kind === 'word' && !/^\d/.test(text)) || kind === 'quoted-name';
}

function nameOf({ text }: Token): string {
  return (unquoted(text) ?? text.replaceAll("'", '')).toUpperCase();
}
