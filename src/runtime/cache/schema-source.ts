import { readCatalog } from '../../dialect/catalog-queries.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import type { SchemaFact } from '../../dialect/schema.js';
import type { TableName, TableUse } from '../../sql/table-use.js';
import type { Log } from '../../support/errors/log.js';
import { Schema } from './schema.js';

const MAX_UNKNOWN_NAMES = 1000;

/** Each part changes when the schema may have. */
export interface SchemaVersion {
  /** By this factory's own commits. */
  readonly local: string;
  /** By the store. The first level goes without, since it does not notice other processes and must not wait for Redis. */
  readonly shared: string | undefined;
}

interface Loaded {
  readonly version: SchemaVersion;
  readonly schema: Schema;
  /** Statements whose tables and functions have all been looked for. */
  readonly checked: WeakSet<TableUse>;
}

/** Reads the schema when it is first needed, and again when it has changed or a statement names something that it lacks. */
export class SchemaSource {
  readonly #dialect: Dialect;
  readonly #log: Log;
  readonly #otherSchemas = new Set<string>();
  /** Looked for in vain. They do not cause another read. */
  readonly #unknown = new Set<string>();
  #loaded: Loaded | undefined;
  #loading: Promise<unknown> | undefined;
  #loadsUnderWay = 0;

  constructor(dialect: Dialect, log: Log) {
    this.#log = log;
    this.#dialect = dialect;
  }

  get isLoading(): boolean {
    return this.#loadsUnderWay > 0;
  }

  /** The schema, if nothing has to be read for this statement. */
  known({ local, shared }: SchemaVersion, use: TableUse): Schema | undefined {
    const loaded = this.#loaded;
    if (!loaded || (shared === undefined ? loaded.version.local !== local : loaded.version.shared !== shared))
      return undefined;
    if (!loaded.checked.has(use) && this.#notLookedFor(loaded.schema, use).length > 0) return undefined;
    loaded.checked.add(use);
    return loaded.schema;
  }

  /**
   * Reads on the caller's own connection, so that a pool of one is enough.
   * A caller that holds no lock may wait for another's read. One that does could be waiting for itself.
   */
  async read(connection: Connection, version: SchemaVersion, use: TableUse, mayWait: boolean): Promise<Schema> {
    // oxlint-disable-next-line no-unmodified-loop-condition -- the load that is awaited clears the field
    while (mayWait && this.#loading) await connection.waitFor(this.#loading);
    const known = this.known(version, use);
    if (known) return known;
    this.#loadsUnderWay++;
    const loading = this.#load(connection, version, use).finally(() => this.#loadsUnderWay--);
    if (mayWait) this.#loading = loading.catch(() => undefined).finally(() => (this.#loading = undefined));
    return loading;
  }

  async #load(connection: Connection, version: SchemaVersion, use: TableUse): Promise<Schema> {
    if (hasChanged(this.#loaded?.version, version) || this.#unknown.size > MAX_UNKNOWN_NAMES) this.#unknown.clear();
    let schema: Schema;
    do {
      schema = new Schema(await this.#facts(connection, version), this.#dialect.syntax);
    } while (this.#addSchemas(schema.missingFor(use)));
    for (const table of schema.missingFor(use)) this.#unknown.add(keyOf(table));
    this.#loaded = { version, schema, checked: new WeakSet([use]) };
    return schema;
  }

  /** With no known tables, nothing is shared. */
  #facts(connection: Connection, { shared }: SchemaVersion): Promise<SchemaFact[]> {
    const dialect = this.#dialect;
    const refused = ({ message }: Error): SchemaFact[] => {
      if (shared !== undefined) this.#log.warn(`Nothing is cached, because the schema cannot be read: ${message}`);
      return [];
    };
    return readCatalog(connection, dialect, (send) => dialect.schema.facts(send, [...this.#otherSchemas]), refused);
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
    return schema.missingFor(use).filter((table) => !this.#unknown.has(keyOf(table)));
  }
}

function hasChanged(old: SchemaVersion | undefined, { local, shared }: SchemaVersion): boolean {
  return old?.local !== local || (old.shared !== undefined && shared !== undefined && old.shared !== shared);
}

function keyOf({ schema = '', name }: TableName): string {
  return `${schema}.${name}`;
}
