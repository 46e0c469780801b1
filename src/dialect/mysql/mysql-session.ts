import type { Connection as NativeConnection } from 'mysql2';
import { words } from '../../sql/names.js';
import { readsAlike } from '../../sql/session-syntax.js';
import { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import type { SessionSettings } from '../pool/session.js';
import type { UrlSettings } from './mysql-options.js';
import type { Control, MysqlServer, SessionVariables } from './mysql-server.js';
import { internalsOf } from './mysql-socket.js';
import { mysqlSyntax, oppositeMysqlSyntax, syntaxOfMode } from './mysql-syntax.js';

const NO_LIMIT = '18446744073709551615';
/** What mysql2 asks for if nothing names another. */
const DEFAULT_COLLATION = { id: 224, name: 'utf8mb4_unicode_ci' };

/** IGNORE_SPACE takes these for functions also before a space and a parenthesis. From both servers' lex.h. */
const FUNCTIONS = words(
  `ADDDATE BIT_AND BIT_OR BIT_XOR CAST COUNT CUME_DIST CURDATE CURTIME DATE_ADD DATE_FORMAT DATE_SUB DECODE DENSE_RANK
   EXTRACT FIRST_VALUE GROUP_CONCAT JSON_ARRAYAGG JSON_OBJECTAGG LAG LEAD LPAD MAX MEDIAN MID MIN NOW NTH_VALUE NTILE
   PERCENTILE_CONT PERCENTILE_DISC PERCENT_RANK POSITION RANK RPAD SESSION_USER STD STDDEV STDDEV_POP STDDEV_SAMP
   ST_COLLECT SUBDATE SUBSTR SUBSTRING SUM SYSDATE SYSTEM_USER TRIM TRIM_ORACLE VARIANCE VAR_POP VAR_SAMP`,
);
const BEFORE_NAME = words(
  'INSERT REPLACE IGNORE INTO TABLE VIEW EXISTS REFERENCES KEY INDEX UNIQUE FULLTEXT WITH RECURSIVE CALL PROCEDURE FUNCTION',
);
const MAY_NEED_QUOTES = new RegExp(String.raw`\b(?:${[...FUNCTIONS].join('|')})\s+\(`, 'i');

/** A setting that is not as we need it, as two assignments for SET. */
interface Correction {
  readonly ours: string;
  readonly theirs: string;
}

export interface SessionHost {
  readonly native: NativeConnection;
  readonly control: Control;
  /** mysql2's numbers for collations. */
  readonly collations: object;
  /** Absent for a pool of the user's own. */
  readonly url: UrlSettings | undefined;
  /** Statements that are prepared keep the reading that they were prepared with. */
  onNewSyntax(): void;
}

export class MysqlSession implements SessionSettings {
  syntax: SqlSyntax = mysqlSyntax;
  /** How often the user's own code may have used the connection between two of our uses. */
  foreignUses = 0;
  readonly #host: SessionHost;
  /** As configured. mysql2 changes it when it finds the session in another character set. */
  readonly #collationId: number;
  #isMariaDb = false;
  /** True if sql_mode may have been set unseen. */
  #isInDoubt = false;
  #corrections: readonly Correction[] = [];
  /** The bytes that had been sent when it last went back to the user's pool. */
  #sentBytes: number | undefined;
  #hasReturned = false;

  constructor(host: SessionHost) {
    this.#host = host;
    this.#collationId = host.native.config.charsetNumber!;
  }

  /** `setZone` sends through `sharingSet`. */
  async setUp({ variables, isMariaDb }: MysqlServer, setZone: () => Promise<void>): Promise<void> {
    this.#isMariaDb = isMariaDb;
    this.syntax = syntaxOfMode(variables.sql_mode, isMariaDb);
    this.#isInDoubt = false;
    this.#corrections = correctionsFor(variables, this.#collationId, this.#host);
    await setZone();
    if (!this.#host.url) return;
    await this.#set('ours');
    this.#corrections = [];
    this.#host.native.config.charsetNumber = this.#collationId;
  }

  /** Saves a round trip: what a new connection of our own needs goes along with another SET. */
  readonly sharingSet: Control = async (sql) => {
    if (!this.#host.url || !sql.startsWith('SET ')) return this.#host.control(sql);
    const rows = await this.#host.control([sql, ...this.#corrections.map(({ ours }) => ours)].join(', '));
    this.#corrections = [];
    return rows;
  };

  borrow(): Promise<unknown> | undefined {
    // Traffic since it went back was the user's own, or else the pool's check of an idle connection.
    if (this.#hasReturned && (!this.#sentBytes || this.#sentBytes !== this.#bytesSent())) {
      this.#isInDoubt = true;
      this.foreignUses++;
    }
    return this.#set('ours');
  }

  restore(): Promise<unknown> | undefined {
    if (this.#host.url) return undefined;
    const restoring = this.#set('theirs');
    this.#hasReturned = true;
    this.#sentBytes = this.#bytesSent();
    return restoring;
  }

  watches(text: SqlText): boolean {
    return text.derive(careFor) !== undefined || (this.#isInDoubt && dependsOnMode(text));
  }

  async around<Result>(text: SqlText, send: (text: SqlText) => Promise<Result>): Promise<Result> {
    if (this.#isInDoubt && dependsOnMode(text)) await this.#readMode();
    const care = text.derive(careFor);
    if (care instanceof SqlText) return send(care);
    this.#isInDoubt ||= care !== undefined;
    const result = await send(text);
    // The statement has succeeded, and if the question fails, the doubt remains.
    if (care === 'sets-mode') await this.#readMode().catch(() => undefined);
    return result;
  }

  async #readMode(): Promise<void> {
    const mode = (await this.#host.control('SELECT @@sql_mode LIMIT 1'))[0]![0];
    const syntax = syntaxOfMode(String(mode), this.#isMariaDb);
    if (syntax !== this.syntax) this.#host.onNewSyntax();
    this.syntax = syntax;
    this.#isInDoubt = false;
  }

  #set(side: keyof Correction): Promise<unknown> | undefined {
    if (this.#corrections.length === 0) return undefined;
    const { config } = this.#host.native;
    const { charsetNumber } = config;
    // mysql2 would follow character_set_client, and the user's own statements would change their encoding.
    const sql = `SET ${this.#corrections.map((correction) => correction[side]).join(', ')}`;
    return this.#host.control(sql).then(() => Object.assign(config, { charsetNumber }));
  }

  #bytesSent(): number | undefined {
    return (internalsOf(this.#host.native).stream as { bytesWritten?: number }).bytesWritten;
  }
}

function correctionsFor(variables: SessionVariables, collationId: number, host: SessionHost): Correction[] {
  const corrections: Correction[] = [];
  const names = namesFor(variables, collationId, host);
  if (names) {
    const old = (['character_set_client', 'character_set_results', 'collation_connection'] as const).map(
      (name) => `${name} = ${variables[name] === 'null' ? 'NULL' : `'${variables[name]}'`}`,
    );
    corrections.push({ ours: `NAMES ${names}`, theirs: old.join(', ') });
  }
  // One cuts results short, and with the other `id IS NULL` finds the row that was last inserted.
  for (const [name, value] of [['sql_select_limit', NO_LIMIT] as const, ['sql_auto_is_null', '0'] as const])
    if (variables[name] !== value)
      corrections.push({ ours: `${name} = ${value}`, theirs: `${name} = ${variables[name]}` });
  if (host.url?.isStrict && !variables.sql_mode.includes('STRICT_TRANS_TABLES'))
    corrections.push({ ours: `sql_mode = CONCAT(@@sql_mode, ',STRICT_TRANS_TABLES')`, theirs: '' });
  return corrections;
}

/** What follows SET NAMES, if the session needs one. A server may ignore the handshake, and init_connect may undo it. */
function namesFor(variables: SessionVariables, id: number, { collations, url }: SessionHost): string | undefined {
  const { collation_connection: current, collation_database: ofDatabase } = variables;
  const nameOfId = (): string =>
    Object.entries(collations).find(([name, number]) => number === id && /_|BINARY/.test(name))![0];
  const asked = (url?.collation ?? (id === DEFAULT_COLLATION.id ? DEFAULT_COLLATION.name : nameOfId())).toLowerCase();
  const charset = asked.split('_')[0]!;
  const plain = (name: string): string => name.replace('utf8mb3', 'utf8');
  const hasCharset = [variables.character_set_client, variables.character_set_results, current].every(
    (name) => plain(name).split('_')[0] === plain(charset),
  );
  if (!url || url.namesCharset)
    return hasCharset && (!url || plain(current) === plain(asked)) ? undefined : `${charset} COLLATE '${asked}'`;
  // Another collation than we asked for is the choice of the server's administrator.
  if (hasCharset && current !== asked) return undefined;
  // A cast or a variable has the connection's collation, and cannot be compared with a column that has another.
  return /^utf8mb4_\w+_ci$/.test(ofDatabase) ? `utf8mb4 COLLATE '${ofDatabase}'` : 'utf8mb4';
}

function dependsOnMode(text: SqlText): boolean {
  return !readsAlike(text, mysqlSyntax) || !readsAlike(text, oppositeMysqlSyntax);
}

/** What the text may do to sql_mode, or the text to send in its place. */
function careFor(text: SqlText): 'sets-mode' | 'may-set-mode' | SqlText | undefined {
  if (!/sql_mode|execute/i.test(text.marked)) return withQuotedNames(text);
  const verb = text.scan().find(({ kind }) => kind === 'word')?.text;
  return verb === 'SET' ? 'sets-mode' : verb === 'EXECUTE' ? 'may-set-mode' : withQuotedNames(text);
}

/** Connector/J takes `INSERT INTO position (…)`, and MariaDB's driver takes `count (*)`. With quotes, we take both. */
function withQuotedNames(text: SqlText): SqlText | undefined {
  if (!MAY_NEED_QUOTES.test(text.marked)) return undefined;
  const tokens = text.scan();
  const word = (at: number): string => tokens[at]?.text ?? '';
  const followsKeyword = (at: number): boolean =>
    BEFORE_NAME.has(word(at - 1)) || (word(at - 1) === 'ON' && word(at - 3) === 'INDEX');
  const names = tokens.filter((token, at) => FUNCTIONS.has(token.text) && word(at + 1) === '(' && followsKeyword(at));
  const marked = names.reduceRight(
    (sql, { start, end }) => `${sql.slice(0, start)}\`${sql.slice(start, end)}\`${sql.slice(end)}`,
    text.marked,
  );
  return names.length === 0 ? undefined : new SqlText(marked, text.syntax);
}
