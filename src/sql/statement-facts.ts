import { words } from './names.js';
import { outermost, type Token } from './scan.js';
import type { SqlText } from './sql-text.js';

/**
 * - `read`: a query whose rows depend on the data alone, so they may be cached.
 * - `volatile`: changes no rows, but locks, counts or asks about the connection.
 * - `write`: anything else.
 */
export type Effect = 'read' | 'volatile' | 'write';

const QUERY_STARTS = new Set(['SELECT', 'WITH', 'VALUES', 'TABLE']);
const INSPECTIONS = new Set(['SHOW', 'DESCRIBE', 'DESC', 'EXPLAIN']);
const WRITES = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'REPLACE']);
const VOLATILE_WORDS = new Set(
  `NEXTVAL CURRVAL LASTVAL SETVAL LAST_INSERT_ID LAST_INSERT_ROWID FOUND_ROWS SQL_CALC_FOUND_ROWS ROW_COUNT GET_LOCK
   RELEASE_LOCK UUID UUID_SHORT GEN_RANDOM_UUID UUID_GENERATE_V4 RAND RANDOM RANDOMBLOB CHANGES CONNECTION_ID PG_BACKEND_PID
   CURRENT_SETTING SET_CONFIG PG_NOTIFY`.split(/\s+/),
);

export function effectOf(text: SqlText): Effect {
  const tokens = text.scan();
  let effect: Effect = 'read';
  let atStart = true;
  for (const [at, { text: word }] of tokens.entries()) {
    if (word === ';') atStart = true;
    else if (atStart && word !== '(') {
      atStart = false;
      if (INSPECTIONS.has(word)) effect = 'volatile';
      else if (!QUERY_STARTS.has(word)) return 'write';
    } else {
      const [previous, next] = [tokens[at - 1]?.text, tokens[at + 1]?.text];
      const locks = isLockingClause(word, previous);
      // INSERT() and REPLACE() are also string functions.
      if (!locks && previous !== '.' && ((WRITES.has(word) && next !== '(') || word === 'INTO')) return 'write';
      if (locks || isVolatileCall(word, previous, next)) effect = 'volatile';
    }
  }
  return effect;
}

/** Whether a query may wait for a row lock, or for one that the application names. */
export function takesLocks(text: SqlText): boolean {
  return text
    .scan()
    .some(
      ({ text: word }, at, tokens) => isLockingClause(word, tokens[at - 1]?.text) || /^GET_LOCK$|ADVISORY_/.test(word),
    );
}

/** Whether it is a procedure or a block, whose statements we cannot see and which may commit as it goes. */
export function runsHiddenStatements(text: SqlText): boolean {
  if (text.derive(reachOf) === 'rows') return false;
  const [first, second] = text.scan().map(({ text: word }) => word);
  if (first === 'DO') return text.syntax.grammar.phrases.includes('DO');
  return first === 'CALL' || first === '{' || first === 'EXECUTE' || (first === 'BEGIN' && second === 'NOT');
}

function isLockingClause(word: string, previous: string | undefined): boolean {
  return (word === 'UPDATE' || word === 'SHARE') && (previous === 'FOR' || previous === 'KEY' || previous === 'IN');
}

function isVolatileCall(word: string, previous: string | undefined, next: string | undefined): boolean {
  if (word === '@' && next !== '>' && previous !== '<') return true;
  if (word === 'VALUE') return next === 'FOR';
  if (word === 'SQL_CALC_FOUND_ROWS' || word === 'NEXTVAL') return true;
  return next === '(' && (VOLATILE_WORDS.has(word) || word.includes('ADVISORY_'));
}

/**
 * What a statement that is not a plain query may change:
 * - `rows`: those of the tables that it names, and what triggers and keys add.
 * - `unknown`: any rows, as a procedure may.
 * - `schema`: anything at all.
 */
export type Reach = 'nothing' | 'rows' | 'unknown' | 'schema';

