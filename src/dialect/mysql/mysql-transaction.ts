import type { Connection as NativeConnection } from 'mysql2';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, reachOf, runsHiddenStatements, verbOf } from '../../sql/statement-facts.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import { type SavepointAction, savepointSql, type TransactionMode } from '../driver/driver.js';
import type { Control } from './mysql-server.js';
import { internalsOf } from './mysql-socket.js';

const STATUS = { inTransaction: 1, autocommit: 2 };
/** Otherwise the server's completion_type could begin another transaction, or hang up. */
const AND_NOTHING_ELSE = 'AND NO CHAIN NO RELEASE';
/** The session counts how often it has run each statement. The last also counts failed statements and deadlocks. */
const ENDINGS = `SHOW SESSION STATUS WHERE Variable_name IN ('Com_begin', 'Com_commit', 'Com_rollback', 'Handler_rollback')`;

/** Those counts, by name. */
type Endings = ReadonlyMap<string, number>;

/** What a statement leaves locked. A `begin` releases the locks of `tables`, and not a `global` read lock. */
type LockChange = 'none' | 'tables' | 'global' | 'begin';

/** Keeps one connection's transaction what its caller takes it for, though MySQL lets any statement end it. */
export class MysqlTransaction {
  hasFailed = false;
  hasCommittedEarly = false;
  readonly #native: NativeConnection;
  readonly #control: Control;
  /** That of the open transaction. */
  #mode: TransactionMode | undefined;
  #locks: Exclude<LockChange, 'begin'> = 'none';
  #hasWritten = false;
  #hasTurnedAutocommitOff = false;

  constructor(native: NativeConnection, control: Control) {
    this.#native = native;
    this.#control = control;
  }

  get holdsTableLocks(): boolean {
    return this.#locks !== 'none';
  }

