import type { Clause, Exemption, RowHiding, Span, Structure, Table, UnboundSql } from '../../plugin.js';
import { Draft, type DraftPart } from './draft.js';
import { storedTables, unsupported } from './survey.js';

/** The work on one text that has passed the survey, for one choice of the tables to filter. */
export class Planning {
  readonly filter: Exemption;
  readonly sql: UnboundSql;
  readonly rules: RowHiding;
  readonly structure: Structure;
  readonly draft: Draft;
  readonly #indexes: ReadonlyMap<Table, number>;

  /** `choice` has a 1 for each mention that is filtered, and a 0 for the others. */
  constructor(filter: Exemption, sql: UnboundSql, choice: string) {
    this.filter = filter;
    this.sql = sql;
    this.rules = sql.database.forms.rowHiding!;
    this.structure = sql.structure;
    this.draft = new Draft(sql);
    this.#indexes = new Map(
      storedTables(this.structure).flatMap((table, at) => (choice[at] === '1' ? [[table, at] as const] : [])),
    );
  }

  isFiltered(table: Table): boolean {
    return this.#indexes.has(table);
  }

  conditions(tables: readonly Table[]): DraftPart[] {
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

  refuse(reason: string): never {
    throw unsupported(this.filter, reason);
  }
}
