import { hasReturning, insertForm, isUpsert, verbOf } from '../../sql/statement-facts.js';
import { EMPTY_SET, type KeyedResult, type KeyRequest } from '../driver/driver.js';
import { Query } from '../driver/query.js';
import { pickKeys, withReturning } from '../driver/returning.js';
import { columnsQueryOf, countedKeys, type MysqlResult } from './mysql-result.js';
import type { Control, MysqlServer } from './mysql-server.js';
import { isAutoIncrement } from './mysql-types.js';

/** MySQL reports only the first key. MariaDB can return them all, which stays right when rows are skipped or updated. */
export async function executeForKeys(
  query: Query,
  request: KeyRequest,
  execute: (query: Query) => Promise<MysqlResult>,
  control: Control,
  server: MysqlServer,
): Promise<KeyedResult> {
  const { text } = query;
  const inserts = text.derive(verbOf) === 'INSERT' || text.derive(verbOf) === 'REPLACE';
  const form = inserts ? text.derive(insertForm) : 'one-row';
  // MySQL reports one key, with no type, and none for a row that an upsert left as it was.
  const wantsRows =
    inserts && (form !== 'one-row' || request.properties.length > 1 || request.needsType || text.derive(isUpsert));
  if (text.derive(hasReturning) || (wantsRows && server.hasReturning)) {
    const result = await execute(withReturning(query, request));
    const generated = result.fields.findIndex(isAutoIncrement);
    return { keys: pickKeys(result.resultSets[0], request, (nth) => (nth === 0 ? generated : undefined)), ...result };
  }
  // Both come before the insert, which must not be reported as failed once it has happened.
  const columnsQuery = request.needsType ? text.derive(columnsQueryOf) : undefined;
  const fields = columnsQuery ? (await execute(new Query(columnsQuery))).fields : [];
  const step = form === 'listed-rows' ? String((await control('SELECT @@auto_increment_increment'))[0]![0]) : 0;
  const result = await execute(query);
  const { insertId, rowCount } = result;
  if (!insertId || (form === 'uncertain-rows' && rowCount !== 1)) return { keys: EMPTY_SET, ...result };
  const count = form === 'listed-rows' ? rowCount : 1;
  return { keys: countedKeys(BigInt(insertId), BigInt(step), count, fields), keysAreCounted: count > 1, ...result };
}
