import { joinSql, raw, type RawSql, type Span, type SqlEdit, type UnboundSql } from '../../plugin.js';

/** What each call fills in: the condition for the table with this index, or without one, the tenant. */
export interface Gap {
  readonly conditionFor?: number;
}

export type DraftPart = string | Gap;

export interface PlannedEdit extends Span {
  readonly parts: readonly DraftPart[];
}

interface Mark extends PlannedEdit {
  /** Orders the marks at one offset. */
  readonly rank: readonly [side: number, reach: number, age: number];
}

const [CLOSING, OPENING, REPLACING] = [0, 1, 2];
const JOINS_UP = /[\w$?'"`\u0080-\uffff]/;

/** Gathers edits in any order, and nests those that meet at one offset. Of two around one span, the later is outside. */
export class Draft {
  readonly #sql: UnboundSql;
  readonly #marks: Mark[] = [];

  constructor(sql: UnboundSql) {
    this.#sql = sql;
  }

  textOf({ start, end }: Span): string {
    return this.#sql.text.slice(start, end);
  }

  wrap({ start, end }: Span, before: readonly DraftPart[], after: readonly DraftPart[]): void {
    const age = this.#marks.length;
    this.#marks.push(
      { start, end: start, parts: before, rank: [OPENING, -end, -age] },
      { start: end, end, parts: after, rank: [CLOSING, -start, age] },
    );
  }

  append(span: Span, ...parts: DraftPart[]): void {
    this.wrap(span, [], parts);
  }

  replace({ start, end }: Span, ...parts: DraftPart[]): void {
    this.#marks.push({ start, end, parts, rank: [REPLACING, 0, 0] });
  }

  done(): PlannedEdit[] {
    this.#keepLabels();
    return this.#marks
      .filter(({ start, end, parts }) => end > start || parts.length > 0)
      .toSorted((a, b) => a.start - b.start || a.rank[0] - b.rank[0] || a.rank[1] - b.rank[1] || a.rank[2] - b.rank[2])
      .map(({ start, end, parts }) => ({ start, end, parts: this.#spaced(start, end, parts) }));
  }

  /** A database may label a column that has no alias with its SQL, which must not change with our edits. */
  #keepLabels(): void {
    const { structure, database } = this.#sql;
    const items = structure.statements.flatMap((statement) => {
      const first = statement.kind === 'query' ? statement.terms[0] : undefined;
      return first?.kind === 'select' ? first.items : [];
    });
    const edited = this.#marks.flatMap(({ start, parts }) => (parts.length > 0 ? start : [])).toSorted((a, b) => a - b);
    let next = 0;
    for (const item of items) {
      while (edited[next]! <= item.start) next++;
      const label = edited[next]! <= item.end && !item.alias ? this.textOf(item) : undefined;
      if (label !== undefined && label.length <= database.forms.rowHiding!.maxSqlLabel && !label.includes('?'))
        this.append(item, ` AS ${database.quoted(label)}`);
    }
  }

  /** The author may have left out a space that only a quote or a parenthesis made needless: `WHERE(a)ORDER BY`. */
  #spaced(start: number, end: number, parts: readonly DraftPart[]): readonly DraftPart[] {
    const gap = (neighbour: string | undefined, part: DraftPart | undefined, edge: number): string[] =>
      JOINS_UP.test(neighbour ?? '') && (typeof part !== 'string' || JOINS_UP.test(part.at(edge)!)) ? [' '] : [];
    return [...gap(this.#sql.text[start - 1], parts[0], 0), ...parts, ...gap(this.#sql.text[end], parts.at(-1), -1)];
  }
}

export function filled(edits: readonly PlannedEdit[], fill: (gap: Gap) => RawSql): SqlEdit[] {
  const sqlOf = (part: DraftPart): RawSql => (typeof part === 'string' ? raw(part) : fill(part));
  return edits.map(({ start, end, parts }) => ({ start, end, sql: joinSql(parts.map(sqlOf), '') }));
}
