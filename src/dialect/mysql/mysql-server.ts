import type { Row } from '../../sql/column.js';
import { RawSql } from '../../sql/fragment.js';
import { SqlText } from '../../sql/sql-text.js';
import { queriesOn } from '../catalog-queries.js';
import type { Statements } from '../driver/driver.js';
import { mysqlSyntax } from './mysql-syntax.js';
import { ERRNO, errnoOf } from './mysql-types.js';

/** Sends SQL of our own. */
export type Control = (sql: string) => Promise<readonly Row[]>;

/** What a connection has been told about its server and its session. */
export interface MysqlServer {
  readonly isMariaDb: boolean;
  readonly hasReturning: boolean;
  readonly readsUncommitted: boolean;
  readonly maxPacketBytes: number;
  /** As they were at first. */
  readonly variables: SessionVariables;
  /** On the clock of `performance.now()`. */
  readonly connectedAt: number;
}

const VARIABLES = [
  'sql_mode',
  'sql_select_limit',
  'sql_auto_is_null',
  'character_set_client',
  'character_set_results',
  'collation_connection',
  'collation_database',
] as const;

export type SessionVariables = Readonly<Record<(typeof VARIABLES)[number], string>>;

/** Each server runs only its own comment. Without a LIMIT, sql_select_limit could hold the row back. */
const FACTS = `SELECT VERSION(), @@max_allowed_packet, ${VARIABLES.map((name) => `@@${name}`).join(', ')}
  /*M! , @@tx_isolation */ /*!50720 , @@transaction_isolation */ LIMIT 1`;
const IDENTITY = `SHOW VARIABLES WHERE Variable_name IN ('datadir', 'hostname', 'port', 'server_uid', 'server_uuid')`;

/** Asks, because a proxy's greeting may name another server than the one behind it. */
export async function learnServer(control: Control): Promise<MysqlServer> {
  const [version, maxPacket, ...rest] = (await control(FACTS))[0]!;
  const isolation = rest[VARIABLES.length];
  const [, major, minor] = /(\d+)\.(\d+)\.\d+-(?:\d+-)?MariaDB/.exec(String(version)) ?? [];
  return {
    isMariaDb: major !== undefined,
    hasReturning: Number(major) * 100 + Number(minor) >= 1005,
    readsUncommitted: String(isolation) === 'READ-UNCOMMITTED',
    maxPacketBytes: Number(maxPacket),
    variables: Object.fromEntries(VARIABLES.map((name, at) => [name, String(rest[at])])) as SessionVariables,
    connectedAt: performance.now(),
  };
}

export async function serverIdentity(control: Control): Promise<string> {
  return JSON.stringify([await control('SELECT DATABASE(), CURRENT_USER()'), await control(IDENTITY)]);
}

export async function isThreadRunning(other: Statements, threadId: number, server: MysqlServer): Promise<boolean> {
  const send = queriesOn(other, mysqlSyntax);
  const firstRow = async (sql: string): Promise<Row | undefined> => (await send(new RawSql(sql))).rows[0];
  // After a restart the id is another's.
  const uptime = Number((await firstRow(`SHOW GLOBAL STATUS LIKE 'Uptime'`))?.[1]);
  if (uptime + 2 < (performance.now() - server.connectedAt) / 1000) return false;
  const thread = await firstRow(
    `SELECT command <> 'Sleep' AND id <> CONNECTION_ID() FROM information_schema.processlist WHERE id = ${threadId}`,
  );
  if (thread) return Number(thread[0]) === 1;
  // Inside a routine or a trigger a thread belongs to the definer, and the list hides it. This still tells that it exists.
  const explain = server.isMariaDb ? 'SHOW EXPLAIN FOR' : 'EXPLAIN FOR CONNECTION';
  return other.run(new SqlText(`${explain} ${threadId}`, mysqlSyntax)).then(
    () => true,
    (error: Error) => ![ERRNO.unknownThread, ERRNO.syntax].includes(errnoOf(error.cause)!),
  );
}
