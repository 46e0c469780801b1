import type { ResultSet } from '../../sql/column.js';
import { VALUE_MARK } from '../../sql/marks.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { SqlText } from '../../sql/sql-text.js';
import { type CallResult, EMPTY_SET, type QueryResult } from '../driver/driver.js';
import { Query } from '../driver/query.js';
import type { PostgresField } from './postgres-client.js';
import { postgresSyntax } from './postgres-syntax.js';
import { REFCURSOR } from './postgres-types.js';

interface CallHost {
  execute(query: Query): Promise<QueryResult & { readonly fields: readonly PostgresField[] }>;
  fetchAll(cursor: string): Promise<ResultSet>;
}

const IS_PROCEDURE = new SqlText(
  `SELECT 1 FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace, parse_ident(${VALUE_MARK}) AS name
   WHERE p.prokind = 'p' AND p.proname = name[cardinality(name)]
     AND CASE WHEN cardinality(name) = 1 THEN pg_function_is_visible(p.oid) ELSE n.nspname = name[cardinality(name) - 1] END`,
  postgresSyntax,
);

/** A procedure takes a NULL for each OUT value, and a function leaves them out. Both return them as a row. */
export async function callRoutine(
  query: Query,
  { name, args, returnsValue }: ProcedureCall,
  host: CallHost,
): Promise<CallResult> {
  const isProcedure = !returnsValue && (await host.execute(new Query(IS_PROCEDURE, [name]))).rowCount > 0;
  const isOutOnly = (index: number): boolean => query.specAt(index)?.mode === 'OUT';
  const passed = args.filter(({ valueIndexes }) => isProcedure || !valueIndexes.some(isOutOnly));
  const sql = `${isProcedure ? 'CALL' : 'SELECT * FROM'} ${name}(${passed.map((argument) => argument.sql).join(', ')})`;
  const inputIndexes = passed.flatMap(({ valueIndexes }) => valueIndexes);
  const result = await host.execute(query.rebuilt(new SqlText(sql, query.text.syntax), inputIndexes));
  const { fields } = result;
  const rows = result.resultSets[0]?.rows ?? [];
  const fetch = async (cursor: unknown): Promise<ResultSet> =>
    cursor === null ? EMPTY_SET : host.fetchAll(cursor as string);

  const outputIndexes = query.values
    .map((_, index) => index)
    .filter((index) => query.isOutput(index) || (returnsValue && index === 0));
  const outputs = new Map<number, ResultSet>();
  for (const [nth, index] of outputIndexes.entries()) {
    const column = result.resultSets[0]?.columns[nth];
    const value: unknown = rows[0]?.[nth] ?? null;
    if (!column) continue;
    const isCursor = fields[nth]!.dataTypeID === REFCURSOR;
    outputs.set(index, isCursor ? await fetch(value) : { columns: [column], rows: [[value]] });
  }
  if (outputIndexes.length > 0) return { resultSets: [], rowCount: 0, outputs };
  if (fields.length === 0 || fields.some((field) => field.dataTypeID !== REFCURSOR)) return { ...result, outputs };
  const resultSets: ResultSet[] = [];
  for (const cursor of rows.flat()) resultSets.push(await fetch(cursor));
  return { resultSets, rowCount: resultSets[0]?.rows.length ?? 0, outputs };
}
