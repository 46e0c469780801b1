import type { ResultSet } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { SqlText } from '../../sql/sql-text.js';
import type { CallResult, QueryResult } from '../driver/driver.js';
import { Query } from '../driver/query.js';
import type { Protocol } from './protocol-choice.js';

/** OUT values travel through session variables. */
export async function callProcedure(
  query: Query,
  { name, args, returnsValue }: ProcedureCall,
  sendAs: (query: Query, protocol: Protocol) => Promise<QueryResult>,
): Promise<CallResult> {
  const { syntax } = query.text;
  const outputs: number[] = [];
  const inputs: number[] = [];
  const list = args.map(({ sql, valueIndexes }) => {
    if (sql === VALUE_MARK && query.isOutput(valueIndexes[0]!)) return `@tybatis_${outputs.push(valueIndexes[0]!)}`;
    for (const index of valueIndexes) inputs.push(index);
    return sql;
  });
  const variables = outputs.map((_, nth) => `@tybatis_${nth + 1}`);
  const send = (sql: string, indexes: readonly number[]): Promise<QueryResult> =>
    sendAs(query.rebuilt(new SqlText(sql, syntax), indexes), 'any');
  if (returnsValue) {
    const { resultSets } = await send(`SELECT ${name}(${list.join(', ')})`, inputs);
    return { resultSets: [], rowCount: 0, outputs: new Map([[0, resultSets[0]!]]) };
  }
  if (outputs.length > 0)
    await send(`SET ${variables.map((variable) => `${variable} = ${VALUE_MARK}`).join(', ')}`, outputs);
  const result = await send(`CALL ${name}(${list.join(', ')})`, inputs);
  if (outputs.length === 0) return { ...result, outputs: new Map() };
  const { columns, rows } = (await sendAs(new Query(new SqlText(`SELECT ${variables.join(', ')}`, syntax)), 'text'))
    .resultSets[0]!;
  // A variable keeps a date as text, so the placeholder's jdbcType has to say what it is.
  const output = (nth: number): ResultSet => ({
    columns: [columns[nth]!.kind === 'plain' ? { ...columns[nth]!, kind: 'untyped' } : columns[nth]!],
    rows: [[rows[0]![nth]]],
  });
  return { ...result, outputs: new Map(outputs.map((index, nth) => [index, output(nth)])) };
}
