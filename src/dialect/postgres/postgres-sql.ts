import { VALUE_MARK } from '../../sql/marks.js';
import { scan, type Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import type { Query } from '../driver/query.js';

/**
 * Where PostgreSQL cannot tell a parameter's type from its neighbours. It takes `text-default`
 * places for text, and refuses `no-default` ones.
 */
type Untyped = 'text-default' | 'no-default';

interface Numbered {
  /** The SQL with `$1`, `$2` and so on. */
  readonly sql: string;
  /** For each parameter, the offset in `sql` at which a cast goes. */
  readonly ends: readonly number[];
  readonly untyped: ReadonlyMap<number, Untyped>;
}

/** One level of parentheses. */
interface Frame {
  /** The token in front of it. */
  readonly owner: string;
  clause: string;
  /** Whether it is a VALUES list that no INSERT gives types to. */
  readonly holdsFreeRows?: boolean;
  readonly isFreeRow?: boolean;
}

const BEFORE_QUERY = /^(?:FROM|JOIN|USING|LATERAL|AS|MATERIALIZED|IN|,)$/;
const ANY_TYPE_FUNCTIONS = /^(?:CONCAT|CONCAT_WS|FORMAT|JSONB?_BUILD_(?:OBJECT|ARRAY)|TO_JSONB?|PG_TYPEOF)$/;
const OVERLOADED_FUNCTIONS = /^(?:TO_CHAR|DATE_TRUNC|DATE_PART|EXTRACT|AGE)$/;
const CLAUSE_WORDS = new Set([
  'SELECT',
  'FROM',
  'WHERE',
  'GROUP',
  'ORDER',
  'HAVING',
  'LIMIT',
  'VALUES',
  'SET',
  'RETURNING',
]);
const ARITHMETIC = new Set(['+', '-', '*', '/', '%']);
const WORD_CHARACTER = /[\w$\u0080-\uffff]/;

const DEFAULTS = { 'text-default': undefined, 'no-default': 'text' };

const CASTS = new Map(
  Object.entries({
    int4: 'TINYINT SMALLINT INTEGER',
    int8: 'BIGINT',
    numeric: 'DECIMAL NUMERIC',
    float8: 'FLOAT DOUBLE REAL',
    boolean: 'BIT BOOLEAN',
    date: 'DATE',
    time: 'TIME',
    timestamptz: 'TIMESTAMP TIMESTAMP_WITH_TIMEZONE',
    jsonb: 'JSON',
    bytea: 'BLOB BINARY VARBINARY LONGVARBINARY',
  }).flatMap(([type, jdbcTypes]) => jdbcTypes.split(' ').map((jdbcType) => [jdbcType, type] as const)),
);

/**
 * The SQL to send. JDBC tells the server each parameter's type and pg does not, so
 * `concat('%', #{name}, '%')` and `#{id} is null` get a cast here, and keep working.
 */
export function postgresSql(query: Query): string {
  const { sql, ends, untyped } = query.text.derive(numberPlaceholders);
  let result = '';
  let copied = 0;
  for (let index = 0; index < ends.length; index++) {
    const place = untyped.size === 0 ? undefined : untyped.get(index);
    const type = requiredType(query, index) ?? (place && (typeOf(query, index) ?? DEFAULTS[place]));
    if (type === undefined) continue;
    const offset = ends[index]!;
    result += `${sql.slice(copied, offset)}::${type}`;
    copied = offset;
  }
  return copied === 0 ? sql : result + sql.slice(copied);
}

/** A cast that is needed even where the server would find a type by itself. */
function requiredType(query: Query, index: number): string | undefined {
  const column = query.columnAt(index);
  if (column?.binding === 'cast') return column.sqlType;
  const found = query.foundTypeAt(index);
  return found && CASTS.get(found);
}

function typeOf(query: Query, index: number): string | undefined {
  const value = query.values[index];
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? 'int8' : 'numeric';
  if (typeof value !== 'number') return Buffer.isBuffer(value) ? 'bytea' : CASTS.get(query.jdbcTypeAt(index) ?? '');
  if (!Number.isSafeInteger(value)) return 'float8';
  return (value | 0) === value ? 'int4' : 'int8';
}

function numberPlaceholders({ marked, syntax }: SqlText): Numbered {
  if (!marked.includes(VALUE_MARK) && !marked.includes('??')) return { sql: marked, ends: [], untyped: new Map() };
  const tokens = scan(marked, syntax).filter((token) => token.kind !== 'comment');
  const ends: number[] = [];
  const untyped = new Map<number, Untyped>();
  const frames: Frame[] = [{ owner: '', clause: '' }];
  let sql = '';
  let copied = 0;
  let count = 0;
  /** For each open CASE, the indexes of the parameters that are its results. */
  const cases: number[][] = [];
  tokens.forEach((token, at) => {
    const frame = frames.at(-1)!;
    if (token.text === '(') frames.push(frameAt(tokens, at, frame));
    else if (token.text === ')' && frames.length > 1) frames.pop();
    else if (token.text === 'CASE') cases.push([]);
    else if (token.text === 'END') {
      const results = cases.pop() ?? [];
      // In `CASE … THEN ? ELSE price END` the column gives a better type than the value would.
      if (tokens[at - 2]?.text === 'ELSE' && isColumn(tokens[at - 1]!))
        for (const index of results) untyped.delete(index);
    } else if (CLAUSE_WORDS.has(token.text)) frame.clause = token.text;
    else if (token.text === '?' && marked[token.end] === '?' && token.start >= copied) {
      // Files written for JDBC double the question mark of a JSON operator.
      sql += marked.slice(copied, token.end);
      copied = token.end + 1;
    } else if (token.kind === 'value') {
      const before = WORD_CHARACTER.test(marked[token.start - 1] ?? '') ? ' ' : '';
      sql += `${marked.slice(copied, token.start)}${before}$${++count}`;
      const place = untypedPlace(tokens, at, frame);
      if (tokens[at - 1]?.text === 'THEN') cases.at(-1)?.push(count - 1);
      if (place) untyped.set(count - 1, place);
      ends.push(sql.length);
      if (WORD_CHARACTER.test(marked[token.end] ?? '')) sql += ' ';
      copied = token.end;
    }
  });
  return { sql: sql + marked.slice(copied), ends, untyped };
}

function frameAt(tokens: readonly Token[], at: number, outer: Frame): Frame {
  const owner = tokens[at - 1]?.text ?? '';
  const isRow = outer.clause === 'VALUES' && (owner === 'VALUES' || owner === ',');
  const holdsFreeRows = tokens[at + 1]?.text === 'VALUES' && BEFORE_QUERY.test(owner);
  return { owner, clause: '', holdsFreeRows, isFreeRow: isRow && outer.holdsFreeRows };
}

function untypedPlace(tokens: readonly Token[], at: number, { owner, clause, isFreeRow }: Frame): Untyped | undefined {
  const previous = tokens[at - 1]?.text ?? '';
  const next = tokens[at + 1]?.text ?? '';
  if (next === ':' || next === '[') return undefined;
  if (next === 'IS' && tokens[at + 2]?.text !== 'DISTINCT') return 'no-default';
  const isArgument = (previous === '(' || previous === ',') && (next === ')' || next === ',') && clause === '';
  if (isArgument && isFreeRow) return 'text-default';
  if (isArgument && ANY_TYPE_FUNCTIONS.test(owner)) return 'no-default';
  if (ARITHMETIC.has(previous) || ARITHMETIC.has(next) || OVERLOADED_FUNCTIONS.test(owner)) return 'text-default';
  const standsAlone =
    next === '' ||
    next === ',' ||
    next === ')' ||
    (tokens[at + 1]?.kind === 'word' && !/^(?:IN|LIKE|ILIKE|NOT|BETWEEN)$/.test(next));
  const isResult =
    previous === 'THEN' || previous === 'ELSE' || previous === 'SELECT' || (previous === ',' && clause === 'SELECT');
  if (standsAlone && isResult) return 'text-default';
  // `#{all} = 1`: a constant on the other side gives a type, but a second parameter does not.
  const facesParameter = [-2, -3, 2, 3].some(
    (step) => tokens[at + step]?.kind === 'value' && isComparison(tokens, at, step),
  );
  return facesParameter ? 'text-default' : undefined;
}

function isComparison(tokens: readonly Token[], at: number, step: number): boolean {
  const between = step < 0 ? tokens.slice(at + step + 1, at) : tokens.slice(at + 1, at + step);
  return between.every(({ text }) => /^[<>=!]$/.test(text));
}

function isColumn({ kind, text }: Token): boolean {
  return kind === 'quoted-name' || (kind === 'word' && !/^(?:\d|NULL$)/.test(text));
}
