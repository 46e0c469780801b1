import { getOrCreate } from '../../support/objects.js';
import { queriesOn } from '../catalog-queries.js';
import type { ColumnOrigin, DescribedType } from '../description.js';
import type { Connection } from '../driver/driver.js';
import type { SchemaTable, SendQuery } from '../schema.js';
import type { PostgresField } from './postgres-client.js';
import { readTableById, readTypes } from './postgres-schema.js';
import { postgresSyntax } from './postgres-syntax.js';
import { columnOf, postgresParser } from './postgres-types.js';

/** Their numbers count down from -1. */
const SYSTEM_COLUMNS = ['ctid', 'xmin', 'cmin', 'xmax', 'cmax', 'tableoid'];

/** What PostgreSQL's numbers for types and tables stand for. It holds no more than the schema does. */
export class PostgresCatalog {
  readonly #send: SendQuery;
  readonly #types = new Map<number, Promise<DescribedType>>();
  readonly #tables = new Map<number, Promise<SchemaTable | undefined>>();

  constructor(connection: Connection) {
    this.#send = queriesOn(connection, postgresSyntax);
  }

  type(id: number): Promise<DescribedType> {
    return getOrCreate(this.#types, id, async (): Promise<DescribedType> => {
      const { name = '', base, members } = (await readTypes(this.#send, [id])).get(id) ?? {};
      if (base) return this.type(base);
      const { kind, items } = columnOf({ name: '', dataTypeID: id }, new Map());
      const plain = postgresParser(id) === Number ? 'number' : 'string';
      const values = members ? (JSON.parse(members) as string[]) : undefined;
      return { kind, items, databaseType: name, valueType: kind === 'plain' ? plain : undefined, values };
    });
  }

  async origin({ tableID, columnID }: PostgresField): Promise<ColumnOrigin | undefined> {
    if (tableID === 0) return undefined;
    const table = await getOrCreate(this.#tables, tableID, () => readTableById(this.#send, tableID));
    const column = table?.columns.find(({ position }) => position === columnID)?.name ?? SYSTEM_COLUMNS[-columnID - 1];
    return table && column !== undefined ? { table: table.name, column } : undefined;
  }
}
