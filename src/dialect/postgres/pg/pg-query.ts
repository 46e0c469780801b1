import type { Client, Connection, FieldDef, QueryArrayResult } from 'pg';
import type { Row } from '../../../sql/column.js';
import { getOrCreate } from '../../../support/objects.js';
import type { PostgresAnswer, PostgresClient, PostgresDescription, PostgresField } from '../postgres-client.js';
import { type Parser, postgresParser } from '../postgres-types.js';

type Callback = (error: Error | null | undefined, outcome: QueryArrayResult | QueryArrayResult[]) => void;

/** Passes an error on, in its own time. */
type Report = (error: Error, fail: (error: Error) => void) => void;

/** pg's Query, with the methods through which a client hands it the server's messages. */
interface PgQuery {
  name: string | undefined;
  handleRowDescription(message: { fields: FieldDef[] }): void;
  handleDataRow(message: { fields: unknown[] }): void;
  handleCommandComplete(message: unknown, connection: unknown): void;
}

type PgQueryClass = new (text: string, values: readonly unknown[], callback: Callback) => PgQuery;
type RowsQueryClass = new (text: string, values: readonly unknown[], callback: Callback) => RowsQuery;

interface RowsQuery extends PgQuery {
  readonly collected: Pick<PostgresAnswer, 'fields' | 'rows'>;
}

const TYPES = { getTypeParser: postgresParser };
const subclasses = new WeakMap<PgQueryClass, RowsQueryClass>();

/** Sends queries whose rows come as arrays, parsed by our own parsers. */
export function submitterFor(client: Client, report: Report = (error, fail) => fail(error)): PostgresClient['send'] {
  const { Query } = client.constructor as { Query?: PgQueryClass };
  // pg-native's queries get no messages.
  if (!Query || !('handleDataRow' in Query.prototype)) {
    return (name, text, values, succeed, fail) => {
      const callback: Callback = (error, outcome) => (error ? report(error, fail) : succeed(firstOf(outcome)));
      client.query({ name, text, rowMode: 'array', types: TYPES } as never, values as never, callback as never);
    };
  }
  const RowsQuery = getOrCreate(subclasses, Query, () => collectingRows(Query));
  return (name, text, values, succeed, fail) => {
    const query = new RowsQuery(text, values, (error, outcome) => {
      if (error) return report(error, fail);
      const { rowCount, command } = firstOf(outcome);
      succeed({ rowCount, command, ...query.collected });
    });
    query.name = name;
    client.query(query as never);
  };
}

function firstOf(outcome: QueryArrayResult | QueryArrayResult[]): PostgresAnswer {
  return Array.isArray(outcome) ? outcome[0]! : outcome;
}

/** pg's own result copies each row, and prepares to make objects even for arrays. That is a tenth of a lookup. */
function collectingRows(Query: PgQueryClass): RowsQueryClass {
  return class extends Query {
    readonly collected = { fields: [] as FieldDef[], rows: [] as Row[] };
    #parsers: readonly Parser[] = [];
    #isComplete = false;

    override handleRowDescription({ fields }: { fields: FieldDef[] }): void {
      if (this.#isComplete) return;
      this.collected.fields = fields;
      this.#parsers = fields.map(({ dataTypeID }) => postgresParser(dataTypeID));
    }

    override handleDataRow({ fields: row }: { fields: unknown[] }): void {
      if (this.#isComplete) return;
      for (let at = 0; at < row.length; at++) if (row[at] !== null) row[at] = this.#parsers[at]!(row[at] as string);
      this.collected.rows.push(row);
    }

    override handleCommandComplete(message: unknown, connection: unknown): void {
      this.#isComplete = true;
      super.handleCommandComplete(message, connection);
    }
  };
}

/** Sends Parse and Describe, which pg has no method for. */
export function parseOnly(client: Client, text: string): Promise<PostgresDescription> {
  const parsed = { fields: [] as readonly PostgresField[], parameterTypes: [] as readonly number[] };
  const onParameters = ({ dataTypeIDs }: { dataTypeIDs: number[] }): unknown => (parsed.parameterTypes = dataTypeIDs);
  return new Promise<PostgresDescription>((resolve, reject) => {
    const request = {
      submit(wire: Connection): void {
        wire.on('parameterDescription', onParameters);
        wire.parse({ name: '', text, types: [] }, false);
        wire.describe({ type: 'S' }, false);
        wire.sync();
      },
      handleRowDescription: ({ fields }: Pick<PostgresDescription, 'fields'>): unknown => (parsed.fields = fields),
      handleError: reject,
      handleReadyForQuery: (): void => resolve(parsed),
    };
    client.query(request);
  }).finally(() => client.connection?.off('parameterDescription', onParameters));
}
