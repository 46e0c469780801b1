import { createHash } from 'node:crypto';
import type { Link } from '../../dialect/link.js';
import { RawSql } from '../../sql/fragment.js';
import { nameParts, storedName, unquoted } from '../../sql/names.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Script } from './read-scripts.js';
import { isRepeatable, repeatableIn } from './version.js';

const FORMAT = 1;
const MAX_NAME_LENGTH = 255;
const MAX_TABLE_NAME_BYTES = 63;
const COLUMNS = 'format, version, script, checksum, state, next_line, next_column, recorded_at, duration_ms';

/** `running`, `failed` and `resume` are for a script with no transaction, of which a part has been applied. */
export type RecordedState = 'applied' | 'baseline' | 'running' | 'failed' | 'resume';

export interface StepPosition {
  readonly line: number;
  readonly column: number;
}

export interface Recorded {
  readonly version: string;
  readonly script: string;
  readonly checksum: string;
  readonly state: RecordedState;
  /** The first statement that is not known to have been applied. */
  readonly next: StepPosition | undefined;
  /** In ISO 8601. */
  readonly recordedAt: string;
}

/** Repeatable scripts have a table of their own, since earlier releases fail on a row whose version is no number. */
export function repeatableTableOf(history: string): string {
  const name = `${history}_repeatable`;
  return Buffer.byteLength(name) <= MAX_TABLE_NAME_BYTES ? name : `tybatis_repeatable_${digest(history).slice(0, 16)}`;
}

/** The tables that say which scripts have run. */
export class History {
  /** With its schema, since a script may change the default one. */
  readonly table: string;
  readonly #link: Link;
  readonly #schema: string;
  readonly #name: string;

  private constructor(link: Link, schema: string, name: string) {
    this.table = link.quoted(schema, name);
    this.#link = link;
    this.#schema = schema;
    this.#name = name;
  }

  static async open(link: Link, table: string): Promise<History> {
    const { syntax } = link.dialect;
    const [name, schema] = nameParts(table)
      .map((part) => unquoted(part) ?? storedName(syntax.names.foldTo ? part.toLowerCase() : part, syntax))
      .toReversed();
    const home = schema ?? (await link.dialect.migrations.schemaOf(link, name!));
    if (typeof home === 'string') return new History(link, home, name!);
    const reason = `The connection has no default database or schema for the table ${table}. Name one in the url.`;
    throw new TybatisError('MIGRATION_FAILED', reason);
  }

  /** Whether a table of that name stands in the history's schema. */
  async hasTable(name: string): Promise<boolean> {
    return (await this.#link.table(this.#schema, name)) !== undefined;
  }

  /** Makes the tables that the rows of these versions go in. */
  async create(versions: readonly string[]): Promise<void> {
    await this.#create(this.#name);
    if (versions.some(isRepeatable)) await this.#create(repeatableTableOf(this.#name));
  }

  async #create(name: string): Promise<void> {
    if (await this.hasTable(name)) return;
    await this.#link.run(
      `CREATE TABLE ${this.#link.quoted(this.#schema, name)} (
         format integer NOT NULL,
         version varchar(100) NOT NULL PRIMARY KEY,
         script varchar(${MAX_NAME_LENGTH}) NOT NULL,
         checksum varchar(64) NOT NULL,
         state varchar(16) NOT NULL,
         next_line integer,
         next_column integer,
         recorded_at varchar(32) NOT NULL,
         duration_ms integer
       )${this.#link.dialect.migrations.tableOptions ?? ''}`,
    );
  }

  async read(): Promise<Recorded[]> {
    const versioned = await this.#read(this.#name);
    const repeatable = await this.#read(repeatableTableOf(this.#name));
    return [...versioned, ...repeatable.map((row) => ({ ...row, version: repeatableIn(row.script)! }))];
  }

  async #read(name: string): Promise<Recorded[]> {
    if (!(await this.hasTable(name))) return [];
    const table = this.#link.quoted(this.#schema, name);
    const newest = Number(await this.#link.value(`SELECT max(format) FROM ${table}`));
    if (newest > FORMAT) {
      const reason = `${table} has the format ${newest}, and this release reads ${FORMAT}. Upgrade tybatis.`;
      throw new TybatisError('MIGRATION_FAILED', reason);
    }
    const rows = await this.#link.rows(`SELECT ${COLUMNS} FROM ${table}`);
    return rows.map(([, version, script, checksum, state, line, column, recordedAt]) => ({
      version: version as string,
      script: script as string,
      checksum: checksum as string,
      state: state as RecordedState,
      next: line === null ? undefined : { line: Number(line), column: Number(column) },
      recordedAt: recordedAt as string,
    }));
  }

  /** Adds the script's row, or replaces it. */
  async write(
    script: Script,
    state: RecordedState,
    details: { next?: StepPosition; durationMs?: number } = {},
  ): Promise<void> {
    const { table, key } = this.#rowOf(script.version);
    const values = [
      FORMAT,
      key,
      script.name.slice(0, MAX_NAME_LENGTH),
      script.checksum,
      state,
      details.next?.line ?? null,
      details.next?.column ?? null,
      new Date().toISOString(),
      details.durationMs ?? null,
    ];
    const assignments = new RawSql(COLUMNS.replaceAll(/\w+/g, '$& = ?'));
    const orReplace = this.#link.dialect.forms.upsert({ columns: ['version'], where: undefined, assignments }).marked;
    const insert = `INSERT INTO ${table} (${COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`;
    await this.#link.rows(`${insert} ${orReplace}`, ...values, ...values);
  }

  /** Not `write`, whose insert would change what the script gets from last_insert_rowid(). */
  async advance(version: string, { line, column }: StepPosition): Promise<void> {
    const { table, key } = this.#rowOf(version);
    const sql = `UPDATE ${table} SET next_line = ?, next_column = ? WHERE version = ?`;
    await this.#link.rows(sql, line, column, key);
  }

  async forget(version: string): Promise<void> {
    const { table, key } = this.#rowOf(version);
    await this.#link.rows(`DELETE FROM ${table} WHERE version = ?`, key);
  }

  /** A description is keyed by its digest, since a collation may take two different ones for the same. */
  #rowOf(version: string): { table: string; key: string } {
    if (!isRepeatable(version)) return { table: this.table, key: version };
    return { table: this.#link.quoted(this.#schema, repeatableTableOf(this.#name)), key: digest(version) };
  }
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
