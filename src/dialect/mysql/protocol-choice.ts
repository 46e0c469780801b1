import type { FieldPacket, Connection as NativeConnection } from 'mysql2';
import { VALUE_MARK } from '../../sql/marks.js';
import { words } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { effectOf, verbOf } from '../../sql/statement-facts.js';
import { bytesOfValues } from '../../sql/statement-size.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import type { Query } from '../driver/query.js';
import { selectsFraction } from './fraction-columns.js';
import type { MysqlConnector } from './mysql-driver.js';
import { canRunTwice } from './mysql-functions.js';
import {
  fillTemplate,
  type LexicalState,
  type LiteralContext,
  literalOf,
  needsLexicalState,
  refuseQuotedPlaceholders,
  type Written,
} from './mysql-literals.js';
import { contentOf, parameterOf, staysParameter, typedAsColumns, typeOfParameter } from './mysql-parameters.js';
import type { Control, MysqlServer } from './mysql-server.js';
import { ERRNO, errnoOf } from './mysql-types.js';
import { isRefusal, PreparedStatements } from './prepared-statements.js';
import { givesRows, PLACE, placesOf } from './value-places.js';

/** A statement as mysql2 gets it. */
export interface Request extends Written {
  /** Absent for the text protocol. */
  readonly parameters?: unknown[] | undefined;
  /** Whether it stays prepared. */
  readonly isKept: boolean;
  /** For `withNumbers`. */
  staysNumber?: readonly boolean[];
}

/** `text` prepares nothing. `once` is for rows that cannot be asked for again, as a cursor's. */
export type Protocol = 'any' | 'once' | 'text';

const HOT_CALLS = 3;
/** The calls for which a text goes unprepared after the server has refused to prepare it. */
const CALLS_AFTER_REFUSAL = 1000;
const MAX_PARAMETERS = 65_535;
/** In hex, more might pass the length that a string can have. */
const MAX_WRITTEN_LENGTH = 2 ** 26;
/** The command's own bytes in a packet. */
const PACKET_OVERHEAD = 8;
const NO_LENGTHS: readonly number[] = [];
const DATA_VERBS = words('SELECT INSERT REPLACE UPDATE DELETE');
const VALUE_LIST = new RegExp(`${VALUE_MARK}[\\s,()${VALUE_MARK}]+`, 'g');
const [FLOAT, DOUBLE, BIGINT, ANY_DECIMALS, ZEROFILL] = [4, 5, 8, 31, 64];
/** These come before a prepared statement runs: it could not be prepared anew, or a parameter could not be converted. */
const BEFORE_EXECUTION = new Set<unknown>([1615, 3988]);

/** What is known of one text. `calls` counts up to the call that prepares it. */
function usageOf(text: SqlText) {
  const { marked } = text;
  const verb = verbOf(text) ?? '';
  const { places, dependsOnMode } = text.derive(placesOf);
  const isData = DATA_VERBS.has(verb) && !/;\s*\S/.test(marked);
  return {
    calls: 0,
    isCall: verb === 'CALL',
    givesRows: givesRows(text),
    mayChangeSession: !isData,
    /** A prepared statement keeps the database, the sql_mode and the collation that it was prepared with. */
    outdatesPrepared: verb === 'USE' || (!isData && /\bSET\b[^]*(?:sql_mode|names|char|collation)/i.test(marked)),
    // MySQL also fixes the type of a user variable when it prepares.
    canBeHot:
      isData &&
      !dependsOnMode &&
      places.length <= MAX_PARAMETERS &&
      places.every((place) => place === PLACE.operand || place === PLACE.pattern || place === PLACE.count) &&
      !(marked.includes('@') && effectOf(text) !== 'read'),
    places,
  };
}

const preparedSql = (text: SqlText): string => fillTemplate({ text }, () => '?');
/** Texts that differ only in the length of a list give the same columns. */
const shapeOf = ({ marked }: SqlText): string => marked.replace(VALUE_LIST, VALUE_MARK);
const isRepeatable = (text: SqlText): boolean => effectOf(text) === 'read' && text.derive(canRunTwice);

