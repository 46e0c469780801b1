import type { FieldDef } from 'pg';
import type { Connection } from '../driver/driver.js';
import { columnOf, parserFor } from './postgres-types.js';
import { Query } from '../driver/query.js';
import type { Row } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import { SqlText } from '../../sql/sql-text.js';
import { getOrCreate } from '../../support/objects.js';
import type { ColumnOrigin, DescribedType } from '../description.js';

import { postgresSyntax } from './postgres-syntax.js';

const sqlText = (sql: string): SqlText => new SqlText(sql, postgresSyntax);

const TYPE = sqlText(
  `SELECT format_type(t.oid, NULL), t.typbasetype,
     (SELECT json_agg(enumlabel ORDER BY enumsortorder) FROM pg_enum WHERE enumtypid = t.oid)
   FROM pg_type t WHERE t.oid = ${VALUE_MARK}`,
);
const COLUMNS = sqlText(
  `SELECT a.attnum, c.relname, a.attname, a.attnotnull AND c.relkind <> 'f'
   FROM pg_attribute a JOIN pg_class c ON c.oid = a.attrelid WHERE c.oid = ${VALUE_MARK}`,
);
const TABLES = sqlText(
  `SELECT relname FROM pg_class WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND pg_table_is_visible(oid)
   AND relnamespace <> 'pg_catalog'::regnamespace`,
);

/** What PostgreSQL's numbers for types and tables stand for. It holds no more than the schema does. */
export class PostgresCatalog {
  readonly #connection: Connection;
  readonly #types = new Map<number, Promise<DescribedType>>();
  readonly #tables = new Map<number, Promise<readonly Row[]>>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  type(id: number): Promise<DescribedType> {
    return getOrCreate(this.#types, id, async (): Promise<DescribedType> => {
      const [name = '', base, labels] = (await this.#rows(TYPE, id))[0] ?? [];
      if (base) return this.type(base as number);
      const { kind, items } = columnOf({ name: '', dataTypeID: id } as FieldDef, new Map());
      const plain = parserFor(id) === Number ? 'number' : 'string';
      return {
        kind,
        items,
        databaseType: name as string,
        valueType: kind === 'plain' ? plain : undefined,
        values: labels ? (JSON.parse(labels as string) as string[]) : undefined,
      };
    });
  }

  async origin({ tableID, columnID }: FieldDef): Promise<ColumnOrigin | undefined> {
    if (tableID === 0) return undefined;
    const rows = await getOrCreate(this.#tables, tableID, () => this.#rows(COLUMNS, tableID));
    const [, table, column, isNotNull] = rows.find(([number]) => number === columnID) ?? [];
    return table === undefined ? undefined : ({ table, column, isNotNull } as ColumnOrigin);
  }

  async tableNames(): Promise<string[]> {
    return (await this.#rows(TABLES)).map(([name]) => name as string);
  }

  async #rows(text: SqlText, ...values: number[]): Promise<readonly Row[]> {
    return (await this.#connection.execute(new Query(text, values))).resultSets[0]!.rows;
  }
}
