import { isPlainObject } from '../../support/objects.js';
import { widthOf } from '../../support/text-width.js';
import { printable } from './printable.js';

const MAX_CELL_WIDTH = 60;
const GAP = '  ';
const graphemes = new Intl.Segmenter('en');

interface Cell {
  readonly text: string;
  readonly width: number;
}

/** The lines of a table of JSON data: a heading, a rule, and one for each row. */
export function tableLines(rows: readonly unknown[]): string[] {
  const hasObjects = rows.some(isPlainObject) && rows.every((row) => row === null || isPlainObject(row));
  const records = rows.map((row) => new Map(hasObjects ? Object.entries(row ?? {}) : [['value', row]]));
  const names = [...new Set(records.flatMap((record) => [...record.keys()]))];
  const columns = names.map((name) => {
    const values = records.map((record) => (record.size === 0 ? null : record.get(name)));
    const cells = [cellOf(name), ...values.map((value) => cellOf(textOf(value)))];
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.width), 1);
    const isNumeric =
      values.some((one) => typeof one === 'number') && values.every((one) => typeof (one ?? 0) === 'number');
    const [heading, ...body] = cells.map(({ text, width: own }) =>
      isNumeric ? ' '.repeat(width - own) + text : text + ' '.repeat(width - own),
    );
    return [heading, '-'.repeat(width), ...body];
  });
  return (columns[0] ?? []).map((_, line) =>
    columns
      .map((column) => column[line])
      .join(GAP)
      .trimEnd(),
  );
}

function textOf(value: unknown): string {
  if (value === null) return 'NULL';
  return typeof value === 'string' ? value : (JSON.stringify(value) ?? '');
}

function cellOf(given: string): Cell {
  if (given.length <= MAX_CELL_WIDTH && /^[ -~]*$/.test(given)) return { text: given, width: given.length };
  let [text, width] = ['', 0];
  let cut: Cell = { text: '…', width: 1 };
  // A cell may hold megabytes, of which only the start can show.
  for (const { segment } of graphemes.segment(printable(given.slice(0, MAX_CELL_WIDTH * 20)))) {
    text += segment;
    width += widthOf(segment);
    if (width > MAX_CELL_WIDTH) return cut;
    if (width < MAX_CELL_WIDTH) cut = { text: `${text}…`, width: width + 1 };
  }
  return { text, width };
}
