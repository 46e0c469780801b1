import type { Structure, Table } from '../../../sql/reader/model.js';
import { structureOf } from '../../../sql/reader/read-structure.js';
import { SqlText } from '../../../sql/sql-text.js';
import { getOrCreate } from '../../../support/objects.js';
import type { DescribedColumn, StatementDescriber } from '../../describe/statement-describer.js';

/** What one database has, asked of it as it is needed. A name is looked up just as a statement would look it up. */
export class Schema {
  readonly describer: StatementDescriber;
  readonly #selects = new Map<string, Promise<readonly DescribedColumn[] | undefined>>();

  constructor(describer: StatementDescriber) {
    this.describer = describer;
  }

  structureOf(marked: string): Structure {
    return structureOf(new SqlText(marked, this.describer.syntax));
  }

  /** Undefined if there is no such table. `path` is SQL. */
  columnsOf(path: string): Promise<readonly DescribedColumn[] | undefined> {
    return this.#select('*', path);
  }

  /** Also true for a column that `*` leaves out, such as a rowid. */
  async hasColumn(path: string, column: string): Promise<boolean> {
    return (await this.#select(column, path)) !== undefined;
  }

  async columnsOfAll(tables: readonly Table[]): Promise<DescribedColumn[]> {
    const columns: DescribedColumn[] = [];
    for (const { path, commonTable } of tables)
      if (!commonTable) columns.push(...((await this.columnsOf(path.text)) ?? []));
    return columns;
  }

  /** The tables and views that a bare name can mean. */
  async tableNames(): Promise<string[]> {
    return (await this.describer.tables()).filter(({ isVisible }) => isVisible).map(({ name }) => name);
  }

  #select(list: string, path: string): Promise<readonly DescribedColumn[] | undefined> {
    const marked = `SELECT ${list} FROM ${path}`;
    return getOrCreate(this.#selects, marked, async () => (await this.describer.describe({ marked })).resultSets?.[0]);
  }
}
