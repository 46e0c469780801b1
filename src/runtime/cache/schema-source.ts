import { isRefusedQuery, queriesOn } from '../../dialect/catalog-queries.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import type { SchemaFact } from '../../dialect/schema.js';
import type { TableName, TableUse } from '../../sql/table-use.js';
import type { Log } from '../../support/errors/log.js';
import { Schema } from './schema.js';

const MAX_UNKNOWN_NAMES = 1000;

interface Loaded {
  readonly version: string;
  readonly schema: Schema;
  /** Statements whose tables have all been looked for. */
  readonly checked: WeakSet<TableUse>;
}

/** Reads the schema when it is first needed, and again when it has changed or a statement names a table that it lacks. */
export class SchemaSource {
  readonly #dialect: Dialect;
  readonly #log: Log;
  readonly #otherSchemas = new Set<string>();
  /** Looked for in vain. They do not cause another read. */
  readonly #unknown = new Set<string>();
  #loaded: Loaded | undefined;
  #loading: Promise<unknown> | undefined;

  constructor(dialect: Dialect, log: Log) {
    this.#log = log;
    this.#dialect = dialect;
  }

  /** The schema, if nothing has to be read for this statement. */
  known(version: string, use: TableUse): Schema | undefined {
    const loaded = this.#loaded;
    if (loaded?.version !== version) return undefined;
    if (!loaded.checked.has(use) && this.#notLookedFor(loaded.schema, use).length > 0) return undefined;
    loaded.checked.add(use);
    return loaded.schema;
  }

  /**
   * Reads on the caller's own connection, so that a pool of one is enough.
   * A caller that holds no lock may wait for another's read. One that does could be waiting for itself.
   */
  async read(connection: Connection, version: string, use: TableUse, mayWait: boolean): Promise<Schema> {
    // oxlint-disable-next-line no-unmodified-loop-condition -- the load that is awaited clears the field
    while (mayWait && this.#loading) await connection.waitFor(this.#loading);
    const known = this.known(version, use);
    if (known) return known;
    const loading = this.#load(connection, version, use);
    if (mayWait) this.#loading = loading.catch(() => undefined).finally(() => (this.#loading = undefined));
    return loading;
  }

  async #load(connection: Connection, version: string, use: TableUse): Promise<Schema> {
    if (this.#loaded?.version !== version || this.#unknown.size > MAX_UNKNOWN_NAMES) this.#unknown.clear();
    let schema: Schema;
    do {
      schema = new Schema(await this.#facts(connection), this.#dialect.syntax);
    } while (this.#addSchemas(schema.unknownIn(use)));
    for (const table of schema.unknownIn(use)) this.#unknown.add(keyOf(table));
    this.#loaded = { version, schema, checked: new WeakSet([use]) };
    return schema;
  }

  /** Servers that only speak MySQL's protocol may lack its catalog. With no known tables, nothing is cached. */
  async #facts(connection: Connection): Promise<SchemaFact[]> {
    try {
      return await this.#dialect.schema.facts(queriesOn(connection, this.#dialect.syntax), [...this.#otherSchemas]);
    } catch (error) {
      if (!isRefusedQuery(error) || connection.transactionFailed) throw error;
      this.#log.warn(`Nothing is cached, because the schema cannot be read: ${error.message}`);
      return [];
    }
  }

  /** Some servers are asked only about the schemas in use. Gives true if there are new ones. */
  #addSchemas(tables: readonly TableName[]): boolean {
    const before = this.#otherSchemas.size;
    for (const { schema } of tables) {
      if (schema !== undefined && this.#dialect.schema.isReadOnRequest?.(schema) && before < MAX_UNKNOWN_NAMES)
        this.#otherSchemas.add(schema);
    }
    return this.#otherSchemas.size > before;
  }

  #notLookedFor(schema: Schema, use: TableUse): TableName[] {
    return schema.unknownIn(use).filter((table) => !this.#unknown.has(keyOf(table)));
  }
}

function keyOf({ schema = '', name }: TableName): string {
  return `${schema}.${name}`;
}
