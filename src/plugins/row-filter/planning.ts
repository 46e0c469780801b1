import type { BoundSql, SqlAnalysis } from '../../runtime/plugin/bound-sql.js';
import type { Token } from '../../sql/scan.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import { valueIndexes } from '../../sql/reader/code-tokens.js';
import type { Clause, ColumnUse, Span, Structure, Table } from '../../sql/reader/model.js';
import { readStructure, tokensIn } from '../../sql/reader/read-structure.js';
import type { DialectName } from '../../sql/syntax.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { countBefore } from '../../support/sorted.js';
import { Draft, type Piece, type PlannedEdit } from './draft.js';
import { keepLabels } from './labels.js';
import { type FilterName, storedTables, unsupported } from './survey.js';

/** The work on one text, for one choice of the tables to filter. */
export class Planning {
  readonly filter: FilterName;
  readonly dialect: DialectName;
  readonly structure: Structure;
  readonly draft: Draft;
  readonly #tokens: readonly Token[];
  readonly #indexes: ReadonlyMap<Table, number>;
  #valueIndexes: ReadonlyMap<Token, number> | undefined;
  #uses: readonly ColumnUse[] | undefined;

  /** `choice` has a 1 for each mention that is filtered, and a 0 for the others. */
  constructor(filter: FilterName, choice: string, tokens: readonly Token[], dialect: DialectName, text: string) {
    this.filter = filter;
    this.dialect = dialect;
    this.structure = readStructure(tokens, dialect, text);
    this.draft = new Draft(text);
    this.#tokens = tokens;
    this.#indexes = new Map(
      storedTables(this.structure).flatMap((table, at) => (choice[at] === '1' ? [[table, at] as const] : [])),
    );
  }

  isFiltered(table: Table): boolean {
    return this.#indexes.has(table);
  }

  tokensIn(span: Span): Token[] {
    return tokensIn(this.#tokens, span);
  }

  /** The columns that are named in a span, found without a pass over all the others. */
  usesIn({ start, end }: Span): ColumnUse[] {
    const startOf = ({ column }: ColumnUse): number => column.start;
    const uses = (this.#uses ??= this.structure.columns.toSorted((a, b) => startOf(a) - startOf(b)));
    return uses.slice(countBefore(uses, start, startOf), countBefore(uses, end, startOf));
  }

  valueIndexOf(value: Token): number {
    this.#valueIndexes ??= valueIndexes(this.#tokens);
    return this.#valueIndexes.get(value)!;
  }

  conditions(tables: readonly Table[]): Piece[] {
    return tables.flatMap((table) => [' AND ', { conditionFor: this.#indexes.get(table)! }]).slice(1);
  }

  /** Ours come first, so that a database that goes from left to right does not try the author's on a hidden row. */
  restrict(condition: Span, tables: readonly Table[]): void {
    if (tables.length > 0) this.draft.wrap(condition, [...this.conditions(tables), ' AND ('], [')']);
  }

  /** `start` is that of the text that the clause follows. */
  restrictClause(keyword: string, { condition, at }: Clause, start: number, tables: readonly Table[]): void {
    if (condition) this.restrict(condition, tables);
    else if (tables.length > 0) this.draft.append({ start, end: at }, ` ${keyword} `, ...this.conditions(tables));
  }

  done(): PlannedEdit[] {
    keepLabels(this.structure, this.#tokens, this.dialect, this.draft);
    return this.draft.done();
  }

  refuse(reason: string): never {
    throw unsupported(this.filter, reason);
  }
}

/** Makes a plan once for each text and choice of tables. Only the plan is kept, since a structure is large. */
export function planner<Plan>(
  filter: FilterName,
  plan: (planning: Planning) => Plan,
): (sql: BoundSql, choice: string) => Plan {
  const analyses = new BoundedMemo<SqlAnalysis<Plan>>(5_000);
  const analysisFor =
    (choice: string): SqlAnalysis<Plan> =>
    (tokens, dialect, text) =>
      plan(new Planning(filter, choice, tokens, dialect, text));
  return (sql, choice) => sql.analyse(analyses.get(choice, analysisFor));
}

export function applyPlan(
  sql: BoundSql,
  edits: readonly PlannedEdit[],
  fill: (writer: SqlWriter, gap: Exclude<Piece, string>) => unknown,
): BoundSql {
  return sql.edit(
    edits.map(({ start, end, pieces }) => {
      const writer = new SqlWriter();
      for (const piece of pieces) {
        if (typeof piece === 'string') writer.text(piece);
        else fill(writer, piece);
      }
      return { start, end, sql: writer.done() };
    }),
  );
}
