import { type Effect, effectIn, explainedIn, holdsStatement, locksIn, type TolerantReading, verbIn } from './effect.js';
import { foldedOf } from './folded-text.js';
import { countValueMarks } from './marks.js';
import { words } from './names.js';
import { QUERY_VERBS, WRITE_VERBS } from './reader/lookahead.js';
import type { Statement } from './reader/model.js';
import { isFullyRead, isWrite, readStructure, tokensIn } from './reader/read-structure.js';
import { outermost, type Token } from './scan.js';
import type { SqlText } from './sql-text.js';

/**
 * What a statement that is not a plain query may change:
 * - `rows`: those of the tables that it names, and what triggers and keys add.
 * - `unknown`: any rows, as a procedure may.
 * - `schema`: anything at all.
 */
export type Reach = 'nothing' | 'rows' | 'unknown' | 'schema';

type InsertForm = 'one-row' | 'listed-rows' | 'uncertain-rows';

export const effectOf = (text: SqlText): Effect => text.derive(factsOf).effect;
export const reachOf = (text: SqlText): Reach => text.derive(factsOf).reach;
/** The first word of the statement proper, past any WITH clause. It is SELECT for every query. */
export const verbOf = (text: SqlText): string | undefined => text.derive(factsOf).verb;
/** Whether a query may wait for a row lock, or for one that the application names. */
export const takesLocks = (text: SqlText): boolean => text.derive(factsOf).locks;
/** Whether it is a procedure or a block, whose statements we cannot see and which may commit as it goes. */
export const runsHiddenStatements = (text: SqlText): boolean => text.derive(factsOf).hidesStatements;
export const commitsExplicitly = (text: SqlText): boolean => text.derive(factsOf).commits;
/** True unless the query's first result column comes from `*` or is given a name with AS. */
export const selectsBareValue = (text: SqlText): boolean => text.derive(factsOf).isBareValue;
export const hasReturning = (text: SqlText): boolean => text.derive(factsOf).returns;
export const changesEveryRow = (text: SqlText): boolean => text.derive(factsOf).isUnfiltered;
export const isUpsert = (text: SqlText): boolean => text.derive(factsOf).upserts;
/** How the rows of an INSERT come about. */
export const insertForm = (text: SqlText): InsertForm => text.derive(factsOf).form;

/** The row of `INSERT INTO t (…) VALUES (…)`, if the statement ends with it and no row can depend on an earlier one. */
export function repeatableRow(text: SqlText): string | undefined {
  const [tokens, { marked }] = [text.scan(), text];
  const { statements, queries, calls } = readStructure(tokens, text.syntax, text.sql);
  const [insert] = statements;
  if (insert?.kind !== 'insert' || insert.verb !== 'INSERT' || tokens[1]!.text !== 'INTO') return undefined;
  if (queries.length > 0 || calls.some(({ name }) => name.key.startsWith('last_insert_'))) return undefined;
  const [keyword, opener] = tokensIn(tokens, insert.source);
  const isLast = insert.source.kind === 'values' && insert.source.rows[0]!.end === marked.length;
  const row = isLast && keyword!.text === 'VALUES' && opener!.text === '(' ? marked.slice(keyword!.end) : '';
  return countValueMarks(row) > 0 && countValueMarks(row) === countValueMarks(marked) ? row : undefined;
}

const HARMLESS_VERBS = words(
  'BEGIN START COMMIT END ROLLBACK SAVEPOINT RELEASE LOCK UNLOCK ANALYZE VACUUM SHOW DESCRIBE',
);
/** Harmless verbs that some server lets another statement follow. */
const LEADING_VERBS = words('ANALYZE DESCRIBE BEGIN');
const OPAQUE_VERBS = words('CALL TRUNCATE REFRESH LOAD COPY SET PRAGMA EXPLAIN');
const WIDEST_FIRST: readonly Reach[] = ['schema', 'unknown', 'rows'];

function factsOf(text: SqlText): ReturnType<typeof readFacts> {
  return text.derive(foldedOf)?.text.derive(factsOf) ?? readFacts(text);
}