const HARMLESS_STARTS = words(
  'BEGIN START COMMIT END ROLLBACK SAVEPOINT RELEASE LOCK UNLOCK ANALYZE VACUUM SHOW DESCRIBE',
);
const UNREADABLE_STARTS = words('CALL { TRUNCATE REFRESH LOAD COPY SET PRAGMA EXPLAIN');

export function reachOf(text: SqlText): Reach {
  const tokens = text.scan().filter(({ text: word }) => word !== '(');
  const reaches = tokens.flatMap(({ text: word }, at): Reach[] => {
    if (word === ';' || (at > 0 && tokens[at - 1]!.text !== ';')) return [];
    if (WRITES.has(word) || QUERY_STARTS.has(word)) return ['rows'];
    if (HARMLESS_STARTS.has(word) && tokens[at + 1]?.text !== 'NOT') return ['nothing'];
    return [UNREADABLE_STARTS.has(word) ? 'unknown' : 'schema'];
  });
  return (['schema', 'unknown', 'rows'] as const).find((reach) => reaches.includes(reach)) ?? 'nothing';
}

/** True unless the query's first result column comes from `*` or is given a name with AS. */
export function selectsBareValue(text: SqlText): boolean {
  const tokens = outermost(text.scan());
  const start = tokens.findLastIndex(({ text: word }) => word === 'RETURNING');
  const list = tokens.slice((start === -1 ? tokens.findIndex(({ text: word }) => word === 'SELECT') : start) + 1);
  const end = list.findIndex(({ text: word }) => word === 'FROM');
  const item = end === -1 ? list : list.slice(0, end);
  return item.at(-1)?.text !== '*' && !item.some(({ text: word }) => word === 'AS');
}

export function hasReturning(text: SqlText): boolean {
  return outermost(text.scan()).some(({ text: word }) => word === 'RETURNING');
}

/** The first word of the statement proper, past any WITH clause. */
export function verbOf(text: SqlText): string | undefined {
  const tokens = outermost(text.scan());
  if (tokens[0]?.text !== 'WITH') return tokens[0]?.text;
  return tokens.find(({ text: word }) => word === 'SELECT' || WRITES.has(word))?.text;
}

export function changesEveryRow(text: SqlText): boolean {
  const verb = text.derive(verbOf);
  return (verb === 'UPDATE' || verb === 'DELETE') && !outermost(text.scan()).some(({ text: word }) => word === 'WHERE');
}

export function isUpsert(text: SqlText): boolean {
  return outermost(text.scan()).some(({ text: word }) => word === 'DUPLICATE');
}

/** How the rows of an INSERT come about. */
export function insertForm(text: SqlText): 'one-row' | 'listed-rows' | 'uncertain-rows' {
  const tokens = outermost(text.scan());
  const has = (word: string, among: readonly Token[] = tokens): boolean => among.some((token) => token.text === word);
  const values = tokens.findIndex(({ text: word }) => word === 'VALUES' || word === 'VALUE');
  const upsert = tokens.findIndex(({ text: word }) => word === 'ON');
  if (values === -1 || (upsert !== -1 && values > upsert))
    return has('SET') && !has('SELECT') ? 'one-row' : 'uncertain-rows';
  if (!has(',', tokens.slice(values, upsert === -1 ? undefined : upsert))) return 'one-row';
  return upsert !== -1 || has('IGNORE') || has('REPLACE') ? 'uncertain-rows' : 'listed-rows';
}

/** The words with both small and capital letters, by their lower-case form. PostgreSQL folds them in labels. */
export function mixedCaseWords({ marked }: SqlText): ReadonlyMap<string, string> {
  const words = marked.replace(/'[^']*'/g, ' ').match(/[\p{L}\p{N}_]{1,1024}/gu) ?? [];
  const isMixed = (word: string): boolean => /\p{Ll}/u.test(word) && /\p{Lu}/u.test(word.slice(word.search(/\p{Ll}/u)));
  return new Map(words.filter(isMixed).map((word) => [word.toLowerCase(), word]));
}
