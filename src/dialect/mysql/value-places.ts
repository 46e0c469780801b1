import { countValueMarks, VALUE_MARK, withQuestionMarks } from '../../sql/marks.js';
import { words } from '../../sql/names.js';
import { isWrite, readStructure, tokensIn } from '../../sql/reader/read-structure.js';
import type { Token } from '../../sql/scan.js';
import type { SqlText } from '../../sql/sql-text.js';
import { hasReturning, verbOf } from '../../sql/statement-facts.js';

/** Where a value stands, as far as that decides how it is sent. */
export const PLACE = {
  expression: 0,
  /** Compared with a column or stored in one, with no operator around it. */
  operand: 1,
  /** A number of rows, as after LIMIT. */
  count: 2,
  /** A whole column of the result. */
  result: 3,
  /** A whole argument of CALL. */
  argument: 4,
  /** Before COLLATE. */
  collated: 5,
  /** The whole pattern of LIKE, which is text whatever it is matched with. */
  pattern: 6,
  /** A whole column of a subquery. */
  item: 7,
  /** The grammar takes a plain literal there, and no parameter or expression. */
  literal: 8,
  /** In an executable comment, which a server may skip without regard to quotes. */
  comment: 9,
} as const;

export interface ValuePlaces {
  /** The marked text, edited so that a literal can replace each mark. */
  readonly template: string;
  readonly places: Uint8Array;
  /** The indexes of the values that a result column may be computed from. */
  readonly computed: readonly number[];
  /** Whether the sql_mode decides where its quotes end. */
  readonly dependsOnMode: boolean;
}

/** What is open at one level of parentheses. */
interface Level {
  /** The place of a value that is a whole item of this list. */
  readonly listed: number;
  readonly isWithinItem: boolean;
  clause: string;
}

const TAKES_EXPRESSIONS = words('SELECT INSERT REPLACE UPDATE DELETE CALL DO SET');
const CLAUSES = words('SELECT RETURNING FROM WHERE ON SET VALUES VALUE UPDATE GROUP ORDER HAVING LIMIT');
const BEFORE_LITERAL = words('SEPARATOR ESCAPE AS PATH DEFAULT OUTFILE DUMPFILE DATE TIME TIMESTAMP COLLATE NAMES');
const BEFORE_COUNT = words('LIMIT OFFSET FIRST NEXT');
const OPERATOR_WORDS = words('DIV MOD BINARY COLLATE ESCAPE IS IN LIKE BETWEEN REGEXP RLIKE NOT SOUNDS MEMBER');
/** Their path must be a literal. */
const PATH_FUNCTIONS = words('JSON_TABLE JSON_VALUE');
/** A space after two dashes would open a comment, and one after `@` would cut an account's name. */
const TOUCHED_BEFORE = new RegExp(`(?<![ \\n(,=@-])${VALUE_MARK}`, 'g');
const TOUCHED_AFTER = new RegExp(`${VALUE_MARK}(?![ \\n),@]|$)`, 'g');
const MAX_LABEL = { result: 255, derived: 56 };

export const givesRows = (text: SqlText): boolean => verbOf(text) === 'SELECT' || hasReturning(text);

