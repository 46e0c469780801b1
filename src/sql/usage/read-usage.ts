import { countBefore } from '../../support/sorted.js';
import { TermReader } from '../conditions/read-term.js';
import { type Operand, operandOf } from '../conditions/term.js';
import type { Name, Span, Structure, Table } from '../reader/model.js';
import { isWrite } from '../reader/read-structure.js';
import { storedTablesOf } from '../reader/scope.js';
import type { SqlText } from '../sql-text.js';
import { type Mention, MentionFinder } from './mentions.js';
import { type Store, storesOf, unnamedRowsOf } from './stores.js';

/** What a statement does with a bound value, or with a string that it stores. */
export interface ValueUse extends Operand {
  /** A `part` is one of the things that a stored value is computed from. Unset if it meets no column. */
  readonly how?: 'stored' | 'part' | 'compared' | 'null-tested';
  /** The stored tables that the column may belong to. It is empty for a column of a subquery. */
  readonly tables?: readonly Table[];
  /** Where an INSERT names no columns, it is the position among the table's, from 0. */
  readonly column?: Name | number;
}

/** Which column each value of a text meets, and where else its columns are used. */
export interface Usage {
  readonly structure: Structure;
  /** The bound values outside comments, in their order, and then the strings. */
  readonly values: readonly ValueUse[];
  /** What is stored and is not simply a value. */
  readonly computed: readonly Store[];
  /** The values in each row of an INSERT that names no columns. */
  readonly unnamedRows: readonly { readonly table: Table; readonly operands: readonly Operand[] }[];
  /** In the order of the text. The columns that are assigned to are not among them. */
  readonly mentions: readonly Mention[];
}

/** In a text that cannot be read, no value meets a column. The result is large, so keep only what you need of it. */
export function usageOf(text: SqlText): Usage {
  // A server may be set to join strings with `||`, and what stands beside that is then no whole comparison.
  const reader = new TermReader(text, false);
  const { mentions, freeValues, nullTested } = new MentionFinder(reader);
  const values = new Map<number | Operand, ValueUse>();
  const note = (use: ValueUse): unknown => values.set(use.valueIndex ?? use, use);
  const bound = Array.from(reader.valueIndexes, ([{ start, end }, valueIndex]) => ({ start, end, valueIndex }));
  bound.forEach(note);

  const writes = reader.structure.blocks.filter(isWrite);
  const computed: Store[] = [];
  for (const store of writes.flatMap((write) => storesOf(write, reader))) {
    const { tables, column, term } = store;
    const operand = term && operandOf(term);
    if (operand) note({ how: 'stored', tables, column, ...operand });
    else computed.push(store);
    if (term && !operand)
      for (const part of spansWithin(freeValues, term)) note({ how: 'part', tables, column, ...part });
  }
  const unnamedRows = writes.flatMap((write) =>
    unnamedRowsOf(write, reader).map((row) => {
      const operands = row.map(operandOf);
      operands.forEach(
        (operand, column) => operand && note({ how: 'stored', tables: write.targets, column, ...operand }),
      );
      return { table: write.targets[0]!, operands: operands.filter((operand) => operand !== undefined) };
    }),
  );
  for (const { comparison, use } of mentions)
    for (const operand of comparison?.operands.filter(({ literal }) => literal === undefined) ?? [])
      note({ how: 'compared', tables: storedTablesOf(use), column: use.column, ...operand });
  for (const operand of bound) if (nullTested.has(operand.end)) note({ how: 'null-tested', ...operand });
  return { structure: reader.structure, values: [...values.values()], computed, unnamedRows, mentions };
}

/** Takes spans in the order of the text. */
export function spansWithin<Item extends Span>(items: readonly Item[], { start, end }: Span): Item[] {
  const indexAt = (offset: number): number => countBefore(items, offset, (item) => item.start);
  return items.slice(indexAt(start), indexAt(end));
}
