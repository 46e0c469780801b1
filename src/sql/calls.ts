import { isStructuralWord, nameKey, words } from './names.js';
import type { Token } from './scan.js';

/** Words of the grammar and names of types, which a parenthesis follows without making a call. */
const NOT_FUNCTIONS = words(
  `AGAINST ARRAY COLUMNS CONFLICT CUBE ELSEIF ELSIF ESCAPE FILTER FIRST IF INDEX INTERVAL KEY LATERAL MATCH MATERIALIZED
   NEXT OPERATOR OVER OVERLAPS PARTITION QUERY REPEATABLE RETURN ROLLUP ROW SETS SOME TO UNTIL VALUE WHILE ZONE
   BIGINT BINARY BIT CHAR CHARACTER DATETIME DEC DECIMAL DOUBLE ENUM FLOAT INT INTEGER MEDIUMINT NCHAR NUMERIC NVARCHAR
   SMALLINT TIME TIMESTAMP TINYINT VARBINARY VARCHAR VARYING BOTH LEADING TRAILING GLOB MOD`,
);

/** Standard functions, which a catalog need not list, since many are part of the grammar. */
const STANDARD_FUNCTIONS = words(
  `ABS AVG CAST COALESCE COUNT CURRENT_TIME CURRENT_TIMESTAMP EXTRACT GREATEST GROUPING LEAST LOCALTIME LOCALTIMESTAMP
   LOWER MAX MIN NORMALIZE NULLIF OVERLAY POSITION SUBSTRING SUM TRIM UPPER JSON JSON_ARRAY JSON_ARRAYAGG JSON_EXISTS
   JSON_OBJECT JSON_OBJECTAGG JSON_QUERY JSON_SCALAR JSON_SERIALIZE JSON_TABLE JSON_VALUE XMLATTRIBUTES XMLCONCAT
   XMLELEMENT XMLEXISTS XMLFOREST XMLNAMESPACES XMLPARSE XMLPI XMLROOT XMLSERIALIZE XMLTABLE`,
);

/** What follows one of these is an alias, a type or a view, with its columns or its size in parentheses. */
const BEFORE_OTHER_NAME = words('AS ORDINALITY VIEW');

export interface Calls {
  /** Every name that is followed by a parenthesis, every operator, and `::` for any cast. */
  readonly calls: ReadonlySet<string>;
  /** Those of them that only a catalog can account for: no keywords, aliases, types, tables or standard functions. */
  readonly functions: ReadonlySet<string>;
}

/** Goes by the tokens, so that no part of a text is passed over. `tables` are the names of those that it uses. */
export function callsIn(code: readonly Token[], tables: ReadonlySet<string>): Calls {
  const [calls, functions] = [new Set<string>(), new Set<string>()];
  const textAt = (at: number): string => code[at]?.text ?? '';
  // Otherwise a name after a closing parenthesis is an alias.
  const hasDistinctOn = code.some(({ text }, at) => text === 'DISTINCT' && textAt(at + 1) === 'ON');
  for (const [at, { kind, text }] of code.entries()) {
    if (kind === 'symbol' || kind === 'value' || textAt(at + 1) !== '(') continue;
    const [name, previous] = [nameKey(text), textAt(at - 1)];
    const isKeyword = isStructuralWord(text) || NOT_FUNCTIONS.has(text) || STANDARD_FUNCTIONS.has(text);
    const isCast = previous === ':' && textAt(at - 2) === ':';
    const isAlias = BEFORE_OTHER_NAME.has(previous) || (previous === ')' && !hasDistinctOn);
    calls.add(name);
    if (!isKeyword && !isCast && !isAlias && !tables.has(name)) functions.add(name);
  }
  for (const operator of operatorsIn(code)) calls.add(operator);
  if (calls.has('cast')) calls.add('::');
  return { calls, functions };
}

/** Signs at the end of a run of symbols may belong to the operator, or to its operand. */
function operatorsIn(code: readonly Token[]): string[] {
  const spaced = code.map(({ kind, text, start }, at) =>
    kind !== 'symbol' ? ' ' : code[at - 1]?.end === start ? text : ` ${text}`,
  );
  const runs = spaced.join('').match(/::|[-+*/<>=~!@#%^&|`?]+/g) ?? [];
  return runs.flatMap((run) => [
    run,
    run.replace(/(?<=.)[-+]+$/, ''),
    run.replace('!=', '<>'),
    run.replaceAll('??', '?'),
  ]);
}