  get isOpenOnServer(): boolean {
    return (internalsOf(this.#native).serverStatus & STATUS.inTransaction) !== 0;
  }

  get isAutocommitOn(): boolean {
    return (internalsOf(this.#native).serverStatus & STATUS.autocommit) !== 0;
  }

  async begin(mode: TransactionMode): Promise<void> {
    this.hasFailed = this.hasCommittedEarly = this.#hasWritten = false;
    if (this.holdsTableLocks) await this.#beginImplicitly(mode);
    else {
      if (mode.isolation) await this.#setCharacteristics({ isolation: mode.isolation });
      await this.#control(mode.readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
    }
    this.#mode = mode;
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    try {
      for (const sql of savepointSql(action, name)) await this.#control(sql);
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  async end(command: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    this.#mode = undefined;
    await this.#control(`${command} ${AND_NOTHING_ELSE}`);
    this.hasFailed = false;
  }

  /** Call after `end`. Its failure is not that of the COMMIT. */
  async restoreAutocommit(): Promise<void> {
    if (!this.#hasTurnedAutocommitOff) return;
    this.#hasTurnedAutocommitOff = false;
    await this.#control('SET autocommit = 1');
  }

  /** Whether a statement needs `around`, which costs a plain one outside a transaction nothing. */
  watches(text: SqlText): boolean {
    return this.#mode !== undefined || text.derive(lockChangeOf) !== undefined;
  }

  /** `send` has brought the status up to date by the time it ends, also if it fails. */
  async around<Result>(text: SqlText, send: () => Promise<Result>): Promise<Result> {
    const mode = this.#mode;
    // The status cannot tell a procedure's COMMIT from its ROLLBACK, and does not show its START TRANSACTION.
    const before = mode && text.derive(runsHiddenStatements) ? await this.#endings() : undefined;
    const wasOpen = this.isOpenOnServer;
    const change = text.derive(lockChangeOf);
    let result: Result;
    try {
      result = await send();
    } catch (error) {
      const hasEnded = mode !== undefined && wasOpen && !this.isOpenOnServer;
      const isDeadlock = error instanceof TybatisError && error.code === 'DEADLOCK';
      if (before) await this.#judge(before, hasEnded && !isDeadlock).catch(() => (this.hasCommittedEarly = true));
      // DDL commits what came before it, even if it then fails.
      else if (hasEnded && text.derive(reachOf) !== 'rows') this.#noteCommit();
      throw error;
    }
    if (change === 'none' || (change && this.#locks !== 'global')) this.#locks = change === 'begin' ? 'none' : change;
    if (!mode) return result;
    if (before) await this.#judge(before, wasOpen && !this.isOpenOnServer);
    if (this.hasFailed) throw undoneByProcedure();
    // These commit too, though a transaction may be open again after them.
    if (!this.isOpenOnServer || change === 'tables' || change === 'begin') this.#noteCommit();
    if (this.isOpenOnServer) this.#hasWritten ||= text.derive(writesRows);
    else await this.#beginImplicitly(mode);
    return result;
  }

  /** After a deadlock the server has rolled back, and would commit each later statement by itself. */
  noteFailure(wasOpen: boolean): void {
    this.hasFailed ||= this.#mode !== undefined && wasOpen && !this.isOpenOnServer;
  }

  /** START TRANSACTION would release the user's table locks. With autocommit off, the next statement begins one. */
  async #beginImplicitly(mode: TransactionMode): Promise<void> {
    if (this.isAutocommitOn) {
      this.#hasTurnedAutocommitOff = true;
      await this.#control('SET autocommit = 0');
    }
    if (!this.isOpenOnServer) await this.#setCharacteristics(mode);
  }

  async #setCharacteristics({ isolation, readOnly }: TransactionMode): Promise<void> {
    const level = isolation && `ISOLATION LEVEL ${isolation.replace('_', ' ')}`;
    const list = [level, readOnly && 'READ ONLY'].filter(Boolean);
    if (list.length > 0) await this.#control(`SET TRANSACTION ${list.join(', ')}`);
  }

  #noteCommit(): void {
    this.hasCommittedEarly ||= this.#hasWritten;
    this.#hasWritten = false;
  }

  async #endings(): Promise<Endings> {
    return new Map((await this.#control(ENDINGS)).map(([name, count]) => [String(name), Number(count)]));
  }

  /** Works out what a procedure did to the transaction. Where the order of its steps is unknown, it assumes the worst. */
  async #judge(before: Endings, hasEnded: boolean): Promise<void> {
    const after = await this.#endings();
    const during = (name: string): number => (after.get(name) ?? 0) - (before.get(name) ?? 0);
    const [begins, commits, rollbacks] = [during('Com_begin'), during('Com_commit'), during('Com_rollback')];
    // Its START TRANSACTION has then committed our writes, before the ROLLBACK.
    const undidOnlyItsOwn = begins === 1 && rollbacks === 1 && commits === 0 && !this.isOpenOnServer;
    const mayHaveHiddenDeadlock = begins === 0 && (hasEnded || commits > 0) && during('Handler_rollback') > 0;
    this.hasFailed ||= this.#hasWritten && (rollbacks > 0 ? !undidOnlyItsOwn : mayHaveHiddenDeadlock);
    this.hasCommittedEarly ||= commits > 0 || begins > (this.#hasWritten ? 0 : 1) || (hasEnded && rollbacks === 0);
  }
}

function undoneByProcedure(): TybatisError {
  return new TybatisError(
    'ROLLED_BACK',
    "The procedure has rolled back, which may have undone the transaction's earlier writes.",
  );
}

function writesRows(text: SqlText): boolean {
  return text.derive(effectOf) === 'write' && text.derive(reachOf) !== 'nothing' && text.derive(verbOf) !== 'SET';
}

/** No flag of the server shows table locks, and no procedure can take them. Undefined for a text that changes nothing. */
function lockChangeOf(text: SqlText): LockChange | undefined {
  if (text.derive(effectOf) !== 'write' || text.derive(reachOf) === 'rows') return undefined;
  const words = text
    .scan()
    .flatMap(({ kind, text: word }) => (kind === 'word' ? word : []))
    .join(' ');
  if (/^(?:UN)?LOCK TABLE/.test(words)) return words.startsWith('LOCK') ? 'tables' : 'none';
  if (/^FLUSH .*(?:WITH READ LOCK|FOR EXPORT)/.test(words)) return 'global';
  return /^(?:START TRANSACTION|BEGIN(?: WORK)?$)/.test(words) ? 'begin' : undefined;
}
