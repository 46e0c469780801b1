import { withoutQuotes } from '../../sql/names.js';
import type { SqlText } from '../../sql/sql-text.js';
import { hasReturning, insertForm, isUpsert, verbOf } from '../../sql/statement-facts.js';
import { looseName } from '../../support/names.js';
import { EMPTY_SET, type KeyedResult, type KeyRequest } from '../driver/driver.js';
import { Query } from '../driver/query.js';
import { pickKeys, withReturning } from '../driver/returning.js';
import { countedByHandlers, countedUpsert, listedIds } from './mysql-overwrites.js';
import { columnsQueryOf, keySet, type MysqlResult } from './mysql-result.js';
import type { Control, MysqlServer } from './mysql-server.js';
import { isAutoIncrement, isUnsigned } from './mysql-types.js';

/** MySQL reports only the first key. MariaDB can return them all, which stays right when rows are skipped or updated. */
export async function executeForKeys(
  query: Query,
  request: KeyRequest,
  execute: (query: Query) => Promise<MysqlResult>,
  control: Control,
  server: MysqlServer,
): Promise<KeyedResult> {
  const { text } = query;
  const replaces = text.derive(verbOf) === 'REPLACE';
  const inserts = replaces || text.derive(verbOf) === 'INSERT';
  const upserts = text.derive(isUpsert);
  const form = inserts ? text.derive(insertForm) : 'one-row';
  const returned = (result: MysqlResult): KeyedResult => {
    const generated = result.fields.findIndex(isAutoIncrement);
    return { keys: pickKeys(result.resultSets[0], request, (nth) => (nth === 0 ? generated : undefined)), ...result };
  };
  if (text.derive(hasReturning)) return returned(await execute(query));
  // MySQL reports one key, with no type, and none for a row that an upsert left as it was.
  const wantsRows = inserts && (form !== 'one-row' || request.properties.length > 1 || request.needsType || upserts);
  const mayReturn = wantsRows && server.hasReturning;
  if (mayReturn && !upserts && !replaces) return returned(await execute(withReturning(query, request)));

  // The columns and the step are asked for before the insert, which must not be reported as failed once it has happened.
  const needsFields = mayReturn || request.needsType || (replaces && wantsRows);
  const columnsQuery = needsFields ? text.derive(columnsQueryOf) : undefined;
  const fields = columnsQuery ? (await execute(new Query(columnsQuery))).fields : [];
  if (mayReturn && upserts)
    return returned(await countedUpsert(withReturning(query, request), fields, execute, control));
  // A REPLACE adds each of its rows, so their keys are known if all are given or all are generated.
  const ids = replaces && wantsRows ? listedIds(query, fields) : undefined;
  const givenIds = ids?.every((id) => id !== null) ? ids : undefined;
  const newIds = ids?.every((id) => id === null) ? ids.length : undefined;
  if (mayReturn && !((givenIds || newIds) && asksOnlyForAutoIncrement(request, fields)))
    return returned(await countedByHandlers(withReturning(query, request), execute, control));

  const isListed = form === 'listed-rows' || (newIds ?? 0) > 1;
  const step = isListed ? BigInt(String((await control('SELECT @@auto_increment_increment'))[0]![0])) : 0n;
  const result = await execute(query);
  const { insertId, rowCount } = result;
  if (givenIds) return { keys: keySet(givenIds, fields), ...result };
  if (!insertId || (form === 'uncertain-rows' && !newIds && rowCount !== 1)) return { keys: EMPTY_SET, ...result };
  const length = isListed ? (newIds ?? rowCount) : 1;
  const isWrapped = BigInt(insertId) < 0n && (await hasUnsignedKey(text, execute));
  const first = isWrapped ? BigInt.asUintN(64, BigInt(insertId)) : BigInt(insertId);
  const keys = Array.from({ length }, (_, nth) => first + BigInt(nth) * step);
  return { keys: keySet(keys, fields), keysAreCounted: form === 'listed-rows' && length > 1, ...result };
}

/** mysql2 reads a key as signed, so only its column tells a negative one from one above 2^63. */
async function hasUnsignedKey(text: SqlText, execute: (query: Query) => Promise<MysqlResult>): Promise<boolean> {
  const columnsQuery = text.derive(columnsQueryOf);
  // The user may be allowed to insert and not to select.
  const result = columnsQuery && (await execute(new Query(columnsQuery)).catch(() => undefined));
  return result?.fields.some((field) => isAutoIncrement(field) && isUnsigned(field)) ?? false;
}

function asksOnlyForAutoIncrement({ properties, columns }: KeyRequest, fields: MysqlResult['fields']): boolean {
  const name = looseName(withoutQuotes(columns[0] ?? properties[0]!.split('.').at(-1)!));
  return properties.length === 1 && fields.every((field) => isAutoIncrement(field) || looseName(field.name) !== name);
}
