import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Link } from '../../dialect/link.js';
import type { Unlock } from '../../dialect/locks.js';
import type { ConnectionPool } from '../../dialect/pool/connection-pool.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import { History } from './history.js';
import {
  DEFAULT_TABLE,
  type MigrationOptions,
  type MigrationSettings,
  migrationSettings,
} from './migration-options.js';
import { parseScript } from './parse-script.js';
import { readScripts, type Script } from './read-scripts.js';
import { type RunContext, ScriptRun } from './script-run.js';
import { isDue, type Migration, statusOf } from './status.js';
import { compareVersions, isRepeatable, repeatableIn, versionIn } from './version.js';

const FLYWAY_TABLE = 'flyway_schema_history';
const MAX_POLL_MS = 250;

export interface AppliedMigration {
  readonly version: string;
  readonly file: string;
  readonly durationMs: number;
}

export interface MigrationObserver {
  /** The name of the data source, for messages. */
  readonly source?: string | undefined;
  readonly onWait?: () => void;
  readonly onStep?: (file: string, done: number, total: number) => void;
  readonly onApplied?: (migration: AppliedMigration) => void;
}

/** What a person has found to be true of a script. */
export type Repair = 'applied' | 'pending' | { readonly line: number; readonly column?: number | undefined };

/** Applies the scripts that have not run yet, and gives those. The pool stays open. */
export function migrateWith(
  pool: ConnectionPool,
  options: MigrationOptions,
  observer: MigrationObserver = {},
): Promise<AppliedMigration[]> {
  return Migrator.use(pool, options, observer, (migrator) => migrator.up());
}

/** The scripts of one database, and its history. */
export class Migrator {
  readonly #context: RunContext;
  readonly #settings: Required<MigrationSettings>;
  readonly #scripts: readonly Script[];
  readonly #observer: MigrationObserver;
  #hasRunScripts = false;

  private constructor(
    context: RunContext,
    settings: Required<MigrationSettings>,
    scripts: readonly Script[],
    observer: MigrationObserver,
  ) {
    this.#context = context;
    this.#settings = settings;
    this.#scripts = scripts;
    this.#observer = observer;
  }

