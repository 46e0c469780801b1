import { queriesOn } from '../../dialect/catalog-queries.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { Connection } from '../../dialect/driver/driver.js';
import { insertedTable } from '../../dialect/driver/returning.js';
import { Link } from '../../dialect/link.js';
import type { PooledConnection } from '../../dialect/pool/pooled-connection.js';
import type { SchemaTable } from '../../dialect/schema.js';
import type { TestSupport } from '../../dialect/test-support.js';
import { SchemaSource } from '../../runtime/cache/schema-source.js';
import { tableTag } from '../../runtime/cache/tags.js';
import { withoutQuotes } from '../../sql/names.js';
import { readStructure } from '../../sql/reader/read-structure.js';
import type { SqlText } from '../../sql/sql-text.js';
import { reachOf } from '../../sql/statement-facts.js';
import { tableUseOf } from '../../sql/table-use.js';
import type { Log } from '../../support/errors/log.js';
import type { TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { controlsTransaction, refusedState, refusedStatement, testEnded } from './refusals.js';

const ROLLBACK_SECONDS = 10;

/** The one real connection that a test has to a database, with the transaction that is rolled back in the end. */
export class PinnedConnection {
  readonly connection: PooledConnection;
  readonly dialect: Dialect;
  readonly support: TestSupport;
  /** For the kit's own SQL. It bypasses the pool, which would take some of that for DDL. */
  readonly link: Link;
  readonly log: Log;
  /** Whether a transaction that names no isolation level reads from a snapshot. */
  hasSnapshots = false;
  #fault: (() => TybatisError) | undefined;
  #schemaVersion = 0;
  readonly #schemas: SchemaSource;
  readonly #tables = new Map<string, Promise<SchemaTable | undefined>>();
  readonly #ignoresRollback = new Map<string, Promise<boolean>>();

  constructor(connection: PooledConnection, dialect: Dialect, support: TestSupport, log: Log) {
    this.connection = connection;
    this.dialect = dialect;
    this.support = support;
    this.link = new Link(connection.raw as unknown as Connection, dialect);
    this.log = log;
    this.#schemas = new SchemaSource(dialect, log);
  }

  get isUsable(): boolean {
    return !this.#fault && !this.connection.isBroken;
  }

  async begin(): Promise<void> {
    this.hasSnapshots = await this.support.begin(this.link);
  }

  /** No other connection may stand in, since the test's rows are gone and its statements would commit. */
  checkUsable(): void {
    if (this.connection.isBroken) this.lose(undefined);
    if (this.#fault) throw this.#fault();
  }

  lose(cause: unknown): void {
    const reason = "the test's transaction is lost, with its connection or by a rollback on the server.";
    this.#fault ??= () => refusedState(`${reason} Calls fail until the next test.`, cause);
    this.connection.discard();
  }

  /** A failure leaves the state of the transaction unknown. */
  async savepoint(action: 'create' | 'release' | 'undo', name: string): Promise<void> {
    this.checkUsable();
    await this.connection.savepoint(action, name).catch((cause: unknown) => {
      this.lose(cause);
      this.checkUsable();
    });
  }

  async refuseIfUnfit(text: SqlText): Promise<void> {
    const fault = text.derive(controlsTransaction)
      ? 'it controls the transaction that the test runs in. Use db.transaction()'
      : this.support.faultOf?.(text);
    if (fault) throw refusedStatement(text, fault);
    const { ignoresRollback } = this.support;
    for (const [table, schema] of ignoresRollback ? text.derive(writtenTables) : []) {
      const ask = (): Promise<boolean> => ignoresRollback!(this.link, table, schema);
      if (await getOrCreate(this.#ignoresRollback, `${schema}.${table}`, ask))
        throw refusedStatement(text, `the storage engine of ${table} cannot roll back`);
    }
    if (text.derive(reachOf) !== 'schema') return;
    this.#schemaVersion++;
    this.#tables.clear();
  }

  async tableInsertedBy(text: SqlText): Promise<SchemaTable | undefined> {
    const name = text.derive(insertedTable)?.path.text;
    if (name === undefined) return undefined;
    const { schema, syntax } = this.dialect;
    return getOrCreate(this.#tables, name, () => schema.table(queriesOn(this.connection, syntax), name));
  }

  /** Whether `text` may meet rows that those writes have changed, also through views, triggers and keys. */
  async isAffected(text: SqlText, changes: readonly SqlText[]): Promise<boolean> {
    const { reads, writes, onlyInserts } = text.derive(tableUseOf);
    const use = { ...text.derive(tableUseOf), reads: onlyInserts ? reads : [...reads, ...writes], writes: [] };
    if (use.reads.length === 0 && use.calls.size === 0) return false;
    const version = { local: String(this.#schemaVersion), shared: undefined };
    const schema = await this.#schemas.read(this.connection, version, use, false);
    const read = schema.tagsRead(use) ?? use.reads.map(({ name }) => tableTag(name));
    return changes.some((change) => schema.tagsWritten(change.derive(tableUseOf)).some((tag) => read.includes(tag)));
  }

  /** `isBusy` is true if a statement is still running, which nothing more may wait for. */
  async end(isBusy: boolean): Promise<void> {
    const { connection, isUsable } = this;
    this.#fault = testEnded;
    if (!isUsable) return connection.discard();
    if (isBusy) await connection.raw.cancel(AbortSignal.timeout(1000)).catch(() => undefined);
    // Dropping the connection rolls back too, and also ends temporary tables, which no rollback may.
    let isClean = !isBusy && (this.dialect.capabilities.transactionalDdl || this.#schemaVersion === 0);
    const rollBack = (): Promise<void> => this.support.rollback(this.link);
    if (!isBusy)
      await connection.within({ kind: 'clean-up' }, ROLLBACK_SECONDS, rollBack).catch(() => (isClean = false));
    connection.names.afterStep(false);
    if (isClean) connection.release();
    else connection.discard();
  }
}

/** With the case that the statement gives them, which a catalog may go by. */
function writtenTables(text: SqlText): (readonly [table: string, schema: string | undefined])[] {
  const written = new Set(text.derive(tableUseOf).writes.map(({ name }) => name));
  if (written.size === 0) return [];
  return readStructure(text.scan(), text.syntax, text.sql, 'tolerant')
    .tables.filter(({ name }) => written.has(name.key))
    .map(({ name, schema }) => [withoutQuotes(name.text), schema && withoutQuotes(schema.text)]);
}
