import { TybatisError } from '../../errors/tybatis-error.js';
import type { Row } from '../../sql/column.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, reachOf, verbOf } from '../../sql/statement-facts.js';
import { type SavepointAction, savepointSql, type TransactionMode } from '../driver.js';
import { STATUS } from './mysql-socket.js';

/** Otherwise the server's completion_type could begin another transaction, or hang up. */
const AND_NOTHING_ELSE = 'AND NO CHAIN NO RELEASE';
const ENDINGS = `SHOW SESSION STATUS WHERE Variable_name IN ('Com_begin', 'Com_commit', 'Com_rollback')`;

export interface TransactionHost {
  /** The flags in the server's latest answer. */
  status(): number;
  control(sql: string): Promise<readonly Row[]>;
}

/** Keeps one connection's transaction what its caller takes it for, though MySQL lets any statement end it. */
export class MysqlTransaction {
  hasFailed = false;
  hasCommittedEarly = false;
  holdsTableLocks = false;
  readonly #host: TransactionHost;
  /** That of the open transaction. */
  #mode: TransactionMode | undefined;
  #hasWritten = false;
  #hasTurnedAutocommitOff = false;

  constructor(host: TransactionHost) {
    this.#host = host;
  }

  get isOpenOnServer(): boolean {
    return (this.#host.status() & STATUS.inTransaction) !== 0;
  }

  get isAutocommitOn(): boolean {
    return (this.#host.status() & STATUS.autocommit) !== 0;
  }

  async begin(mode: TransactionMode): Promise<void> {
    this.hasFailed = this.hasCommittedEarly = this.#hasWritten = false;
    if (this.holdsTableLocks) await this.#beginImplicitly(mode);
    else {
      if (mode.isolation) await this.#setCharacteristics({ isolation: mode.isolation });
      await this.#host.control(mode.readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION');
    }
    this.#mode = mode;
  }

  async savepoint(action: SavepointAction, name: string): Promise<void> {
    try {
      for (const sql of savepointSql(action, name)) await this.#host.control(sql);
    } catch (error) {
      this.hasFailed = true;
      throw error;
    }
  }

  async end(command: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    this.#mode = undefined;
    await this.#host.control(`${command} ${AND_NOTHING_ELSE}`);
    this.hasFailed = false;
  }

  /** Call after `end`. Its failure is not that of the COMMIT. */
  async restoreAutocommit(): Promise<void> {
    if (!this.#hasTurnedAutocommitOff) return;
    this.#hasTurnedAutocommitOff = false;
    await this.#host.control('SET autocommit = 1');
  }

  /** Whether a statement needs `around`, which costs a plain one outside a transaction nothing. */
  watches(text: SqlText): boolean {
    return this.#mode !== undefined || text.derive(tableLocksAfter) !== undefined;
  }

  /** `send` has brought the status up to date by the time it ends, also if it fails. */
  async around<Result>(text: SqlText, send: () => Promise<Result>): Promise<Result> {
    const mode = this.#mode;
    const mayCommit = text.derive(reachOf) !== 'rows';
    // The status cannot tell a procedure's COMMIT from its ROLLBACK, and does not show its START TRANSACTION.
    const before = mode && this.#hasWritten && text.derive(verbOf) === 'CALL' ? await this.#endings() : undefined;
    const wasOpen = this.isOpenOnServer;
    let result: Result;
    try {
      result = await send();
    } catch (error) {
      if (!mode) throw error;
      const hasEnded = wasOpen && !this.isOpenOnServer;
      // DDL commits what came before it, even if it then fails.
      if (hasEnded && mayCommit && text.derive(verbOf) !== 'CALL') this.#noteCommit();
      if (before) await this.#noteEndingsSince(before).catch(() => (this.hasCommittedEarly = true));
      throw error;
    }
    this.holdsTableLocks = text.derive(tableLocksAfter) ?? this.holdsTableLocks;
    if (!mode) return result;
    if (before) await this.#noteEndingsSince(before);
    if (this.hasFailed) throw undoneByProcedure();
    if (this.isOpenOnServer) this.#hasWritten ||= text.derive(writesRows);
    else {
      this.#noteCommit();
      await this.#beginImplicitly(mode);
    }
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
      await this.#host.control('SET autocommit = 0');
    }
    if (!this.isOpenOnServer) await this.#setCharacteristics(mode);
  }

  async #setCharacteristics({ isolation, readOnly }: TransactionMode): Promise<void> {
    const list = [isolation && `ISOLATION LEVEL ${isolation.replace('_', ' ')}`, readOnly && 'READ ONLY'].filter(
      Boolean,
    );
    if (list.length > 0) await this.#host.control(`SET TRANSACTION ${list.join(', ')}`);
  }

  #noteCommit(): void {
    this.hasCommittedEarly ||= this.#hasWritten;
    this.#hasWritten = false;
  }

  async #endings(): Promise<{ commits: number; rollbacks: number }> {
    const counts = new Map((await this.#host.control(ENDINGS)).map(([name, count]) => [String(name), Number(count)]));
    const countOf = (name: string): number => counts.get(name) ?? 0;
    return { commits: countOf('Com_begin') + countOf('Com_commit'), rollbacks: countOf('Com_rollback') };
  }

  async #noteEndingsSince(before: { commits: number; rollbacks: number }): Promise<void> {
    const { commits, rollbacks } = await this.#endings();
    if (commits > before.commits) this.#noteCommit();
    else if (rollbacks > before.rollbacks) this.hasFailed = true;
  }
}

function undoneByProcedure(): TybatisError {
  return new TybatisError('ROLLED_BACK', 'The procedure rolled back the transaction, with its earlier writes.');
}

function writesRows(text: SqlText): boolean {
  return text.derive(effectOf) === 'write' && text.derive(reachOf) !== 'nothing' && text.derive(verbOf) !== 'SET';
}

/** No flag of the server shows table locks, and no procedure can take them. Undefined for a text that changes nothing. */
function tableLocksAfter(text: SqlText): boolean | undefined {
  if (text.derive(effectOf) !== 'write' || text.derive(reachOf) === 'rows') return undefined;
  const words = text.scan().flatMap(({ kind, text: word }) => (kind === 'word' ? word : []));
  const [verb, next = ''] = words;
  if (verb === 'LOCK' || verb === 'UNLOCK') return next.startsWith('TABLE') ? verb === 'LOCK' : undefined;
  if (verb === 'FLUSH') return /WITH READ LOCK|FOR EXPORT/.test(words.join(' ')) ? true : undefined;
  return undefined;
}