  static async use<Result>(
    pool: ConnectionPool,
    options: MigrationOptions,
    observer: MigrationObserver,
    work: (migrator: Migrator) => Promise<Result>,
  ): Promise<Result> {
    const settings = migrationSettings(options);
    const scripts = await readScripts(settings.scripts);
    const link = new Link(await pool.acquire(), pool.dialect);
    let migrator: Migrator | undefined;
    try {
      const history = await History.open(link, settings.table);
      migrator = new Migrator({ link, history, source: observer.source }, settings, scripts, observer);
      return await work(migrator);
    } finally {
      // Whatever else the scripts have set on the connection must not reach the program's statements.
      if (migrator && migrator.#hasRunScripts) link.connection.discard();
      else link.connection.release();
    }
  }

  /** Changes nothing. */
  async status(): Promise<Migration[]> {
    const { link, history } = this.#context;
    const seen = await this.#read();
    if (!seen.some(({ recorded }) => recorded?.state === 'running')) return seen;
    const unlock = await tryLock(link, history.table);
    try {
      return await this.#read(unlock === undefined);
    } finally {
      await unlock?.();
    }
  }

  /** What `up` would run. Every script is read before the first runs. */
  async plan(): Promise<ScriptRun[]> {
    const migrations = await this.#read();
    const problems = migrations.flatMap(({ problem }) => problem ?? []);
    if (problems.length > 0) throw new TybatisError('MIGRATION_FAILED', problems.join('\n\n'));
    const versioned = migrations.filter(({ version }) => !isRepeatable(version));
    const isNew = this.#settings.table === DEFAULT_TABLE && versioned.every(({ recorded }) => !recorded);
    if (isNew && versioned.length > 0 && (await this.#context.history.hasTable(FLYWAY_TABLE))) {
      const reason = `Flyway has migrated this database. Say how far, by the last version in ${FLYWAY_TABLE}: tybatis migrate baseline VERSION`;
      throw new TybatisError('MIGRATION_FAILED', reason);
    }
    return migrations
      .filter(isDue)
      .map(({ script, recorded }) => new ScriptRun(this.#context, script!, recorded?.next));
  }

  async up(): Promise<AppliedMigration[]> {
    // The usual start of a program needs no lock, and no right to write.
    if ((await this.#read()).every((one) => !isDue(one) && !one.problem)) return [];
    return this.#locked(async () => {
      const runs = await this.plan();
      await this.#context.history.create(runs.map(({ script }) => script.version));
      const applied: AppliedMigration[] = [];
      for (const run of runs) {
        const { version, source } = run.script;
        this.#hasRunScripts = true;
        const durationMs = await run.apply((done, total) => this.#observer.onStep?.(source.file, done, total));
        applied.push({ version, file: source.file, durationMs });
        this.#observer.onApplied?.(applied.at(-1)!);
      }
      return applied;
    });
  }

  /** Records the scripts up to a version as applied, without running them, and gives those. */
  baseline(version: string): Promise<Script[]> {
    return this.#locked(async () => {
      const { link, history } = this.#context;
      const migrations = await this.#read();
      const last = named(migrations, version).version;
      if (isRepeatable(last))
        throw invalidConfig(`baseline takes a version. To skip ${last}: tybatis migrate repair ${last} --as applied`);
      const scripts = migrations
        .filter((one) => !one.recorded && compareVersions(one.version, last) <= 0)
        .map(({ script }) => script!);
      await history.create([]);
      await link.connection.begin({});
      try {
        for (const script of scripts) await history.write(script, 'baseline');
        await link.connection.commit();
      } catch (error) {
        await link.connection.rollback();
        throw error;
      }
      return scripts;
    });
  }

  /** Changes the history alone. */
  repair(given: string, repair: Repair): Promise<void> {
    return this.#locked(async () => {
      const { link, history } = this.#context;
      const { version, state, script, recorded } = named(await this.#read(), given);
      await history.create([version]);
      if (repair === 'pending') return history.forget(version);
      if (!script) throw new TybatisError('MIGRATION_FAILED', `No script has the version ${version}.`);
      if (repair === 'applied') return history.write(script, 'applied');
      const { file } = script.source;
      if (!recorded?.next) throw new TybatisError('MIGRATION_FAILED', `${file} is not half-applied. It is: ${state}.`);
      const places = parseScript(script.source, { ...link.dialect, syntax: link.syntax }).steps.map(
        ({ position }) => position,
      );
      const found = places.filter(({ line, column }) => line === repair.line && column === (repair.column ?? column));
      if (found.length !== 1) {
        const near = places.toSorted(
          (one, other) => Math.abs(one.line - repair.line) - Math.abs(other.line - repair.line),
        );
        const choices = places
          .filter((place) => near.indexOf(place) < 5)
          .map(({ line, column }) => `${line}:${column}`);
        const reason = `${found.length === 0 ? 'No statement starts there' : 'Several statements start on that line'} in ${file}.`;
        throw new TybatisError('MIGRATION_FAILED', `${reason} The nearest start at: ${choices.join(', ')}.`);
      }
      const { script: checked } = new ScriptRun(this.#context, script, found[0]);
      return history.write(checked, 'resume', { next: found[0]! });
    });
  }

  async #read(isBusy = false): Promise<Migration[]> {
    const { history, source } = this.#context;
    return statusOf(this.#scripts, await history.read(), { ...this.#settings, source, isBusy });
  }

  async #locked<Result>(work: () => Promise<Result>): Promise<Result> {
    const { link, history } = this.#context;
    const unlock = await lock(link, history.table, this.#settings.lockTimeout, this.#observer.onWait);
    try {
      return await work();
    } finally {
      // It fails only on a connection that is gone, and the lock has gone with that.
      await unlock().catch(() => undefined);
    }
  }
}

function named(migrations: readonly Migration[], given: string): Migration {
  const found = migrations.find(({ version }) => version === (versionIn(given) ?? repeatableIn(given)));
  if (found) return found;
  const latest = migrations.slice(-10).map(({ version }) => version);
  throw invalidConfig(`There is no version ${given}. The latest are: ${latest.join(', ') || 'none'}.`);
}

/**
 * Polls, since PostgreSQL's CREATE INDEX CONCURRENTLY waits for every running statement, and so would
 * deadlock with one that waits for the lock.
 */
async function lock(link: Link, table: string, timeoutMs: number, onWait?: () => void): Promise<Unlock> {
  const deadline = performance.now() + timeoutMs;
  for (let attempt = 0; ; attempt++) {
    const unlock = await tryLock(link, table);
    if (unlock) return unlock;
    if (performance.now() >= deadline) {
      const reason = `Another run of migrations still holds the lock after ${timeoutMs} ms. Let it end, or raise lockTimeout.`;
      throw new TybatisError('MIGRATION_FAILED', reason);
    }
    if (attempt === 0) onWait?.();
    await sleep(Math.min(5 * 2 ** attempt, MAX_POLL_MS));
  }
}

function tryLock(link: Link, table: string): Promise<Unlock | undefined> {
  const key = createHash('sha256').update(`tybatis migrations ${table.toLowerCase()}`).digest();
  return link.dialect.locks.tryMigrationLock(link, key);
}
