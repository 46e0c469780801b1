import { words } from './names.js';
import { QUERY_VERBS, WRITE_VERBS } from './reader/lookahead.js';
import type { Statement, Structure } from './reader/model.js';
import { isFullyRead, isWrite, tokensIn } from './reader/read-structure.js';
import type { Token } from './scan.js';

/**
 * - `read`: a query whose words show no side effect. Whether its functions let it be cached is for the schema to say.
 * - `volatile`: changes no rows, but locks, counts or asks about the connection.
 * - `write`: anything else.
 */
export type Effect = 'read' | 'volatile' | 'write';

/** Its tokens are without comments. */
export interface TolerantReading extends Structure {
  readonly tokens: readonly Token[];
}

const EXPLAINS = words('EXPLAIN DESCRIBE DESC');
const ANALYZES = words('ANALYZE ANALYSE');
const EXPLAIN_OPTIONS = words('ANALYZE ANALYSE VERBOSE FORMAT =');
/** Those that must stay off a replica and be sent only once, which is decided with no connection at hand. */
const VOLATILE_CALLS = words(
  `CURRVAL LASTVAL SETVAL LAST_INSERT_ID LAST_INSERT_ROWID FOUND_ROWS ROW_COUNT RELEASE_LOCK UUID UUID_SHORT
   GEN_RANDOM_UUID UUID_GENERATE_V4 RAND RANDOM RANDOMBLOB CHANGES CONNECTION_ID PG_BACKEND_PID CURRENT_SETTING
   SET_CONFIG PG_NOTIFY`,
);

/** `explained` are the statements after EXPLAIN, which ANALYZE runs. */
export function effectIn(reading: TolerantReading, explained: readonly TolerantReading[], locks: boolean): Effect {
  const readings = [reading, ...explained];
  const others = readings.flatMap(({ statements }) => statements.map(verbIn)).filter((verb) => !QUERY_VERBS.has(verb));
  if (others.some((verb) => verb !== 'SHOW' && !EXPLAINS.has(verb)) || readings.some(mayWrite)) return 'write';
  return others.length > 0 || locks || reading.tokens.some(isVolatileWord) ? 'volatile' : 'read';
}

export function locksIn(reading: TolerantReading): boolean {
  const { queries, tokens } = reading;
  const clauses = isFullyRead(reading) ? queries.flatMap(({ lock }) => (lock ? tokensIn(tokens, lock) : [])) : tokens;
  return clauses.some(isLockMode) || tokens.some(isLockCall);
}

/** For the body of a view or a function, which need not be a statement that the reader takes. */
export function hasVolatileWords(tokens: readonly Token[]): boolean {
  return [isVolatileWord, isLockMode, isLockCall].some((test) => tokens.some(test));
}

/** Whether another statement stands inside one, as in MariaDB's `ANALYZE UPDATE`. */
export function holdsStatement(tokens: readonly Token[]): boolean {
  return tokens.some(({ text }, at) => text === 'SELECT' || text === 'CALL' || isWriteVerb(tokens, at));
}

/** The tokens of the statement that an EXPLAIN is about, as a list of one or none. */
export function explainedIn(statement: Statement, all: readonly Token[]): Token[][] {
  const tokens = EXPLAINS.has(verbIn(statement)) ? tokensIn(all, statement) : [];
  const known = tokens.findIndex(({ text }, at) => QUERY_VERBS.has(text) || isWriteVerb(tokens, at));
  // What ANALYZE runs may be a statement of any kind, such as EXECUTE, or CREATE TABLE with a query in it.
  const runs = tokens.slice(0, known === -1 ? undefined : known).some(({ text }) => ANALYZES.has(text));
  const start = runs ? pastOptions(tokens) : known;
  return start === -1 ? [] : [tokens.slice(start)];
}

/** The options of EXPLAIN are a list in parentheses, or else words. */
function pastOptions(tokens: readonly Token[]): number {
  if (tokens[1]?.text === '(') return tokens.findIndex(({ text }) => text === ')') + 1;
  return tokens.findIndex(({ text }, at) => at > 0 && !EXPLAIN_OPTIONS.has(text) && tokens[at - 1]!.text !== '=');
}

export function verbIn(statement: Statement): string {
  return statement.kind === 'query' ? 'SELECT' : statement.verb;
}

/** In a text that cannot be read, a word that could start a write is taken for one. */
function mayWrite({ problem, blocks, queries, tokens }: TolerantReading): boolean {
  if (blocks.some(isWrite) || queries.some(({ into }) => into)) return true;
  return problem !== undefined && tokens.some(({ text }, at) => text === 'INTO' || isWriteVerb(tokens, at));
}

function isWriteVerb(tokens: readonly Token[], at: number): boolean {
  const [word, next] = [tokens[at]!.text, tokens[at + 1]?.text];
  if (!WRITE_VERBS.has(word) || tokens[at - 1]?.text === '.' || isLockMode(tokens[at]!, at, tokens)) return false;
  // INSERT() and REPLACE() are also string functions.
  return word === 'MERGE' ? next === 'INTO' : next !== '(' || word === 'UPDATE';
}

function isLockMode({ text }: Token, at: number, tokens: readonly Token[]): boolean {
  return (text === 'UPDATE' || text === 'SHARE') && /^(?:FOR|KEY|IN)$/.test(tokens[at - 1]?.text ?? '');
}

function isLockCall({ text }: Token, at: number, tokens: readonly Token[]): boolean {
  return tokens[at + 1]?.text === '(' && (text === 'GET_LOCK' || text.includes('ADVISORY_'));
}

function isVolatileWord({ text }: Token, at: number, tokens: readonly Token[]): boolean {
  const next = tokens[at + 1]?.text;
  if (text === '@') return next !== '>' && tokens[at - 1]?.text !== '<';
  if (text === 'VALUE') return next === 'FOR';
  return text === 'SQL_CALC_FOUND_ROWS' || text === 'NEXTVAL' || (next === '(' && VOLATILE_CALLS.has(text));
}
