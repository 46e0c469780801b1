import type { CallResult, Connection, KeyedResult, KeyRequest, QueryResult } from '../../dialect/driver/driver.js';
import type { Query } from '../../dialect/driver/query.js';
import { stepOf } from '../../dialect/pool/pooled-connection.js';
import { type ProcedureCall, procedureCallOf } from '../../sql/procedure-call.js';
import { partsOf, type SqlPart, type SqlText } from '../../sql/sql-text.js';
import type { Effect } from '../../sql/effect.js';
import { effectOf } from '../../sql/statement-facts.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { DatabaseError } from '../../support/errors/database-error.js';
import type { Turn } from '../transaction/unit-of-work.js';
import type { ValueTyping } from './value-typing.js';

export type SendResult = QueryResult & Partial<KeyedResult & CallResult>;

/** Stands between a single statement that writes and its connection. */
export type AroundWrite = (query: Query, send: (query: Query) => Promise<SendResult>) => Promise<SendResult>;

/** How a text has to be sent. */
export interface Delivery {
  readonly effect: Effect;
  readonly parts: readonly SqlPart[] | undefined;
  readonly procedure: ProcedureCall | undefined;
}

export function deliveryOf(text: SqlText): Delivery {
  const parts = text.derive(partsOf);
  const procedure = procedureCallOf(parts?.length === 1 ? parts[0]!.text : text);
  return { effect: text.derive(effectOf), parts, procedure };
}

/** The query without a closing semicolon, and without values that stand in comments. Undefined if it is several. */
export function soleStatement(query: Query): Query | undefined {
  const { parts } = query.text.derive(deliveryOf);
  if (!parts) return query;
  return parts.length === 1 ? query.rebuilt(parts[0]!.text, parts[0]!.valueIndexes) : undefined;
}

/** A select may write through a function, and says so with `affectData`. */
export function isWrite({ definition }: Statement, { text }: Query): boolean {
  return definition.affectData === true || text.derive(deliveryOf).effect === 'write';
}

export function turnOf({ definition: { timeout } }: Statement): Turn | undefined {
  return timeout === undefined ? undefined : { seconds: timeout };
}

const PLAIN_READ: Turn = { onlyReads: true };

/** `onlyReads` marks a query whose rows depend on the data alone, so that a cache or a replica may answer it. */
export function readTurnOf(statement: Statement, { text }: Query): Turn | undefined {
  const turn = turnOf(statement);
  if (text.derive(deliveryOf).effect !== 'read') return turn;
  return turn ? { onlyReads: true, ...turn } : PLAIN_READ;
}

export function readOnly(): DatabaseError {
  return new DatabaseError('READ_ONLY', 'A read-only transaction cannot write.');
}

/** Gives all that is sent for one statement a single timeout. */
export function timed<Result>(
  connection: Connection,
  { definition }: Statement,
  { text }: Query,
  send: () => Promise<Result>,
  atMost?: number,
): Promise<Result> {
  const step = definition.affectData ? { kind: 'write' as const, sql: text.sql } : text.derive(stepOf);
  return connection.within(step, definition.timeout, send, atMost);
}

export function deliver(
  connection: Connection,
  typing: ValueTyping,
  query: Query,
  keys: KeyRequest | undefined,
  aroundWrite?: AroundWrite,
): Promise<SendResult> {
  const { parts, procedure, effect } = query.text.derive(deliveryOf);
  if (parts && !procedure) return deliverParts(connection, typing, query, parts, keys, aroundWrite);
  const single = parts ? query.rebuilt(parts[0]!.text, parts[0]!.valueIndexes) : query;
  if (aroundWrite && effect === 'write') return aroundWrite(single, (sent) => deliver(connection, typing, sent, keys));
  return sendTyped(connection, typing, single, keys, procedure);
}

/** Not async, since it seldom has to wait for the types. */
function sendTyped(
  connection: Connection,
  typing: ValueTyping,
  query: Query,
  keys?: KeyRequest,
  procedure?: ProcedureCall,
): Promise<SendResult> {
  const typed = typing.typed(connection, query);
  if (typed instanceof Promise) return typed.then((late) => send(connection, late, keys, procedure));
  return send(connection, typed, keys, procedure);
}

function send(connection: Connection, query: Query, keys?: KeyRequest, procedure?: ProcedureCall): Promise<SendResult> {
  if (procedure) return connection.call(query, procedure);
  return keys ? connection.executeForKeys(query, keys) : connection.execute(query);
}

/** Statements joined by semicolons go one by one, since servers bind values to only one at a time. */
async function deliverParts(
  connection: Connection,
  typing: ValueTyping,
  query: Query,
  parts: readonly SqlPart[],
  keys: KeyRequest | undefined,
  aroundWrite: AroundWrite | undefined,
): Promise<SendResult> {
  const write = (part: Query): Promise<SendResult> => sendTyped(connection, typing, part, keys);
  const results: SendResult[] = [];
  for (const { text, valueIndexes } of parts) {
    const part = query.rebuilt(text, valueIndexes);
    if (text.derive(effectOf) !== 'write') results.push(await sendTyped(connection, typing, part));
    else results.push(await (aroundWrite ? aroundWrite(part, write) : write(part)));
  }
  const keySets = results.flatMap((result) => (result.keys?.rows.length ? [result.keys] : []));
  return {
    resultSets: results.flatMap((result) => result.resultSets),
    // As JDBC does, report the count of the first statement.
    rowCount: results[0]?.rowCount ?? 0,
    keys: keySets[0] && { columns: keySets[0].columns, rows: keySets.flatMap((set) => set.rows) },
    keysAreCounted: results.some((result) => result.keysAreCounted),
  };
}