export function placesOf(text: SqlText): ValuePlaces {
  const places = new Uint8Array(countValueMarks(text.marked));
  if (places.length === 0) return { template: text.marked, places, computed: [], dependsOnMode: false };
  const tokens = text.scan();
  const takesExpressions = TAKES_EXPRESSIONS.has(verbOf(text) ?? '');
  const levels: Level[] = [{ listed: PLACE.expression, isWithinItem: false, clause: '' }];
  /** The index of each value in a select list, by its offset. */
  const selected = new Map<number, number>();
  let [index, isInComment] = [0, false];
  for (const [at, { kind, text: word, start }] of tokens.entries()) {
    if (word === ',') continue;
    const level = levels.at(-1)!;
    const isWithinItem = level.isWithinItem || level.clause === 'SELECT' || level.clause === 'RETURNING';
    if (word === '(') levels.push({ listed: listedPlace(tokens, at, level), isWithinItem, clause: '' });
    else if (word === ')' && levels.length > 1) levels.pop();
    else if (kind === 'symbol' && word.startsWith('/*')) isInComment = true;
    else if (word === '/' && tokens[at - 1]?.text === '*') isInComment = false;
    else if (CLAUSES.has(word) && tokens[at - 1]?.text !== '.') level.clause = word;
    else if (kind === 'value') {
      if (isWithinItem) selected.set(start, index);
      places[index++] = isInComment ? PLACE.comment : placeAt(tokens, at, level, takesExpressions);
    }
  }
  const labelled = selected.size > 0 && takesExpressions ? withLabels(text, tokens, selected, places) : text.marked;
  return {
    template: labelled.replace(TOUCHED_BEFORE, ' $&').replace(TOUCHED_AFTER, '$& '),
    places,
    computed: givesRows(text) ? [...selected.values()].filter((index) => places[index] !== PLACE.result) : [],
    dependsOnMode: index < places.length || /\\['"]/.test(text.marked) || tokens.some(({ text }) => text === '['),
  };
}

function listedPlace(tokens: readonly Token[], opener: number, { clause }: Level): number {
  const before = tokens[opener - 1]?.text ?? '';
  if (before === 'IN') return followsColumn(tokens, opener - 1) ? PLACE.operand : PLACE.expression;
  if (PATH_FUNCTIONS.has(before)) return PLACE.literal;
  if (tokens[0]!.text === 'CALL' && opener <= 4) return PLACE.argument;
  return clause.startsWith('VALUE') && (before === clause || before === ',') ? PLACE.operand : PLACE.expression;
}

function placeAt(tokens: readonly Token[], at: number, { listed, clause }: Level, takesExpressions: boolean): number {
  const [before, after] = [tokens[at - 1]?.text ?? '', tokens[at + 1]?.text ?? ''];
  // Most values of a long statement are in the middle of a list.
  if (before === ',' && after === ',' && clause === '' && takesExpressions) return listed;
  const word = (step: number): string => tokens[at + step]?.text ?? '';
  if (BEFORE_COUNT.has(before) || (clause === 'LIMIT' && before === ',')) return PLACE.count;
  const isPath = before === '>' && (word(-2) === '-' || word(-2) + word(-3) === '>-');
  // An introducer, such as _latin1, or a FIELDS or LINES option.
  const isIntroduced = before.startsWith('_') || (before === 'BY' && word(-2).endsWith('ED'));
  if (!takesExpressions || isPath || isIntroduced || BEFORE_LITERAL.has(before)) return PLACE.literal;
  if (after === 'COLLATE') return PLACE.collated;
  if (before === ',' && listed === PLACE.literal) return listed;
  if ((before === '(' || before === ',') && clause === '' && listed !== PLACE.literal)
    return after === ')' || after === ',' ? listed : PLACE.expression;
  const endsOperand = (step: number): boolean =>
    /^[,)]?$/.test(word(step)) || (tokens[at + step]!.kind === 'word' && !OPERATOR_WORDS.has(word(step)));
  // Both bounds are compared in one type.
  const between = before === 'BETWEEN' ? -1 : before === 'AND' && word(-3) === 'BETWEEN' ? -3 : 0;
  if (between) {
    const isPair = word(between + 1) + word(between + 2) + word(between + 3) === `${VALUE_MARK}AND${VALUE_MARK}`;
    return isPair && endsOperand(between + 4) && followsColumn(tokens, at + between) ? PLACE.operand : PLACE.expression;
  }
  if (before === 'LIKE') return endsOperand(1) && followsColumn(tokens, at - 1) ? PLACE.pattern : PLACE.expression;
  let operator = 0;
  while (/^[<=>!]$/.test(word(operator - 1))) operator--;
  return operator && endsOperand(1) && followsColumn(tokens, at + operator) ? PLACE.operand : PLACE.expression;
}

/** Whether a column alone stands to the left of the operator. */
function followsColumn(tokens: readonly Token[], operator: number): boolean {
  let at = operator - (tokens[operator - 1]?.text === 'NOT' ? 2 : 1);
  if (tokens[at]?.kind !== 'word' && tokens[at]?.kind !== 'quoted-name') return false;
  while (tokens[at - 1]?.text === '.') at -= 2;
  const { kind, text } = tokens[at - 1] ?? {};
  return kind === 'word' ? text === 'NOT' || !OPERATOR_WORDS.has(text!) : text === '(' || text === ',';
}

/**
 * A column without an alias is named after its SQL, which must not be the value of one call. So it gets the label that
 * it has with placeholders. This also marks the values that are whole columns.
 */
function withLabels(text: SqlText, tokens: Token[], selected: ReadonlyMap<number, number>, places: Uint8Array): string {
  const { marked } = text;
  const { blocks, statements } = readStructure(tokens, text.syntax, text.sql, 'tolerant');
  const [statement] = statements;
  const outermost = new Set<unknown>(statement?.kind === 'query' ? statement.terms : []);
  const insertions: [offset: number, text: string][] = [];
  for (const block of blocks) {
    const items = block.kind === 'select' ? block.items : isWrite(block) ? (block.returning?.items ?? []) : [];
    const isResult = outermost.has(block) || isWrite(block);
    const labels = new Set<string>();
    for (const item of items) {
      const sql = marked.slice(item.start, item.end);
      if (!sql.includes(VALUE_MARK)) continue;
      const own = tokensIn(tokens, item);
      const length = own.length - (item.alias ? (own.at(-2)?.text === 'AS' ? 2 : 1) : 0);
      const index = length === 1 ? selected.get(item.start) : undefined;
      if (index !== undefined && places[index] !== PLACE.comment) places[index] = isResult ? PLACE.result : PLACE.item;
      // Side by side, two strings would be joined.
      if (item.alias && own.at(-1)!.kind === 'string' && own.at(-2)?.kind === 'value')
        insertions.push([own.at(-1)!.start, ' AS ']);
      if (item.alias) continue;
      // A name holds no character beyond U+FFFF.
      let label = withQuestionMarks(sql).replace(/[^\0-\uffff]/gu, '?');
      label = label.slice(0, isResult ? MAX_LABEL.result : MAX_LABEL.derived).trimEnd();
      if (!isResult && labels.has(label)) label += labels.size;
      labels.add(label);
      insertions.push([item.end, ` AS \`${label.replaceAll('`', '``')}\``]);
    }
  }
  insertions.sort(([a], [b]) => a - b);
  const edited = insertions.map(([at, added], nth) => marked.slice(insertions[nth - 1]?.[0] ?? 0, at) + added);
  return edited.join('') + marked.slice(insertions.at(-1)?.[0] ?? 0);
}