/** One reading gives them all. It is not kept, since it is many times the size of its text. */
function readFacts(text: SqlText) {
  const read = (tokens: Token[]): TolerantReading => ({
    tokens,
    ...readStructure(tokens, text.syntax, text.sql, 'tolerant'),
  });
  const reading = read(text.scan());
  const { statements, tokens } = reading;
  const [first] = statements;
  const explained = statements.flatMap((statement) => explainedIn(statement, tokens)).map(read);
  const reaches = statements.map((statement) => reachIn(statement, tokens));
  const locks = locksIn(reading);
  // Guards rest on the verb and on WHERE, so a text that was not fully read is judged by its words.
  const unread = isFullyRead(reading) ? undefined : outermost(tokens).map(({ text: word }) => word);
  const lead = first && verbIn(first);
  const verb = (lead === 'WITH' && unread?.find((word) => WRITE_VERBS.has(word))) || lead;
  const hasWhere = unread?.includes('WHERE') ?? (first && 'where' in first && first.where.condition);
  const runsBlock = verb === 'DO' ? text.syntax.grammar.phrases.includes(verb) : first && isBlock(first, tokens);
  return {
    effect: effectIn(reading, explained, locks),
    reach: WIDEST_FIRST.find((reach) => reaches.includes(reach)) ?? ('nothing' as const),
    verb,
    locks,
    hidesStatements: runsBlock || verb === 'CALL' || verb === 'EXECUTE',
    commits: statements.some((statement) => /^(?:COMMIT|END)$/.test(verbIn(statement))),
    isBareValue: isBareValue(explained[0] ?? reading),
    returns: unread?.includes('RETURNING') ?? statements.some((statement) => isWrite(statement) && statement.returning),
    isUnfiltered: (verb === 'UPDATE' || verb === 'DELETE') && !hasWhere,
    upserts: first?.kind === 'insert' && first.upserts.length > 0,
    form: formOf(first),
  };
}

/** MariaDB's `BEGIN NOT ATOMIC`. */
function isBlock(statement: Statement, tokens: readonly Token[]): boolean {
  return verbIn(statement) === 'BEGIN' && tokensIn(tokens, statement)[1]?.text === 'NOT';
}

function reachIn(statement: Statement, tokens: readonly Token[]): Reach {
  const verb = verbIn(statement);
  if (QUERY_VERBS.has(verb) || WRITE_VERBS.has(verb)) return 'rows';
  if (!HARMLESS_VERBS.has(verb) || isBlock(statement, tokens)) return OPAQUE_VERBS.has(verb) ? 'unknown' : 'schema';
  const own = tokensIn(tokens, statement);
  // It commits what some other connection has done.
  if (verb === 'COMMIT' && own[1]?.text === 'PREPARED') return 'schema';
  return LEADING_VERBS.has(verb) && holdsStatement(own) ? 'unknown' : 'nothing';
}

function isBareValue({ statements, tokens }: TolerantReading): boolean {
  const returning = statements.filter(isWrite).findLast((write) => write.returning)?.returning;
  const term = statements.find((statement) => statement.kind === 'query')?.terms[0];
  const items = returning?.items ?? (term?.kind === 'select' ? term.items : []);
  return items.every(
    (item) => item.column?.column.text !== '*' && !(item.alias && tokensIn(tokens, item).at(-2)!.text === 'AS'),
  );
}

function formOf(insert: Statement | undefined): InsertForm {
  if (insert?.kind !== 'insert' || insert.source.kind === 'query') return 'uncertain-rows';
  if (insert.source.kind !== 'values' || insert.source.rows.length === 1) return 'one-row';
  return insert.upserts.length > 0 || insert.ignores || insert.replaces ? 'uncertain-rows' : 'listed-rows';
}

/** The words with both small and capital letters, by their lower-case form. PostgreSQL folds them in labels. */
export function mixedCaseWords({ marked }: SqlText): ReadonlyMap<string, string> {
  const words = marked.replace(/'[^']*'/g, ' ').match(/[\p{L}\p{N}_]{1,1024}/gu) ?? [];
  const isMixed = (word: string): boolean => /\p{Ll}/u.test(word) && /\p{Lu}/u.test(word.slice(word.search(/\p{Ll}/u)));
  return new Map(words.filter(isMixed).map((word) => [word.toLowerCase(), word]));
}
