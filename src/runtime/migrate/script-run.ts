import { DatabaseError, isConnectionLost } from '../../support/errors/database-error.js';
import { messageOf, type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import { scanCode } from '../../sql/scan.js';
import type { History, StepPosition } from './history.js';
import type { Link } from '../../dialect/link.js';
import { splitStatements } from '../../sql/split-statements.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { beginsTransaction, NO_TRANSACTION, parseScript, type Step } from './parse-script.js';
import type { Script } from './read-scripts.js';
import { indexAt, isSetting, settingsBefore } from './resume.js';
import { halfApplied } from './status.js';

/** SQLSTATEs of a statement that cannot run in a transaction, and of an enum value that is used before its commit. */
const NEEDS_NO_TRANSACTION = new Set<unknown>(['25001', '55P04']);
/** For a database that has no code for it. */
const SAYS_NO_TRANSACTION = /(?:inside|within) a transaction/i;
/** These can fail and leave a part of their work behind. */
const NOT_ATOMIC = /^(?:CALL|DROP|EXECUTE|DO|BEGIN NOT)\b|\bCONCURRENTLY\b/;
const INVISIBLE = /[\p{Zs}\u200b\ufeff]/u;
const ROLLED_BACK = 'Nothing of this script was applied. Correct it, and migrate again.';

export interface RunContext {
  readonly link: Link;
  readonly history: History;
  readonly source: string | undefined;
}

/** One script, read and ready to be applied. */
export class ScriptRun {
  readonly script: Script;
  /** What is left to run. */
  readonly steps: readonly Step[];
  readonly isAtomic: boolean;
  readonly #context: RunContext;
  /** What the script was split by. */
  readonly #syntax: SqlSyntax;
  readonly #settings: readonly Step[];
  readonly #isResumed: boolean;
  #current: Step | undefined;

  constructor(context: RunContext, script: Script, resumeAt: StepPosition | undefined) {
    const dialect = { ...context.link.dialect, syntax: context.link.syntax };
    const { steps, isAtomic } = parseScript(script.source, dialect);
    const from = resumeAt ? indexAt(steps, resumeAt) : 0;
    if (from === -1)
      throw new TybatisError('MIGRATION_FAILED', `${script.source.file} has no statement at line ${resumeAt!.line}.`);
    this.script = script;
    this.steps = steps.slice(from);
    this.isAtomic = isAtomic;
    this.#context = context;
    this.#syntax = dialect.syntax;
    this.#settings = resumeAt ? settingsBefore(steps, from, dialect) : [];
    this.#isResumed = resumeAt !== undefined;
  }

  /** Gives the time that it took, in milliseconds. */
  async apply(onStep?: (done: number, total: number) => void): Promise<number> {
    const { link, history } = this.#context;
    const { connection } = link;
    const restoreSettings = await link.dialect.migrations.rememberSettings(link);
    const start = performance.now();
    try {
      if (this.isAtomic) await connection.begin({});
      else if (this.steps[0]) await history.write(this.script, 'running', { next: this.steps[0].position });
      for (const step of this.#settings) await link.run(step.sql);
      for (const [at, step] of this.steps.entries()) {
        onStep?.(at, this.steps.length);
        await this.#send(step, this.steps[at - 1]);
      }
      this.#current = undefined;
      await this.#unlockTables();
      await restoreSettings();
      const durationMs = Math.round(performance.now() - start);
      await history.write(this.script, 'applied', { durationMs });
      if (this.isAtomic) await connection.commit();
      return durationMs;
    } catch (cause) {
      const outcome = await this.#cleanUp(cause, restoreSettings).catch(
        () => 'The run was cut off. `tybatis migrate status` says how far the script got.',
      );
      const hint = this.#hintFor(cause);
      const position: SourcePosition = this.#current?.position ?? this.script.source.positionAt(0);
      throw new TybatisError('MIGRATION_FAILED', `${messageOf(cause)}\n${outcome}${hint}`, { position, cause });
    }
  }

  #hintFor(cause: unknown): string {
    const sqlState = cause instanceof DatabaseError ? cause.sqlState : undefined;
    if (this.isAtomic && (NEEDS_NO_TRANSACTION.has(sqlState) || SAYS_NO_TRANSACTION.test(messageOf(cause))))
      return `\nTo run it outside a transaction, add the line: ${NO_TRANSACTION}`;
    const tokens = scanCode(this.#current?.sql ?? '', this.#context.link.dialect.syntax);
    const isPasted = tokens.some(({ kind, text }) => kind === 'word' && INVISIBLE.test(text));
    return isPasted
      ? '\nThe statement holds a no-break space or an invisible character, as text from a web page may.'
      : '';
  }

  /** Progress is noted on the script's own connection, so a transaction of the script's takes its notes with it. */
  async #send(step: Step, previous: Step | undefined): Promise<void> {
    const { link, history } = this.#context;
    this.#current = step;
    if (link.syntax !== this.#syntax) refuseOtherEnd(step, this.#syntax, link.syntax);
    // SET TRANSACTION must come straight after BEGIN, and under LOCK TABLES the history is out of reach.
    if (!this.isAtomic && previous && !beginsTransaction(previous) && !link.connection.holdsTableLocks)
      await history.advance(this.script.version, step.position);
    await link.run(step.sql);
  }

  async #unlockTables(): Promise<void> {
    const { link } = this.#context;
    if (link.connection.holdsTableLocks) await link.run('UNLOCK TABLES');
  }

  /** Leaves the history true to the database, and says how things stand. */
  async #cleanUp(cause: unknown, restoreSettings: () => Promise<unknown>): Promise<string> {
    const { link, history, source } = this.#context;
    const { version, source: text } = this.script;
    if (isConnectionLost(cause)) throw cause;
    // Under table locks no progress is noted, and yet each statement may have committed.
    const isAheadOfHistory =
      link.connection.holdsTableLocks && !(await link.dialect.migrations.isAutocommitOff?.(link));
    await link.connection.rollback();
    await this.#unlockTables();
    await restoreSettings();
    if (this.isAtomic) return this.#isResumed ? 'What this run did of the script was rolled back.' : ROLLED_BACK;
    const noted = (await history.read()).find((recorded) => recorded.version === version)?.next;
    if (!noted) return ROLLED_BACK;
    const failed = this.#current;
    const next = isAheadOfHistory && failed ? failed.position : noted;
    const isUntouched =
      !this.#isResumed &&
      failed !== undefined &&
      !NOT_ATOMIC.test(failed.head) &&
      this.steps.slice(0, indexAt(this.steps, next)).every((step) => isSetting(step) || beginsTransaction(step));
    if (isUntouched) {
      await history.forget(version);
      return ROLLED_BACK;
    }
    // With no statement to blame, the last one may well have been applied.
    const state = failed ? 'failed' : 'running';
    await history.write(this.script, state, { next });
    const remains = failed && NOT_ATOMIC.test(failed.head) ? 'This statement may have left a part of its work.\n' : '';
    return remains + halfApplied(text.file, { version, state, next }, true, source);
  }
}

/** The history notes where statements start, so a script cannot be split anew as it runs. */
function refuseOtherEnd({ sql }: Step, planned: SqlSyntax, actual: SqlSyntax): void {
  const ends = (syntax: SqlSyntax): string =>
    splitStatements(`${sql}\n;x`, syntax)
      .map(({ offset }) => offset)
      .join();
  if (ends(planned) === ends(actual) || splitStatements(`${sql}\n;x`, planned).length === 1) return;
  throw new TybatisError(
    'MIGRATION_FAILED',
    'The script has changed how quotes or backslashes are read, and this statement now ends elsewhere. ' +
      'Write it so that it reads the same either way, or make the setting on the server.',
  );
}
