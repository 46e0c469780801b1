import type { Connection } from '../../dialect/driver/driver.js';
import { checkedSqlText } from '../../sql/fragment.js';
import { eachStatement, splitStatements } from '../../sql/split-statements.js';
import { readsAlike } from '../../sql/session-syntax.js';
import { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { invalidParameter, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { kindOf } from '../../support/objects.js';
import type { UnitOfWork } from '../transaction/unit-of-work.js';
import { changing } from './cache-stage.js';
import { readOnly } from './delivery.js';

/** A script may hold slow DDL, so only a signal stops it. */
const NO_TIMEOUT = 0;
const OPENS_TRANSACTION = /^(?:start\s+transaction|begin(?!\s+not\s))\b/i;
const ENDS_TRANSACTION = /^(?:commit|end|abort|rollback(?!(?:\s+\w+)?\s+to\s))\b/i;

/** Runs a script's statements in order on one connection, and stops at the first that fails. */
export async function runScript(unit: UnitOfWork, source: string): Promise<void> {
  if (typeof source !== 'string') throw invalidParameter(`runScript takes SQL text, not ${kindOf(source)}.`);
  const { dialect, pool } = unit.source;
  const script = checkedSqlText(source.replace(/^\ufeff/, ''));
  if (!pool.syntax && !readsAlike(new SqlText(script, dialect.syntax), dialect.oppositeSyntax!))
    await pool.learnSyntax(unit.signal);
  const syntax = unit.base.syntax ?? dialect.syntax;
  const statements = splitStatements(script, syntax);
  const placed = (error: unknown, offset: number): TybatisError => {
    const lines = script.slice(0, offset).split('\n');
    return located(error, 'QUERY_FAILED', {
      position: { file: 'script', line: lines.length, column: lines.at(-1)!.length + 1 },
    });
  };
  const controls = statements.filter(({ sql }) => OPENS_TRANSACTION.test(sql) || ENDS_TRANSACTION.test(sql));
  const last = controls.at(-1);
  const refusal = (reason: string, offset: number): TybatisError => placed(invalidParameter(reason), offset);
  if (last && unit.isTransactional)
    throw refusal('A script inside db.transaction() cannot begin or end a transaction.', controls[0]!.offset);
  // Its last transaction would be rolled back, after all before it had run.
  if (last && OPENS_TRANSACTION.test(last.sql))
    throw refusal('The script begins a transaction and never ends it.', last.offset);
  const texts = statements.map(({ sql }) => new SqlText(sql, syntax));
  const work = async (connection: Connection): Promise<void> => {
    const syntaxNow = (): SqlSyntax => connection.syntax ?? syntax;
    let at = 0;
    for (const { sql, offset } of eachStatement(script, syntaxNow)) {
      const planned = texts[at++];
      const text =
        planned?.marked === sql && readsAlike(planned, syntaxNow()) ? planned : new SqlText(sql, syntaxNow());
      const send = (): Promise<void> =>
        connection.within({ kind: 'write', sql }, NO_TIMEOUT, () => connection.run(text));
      try {
        // Once the script has changed how SQL is read, a statement may write what the cache was not told of.
        await (text === planned ? send() : unit.cache.change(connection, { texts: [text], region: undefined }, send));
      } catch (error) {
        throw placed(error, offset);
      }
    }
  };
  unit.checkOpen();
  if (unit.isReadOnly) throw readOnly();
  await changing(unit, { texts, region: undefined }, work);
}