/** As text, a FLOAT has six digits, a DOUBLE with a scale is rounded to it, and a long ZEROFILL number keeps its zeros. */
function differsAsText({ columnType, decimals, flags }: FieldPacket): boolean {
  if (columnType === DOUBLE) return decimals < ANY_DECIMALS;
  return columnType === FLOAT || (columnType === BIGINT && (Number(flags) & ZEROFILL) !== 0);
}

/**
 * Decides how one connection sends each statement. Values are literals, and parameters only where that is sure to give
 * the same result. Rows come as text, unless that would change them.
 */
export class ProtocolChoice {
  readonly #native: NativeConnection;
  readonly #connector: MysqlConnector;
  readonly #server: MysqlServer;
  readonly #prepared: PreparedStatements;
  #state: LexicalState | undefined;

  constructor(native: NativeConnection, connector: MysqlConnector, server: MysqlServer) {
    this.#native = native;
    this.#connector = connector;
    this.#server = server;
    this.#prepared = PreparedStatements.of(native, connector.size);
  }

  /** Undefined if `learn` must come first. */
  requestFor(query: Query, protocol: Protocol): Request | undefined {
    const usage = query.text.derive(usageOf);
    const encoding = this.#connector.encodingOf(this.#native);
    if (protocol !== 'text' && usage.canBeHot && ++usage.calls >= HOT_CALLS) {
      const parameters = typedAsColumns(query, usage.places, encoding, this.#server, this.#connector.typedParameters);
      if (parameters) {
        const sql = query.text.derive(preparedSql);
        this.#prepared.admit(sql, parameters.length, usage);
        return { sql, lengths: NO_LENGTHS, parameters, isKept: true };
      }
    }
    if (!this.#state && needsLexicalState(query, encoding)) return undefined;
    if (query.text.derive(placesOf).dependsOnMode) refuseQuotedPlaceholders(query, this.#state!);
    const staysNumber = selectsFraction(query) && this.#connector.fractionColumns.of(query);
    if (staysNumber === undefined) return undefined;
    const request = this.#withLiterals(query, protocol, encoding);
    if (staysNumber) request.staysNumber = staysNumber;
    if (usage.mayChangeSession) this.#state = undefined;
    if (usage.outdatesPrepared) this.#prepared.clear();
    return request;
  }

  /** Asks the server for the next thing that `requestFor` lacks. */
  async learn(query: Query, control: Control): Promise<void> {
    const encoding = this.#connector.encodingOf(this.#native);
    if (this.#state || !needsLexicalState(query, encoding))
      return this.#connector.fractionColumns.learn(query, this.#native, this.#contextFor(encoding));
    // The flag in the server's answers will not do: it stays as a procedure or SET STATEMENT has left it.
    const [sqlMode, charset] = (await control('SELECT @@sql_mode, @@character_set_client LIMIT 1'))[0]!;
    this.#state = { sqlMode: String(sqlMode), charset: String(charset) };
  }

  /** Learns from a result's columns. True if its rows have lost digits as text, and must be asked for again. */
  mustRepeat({ text }: Query, request: Request, fields: readonly FieldPacket[], rowCount: number): boolean {
    if (request.isKept || fields.length === 0) return false;
    const differs = fields.some(differsAsText);
    if (!differs && !request.parameters) return false;
    this.#rowsOf(text).differAsText = differs;
    return differs && !request.parameters && rowCount > 0 && text.derive(isRepeatable);
  }

  /** How to send a statement again that has failed only for being prepared, and so has not run. */
  retryAfter(
    error: Error,
    { text }: Query,
    { parameters, isKept }: Request,
    wasPrepared: boolean,
  ): Protocol | undefined {
    const usage = text.derive(usageOf);
    const errno = errnoOf(error);
    const isHot = isKept && !usage.isCall;
    if (!parameters || (wasPrepared && !(isHot && BEFORE_EXECUTION.has(errno)))) return undefined;
    if (errno === ERRNO.tooManyPrepared) this.#prepared.clear();
    const isNeverPrepared = errno === ERRNO.tooManyPrepared || errno === ERRNO.unsupportedPrepared;
    if (!isNeverPrepared && !(isHot && isRefusal(error))) return undefined;
    usage.calls = -CALLS_AFTER_REFUSAL;
    return isNeverPrepared ? 'text' : 'once';
  }

  finish({ sql, parameters, isKept }: Request): void {
    if (parameters && !isKept) this.#prepared.close(sql);
  }

  forgetSession(): void {
    this.#state = undefined;
    this.#prepared.clear();
  }

  release(): void {
    this.#prepared.trim();
    // The pool's owner may change the session.
    if (this.#connector.isBorrowed) this.#state = undefined;
  }

  #withLiterals(query: Query, protocol: Protocol, encoding: string): Request {
    const { text, values } = query;
    const usage = text.derive(usageOf);
    const context = this.#contextFor(encoding);
    const canBind = protocol !== 'text' && values.length <= MAX_PARAMETERS;
    const write = (bindsAll: boolean) => {
      const [parameters, lengths]: [unknown[], number[]] = [[], []];
      const sql = fillTemplate(query, (index, place) => {
        const isBound =
          canBind && place < PLACE.literal && (bindsAll || staysParameter(values[index], place, encoding));
        if (isBound) parameters.push(parameterOf(query, index, this.#connector.typedParameters));
        const written = isBound ? '?' : literalOf(query, index, place, context);
        lengths.push(written.length);
        return written;
      });
      return { sql, lengths, parameters, bytes: this.#sizeOf(sql, parameters) };
    };
    const { maxPacketBytes } = this.#server;
    let length = 0;
    for (const value of values) length += (value as string | undefined)?.length ?? 0;
    let written = write(length > MAX_WRITTEN_LENGTH);
    if (written.bytes >= maxPacketBytes && canBind) written = write(true);
    const { sql, lengths, parameters, bytes } = written;
    // The server would hang up on it, which looks like a write whose outcome is unknown.
    if (bytes >= maxPacketBytes) {
      const reason = `The statement takes ${bytes} bytes, and the server's max_allowed_packet is ${maxPacketBytes}. Nothing was sent.`;
      throw new DatabaseError('QUERY_FAILED', reason, { sql: text.sql });
    }
    if (protocol === 'text' || (parameters.length === 0 && !this.#needsBinaryRows(text, protocol)))
      return { sql, lengths, isKept: false };
    if (!usage.isCall || parameters.length < values.length) return { sql, lengths, parameters, isKept: false };
    // MySQL casts the values of later calls to the types of earlier ones, so each list of types has its own statement.
    const kept = this.#server.isMariaDb ? sql : `${sql}\n/* ${parameters.map(typeOfParameter).join(' ')} */`;
    this.#prepared.admit(kept, parameters.length, usage);
    return { sql: kept, lengths, parameters, isKept: true };
  }

  #contextFor(encoding: string): LiteralContext {
    return { encoding, state: this.#state, isMariaDb: this.#server.isMariaDb };
  }

  /** The size of its largest packet, or 0 if that is far from the limit. */
  #sizeOf(sql: string, parameters: readonly unknown[]): number {
    const isNear = 3 * sql.length + PACKET_OVERHEAD >= this.#server.maxPacketBytes;
    return Math.max(isNear ? Buffer.byteLength(sql) + PACKET_OVERHEAD : 0, bytesOfValues(parameters.map(contentOf)));
  }

  /** Columns are known only from a result. Until then, text is for the queries that can be sent again. */
  #needsBinaryRows(text: SqlText, protocol: Protocol): boolean {
    const { givesRows, isCall } = text.derive(usageOf);
    // A procedure may give other columns each time.
    if (!givesRows || isCall) return isCall;
    return this.#rowsOf(text).differAsText ?? (protocol === 'once' || !text.derive(isRepeatable));
  }

  #rowsOf(text: SqlText): { differAsText?: boolean } {
    return this.#connector.resultShapes.get(text.derive(shapeOf), () => ({}));
  }
}
