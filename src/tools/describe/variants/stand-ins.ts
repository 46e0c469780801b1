import { PASTE_MARK } from '../../../sql/marks.js';
import { isStructuralWord, words } from '../../../sql/names.js';
import { nesting, scanCode, type Token } from '../../../sql/scan.js';
import type { SqlSyntax } from '../../../sql/syntax.js';
import { sliceSnippets, type Snippet, snippetAt, textOf } from './snippets.js';

/**
 * What a `${…}` seems to give, by its place:
 * - `value`: a value or a column in an expression, or text in quotes.
 * - `columns`: items of a select list.
 * - `sources`: something in a FROM clause, which may be a join.
 * - `clause`: an operator, a direction, a further condition, or a wrapper's segment.
 * - `name`: a table, part of a name or a whole statement. Nothing can stand in for it.
 */
export type StandInRole = 'value' | 'columns' | 'sources' | 'clause' | 'name';

/** Text that we made up for a `${…}`, by its offsets in the SQL. */
export interface StandIn {
  readonly role: StandInRole;
  readonly source: string;
  readonly start: number;
  readonly end: number;
  /** It has a table's name in front, as in `t.${column}`. */
  readonly isQualified: boolean;
}

/** The label of a made-up result column. */
export const STAND_IN_LABEL = 'tybatis_stand_in';

const WRAPPER_SEGMENT = /\.(?:get)?(customSqlSegment|sqlSegment|sqlComment|sqlFirst)(?:\(\))?\s*$/i;
const CLAUSES = words('SELECT FROM WHERE GROUP ORDER HAVING LIMIT OFFSET VALUES SET RETURNING INTO UPDATE ON JOIN');
const TAKES_NAME = words('FROM JOIN INTO UPDATE TABLE AS CALL USING EXISTS COLLATE TRUNCATE');
const TAKES_NUMBER = words('LIMIT OFFSET INTERVAL TOP FIRST NEXT');

/** Whether a `${…}` gives a wrapper's conditions, or another part of it that may be empty. */
export function isWrapperSegment(source: string): boolean {
  return WRAPPER_SEGMENT.test(source);
}

/** Replaces each PASTE_MARK with text that fits its place. */
export function withStandIns(
  snippets: readonly Snippet[],
  syntax: SqlSyntax,
): { snippets: Snippet[]; standIns: StandIn[] } {
  const pastes = snippets.filter((snippet) => snippet.source !== undefined);
  if (pastes.length === 0) return { snippets: [...snippets], standIns: [] };
  const marked = textOf(snippets);
  const result: Snippet[] = [];
  const standIns: StandIn[] = [];
  let [copied, shift] = [0, 0];
  let [current, currentStart] = [0, 0];
  const copyUpTo = (end: number): void => {
    while (current < snippets.length && currentStart + snippets[current]!.text.length <= copied)
      currentStart += snippets[current++]!.text.length;
    for (const snippet of sliceSnippets(snippets, copied - currentStart, end - currentStart, current))
      result.push(snippet);
  };
  const replace = (start: number, end: number, [role, text]: Choice): void => {
    const paste = pastes[standIns.length]!;
    copyUpTo(start);
    result.push(snippetAt(paste, text));
    standIns.push({
      role,
      source: paste.source!,
      start: start + shift,
      end: start + shift + text.length,
      isQualified: end - start > 1,
    });
    [copied, shift] = [end, shift + text.length - (end - start)];
  };

  const tokens = scanCode(marked, syntax);
  const isQuery = /^(?:SELECT|WITH|\()$/.test(tokens[0]?.text ?? '');
  const clauses = [''];
  let expectsOperand = true;
  let next = marked.indexOf(PASTE_MARK);
  for (const [at, token] of [
    ...tokens,
    { kind: 'symbol', start: marked.length, end: Infinity, text: '' } as const,
  ].entries()) {
    for (; next !== -1 && next < token.end; next = marked.indexOf(PASTE_MARK, next + 1)) {
      if (token.start !== next) {
        const isName = next > token.start && token.kind === 'quoted-name';
        replace(next, next + 1, [isName ? 'name' : 'value', '1']);
        continue;
      }
      // `t.${column}` goes as a whole.
      const isQualified = tokens[at - 1]?.text === '.' && at >= 2 && tokens[at - 2]!.start >= copied;
      const first = isQualified ? at - 2 : at;
      const place = { clause: clauses.at(-1)!, expectsOperand: expectsOperand || isQualified, isQuery };
      const choice =
        wrapperChoice(pastes[standIns.length]!.source!, place) ??
        choose(tokens[first - 1], token, tokens[at + 1], place);
      replace(tokens[first]!.start, token.end, choice);
      if (choice[1] !== '') expectsOperand = /(?:=|IN) $/.test(choice[1]);
      if (choice[1].includes('WHERE')) clauses[clauses.length - 1] = 'WHERE';
    }
    if (token.text === PASTE_MARK) continue;
    if (nesting(token) === 1) clauses.push(clauses.at(-1) === 'INTO' ? 'INTO' : '');
    else if (nesting(token) === -1 && clauses.length > 1) clauses.pop();
    else if (CLAUSES.has(token.text)) clauses[clauses.length - 1] = token.text;
    expectsOperand = !endsOperand(token, tokens[at - 1]);
  }
  copyUpTo(marked.length);
  return { snippets: result, standIns };
}

type Choice = readonly [role: StandInRole, text: string];

interface ClausePosition {
  /** The word that opened the clause, within the nearest parentheses. */
  readonly clause: string;
  readonly expectsOperand: boolean;
  readonly isQuery: boolean;
}

/** Where a condition cannot stand, a wrapper is there for its ORDER BY and the like. */
function wrapperChoice(source: string, { clause, expectsOperand }: ClausePosition): Choice | undefined {
  const segment = WRAPPER_SEGMENT.exec(source)?.[1]?.toLowerCase();
  if (segment === 'sqlsegment' && expectsOperand) return ['clause', ' (1 = 1) '];
  if (segment === 'customsqlsegment' && /^(?:FROM|JOIN|ON|SET)$/.test(clause)) return ['clause', ' WHERE (1 = 1) '];
  return segment === undefined ? undefined : ['clause', ''];
}

function choose(
  before: Token | undefined,
  { start, end }: Token,
  after: Token | undefined,
  place: ClausePosition,
): Choice {
  const { clause, expectsOperand, isQuery } = place;
  const [previous, following] = [before?.text ?? ';', after?.text ?? ''];
  const touches = (token: Token | undefined): boolean =>
    token?.kind === 'word' && (token.end === start || token.start === end) && !isStructuralWord(token.text);
  const isTarget = clause === 'INTO' || (clause === 'SET' && (previous === 'SET' || previous === ','));
  const isTable = TAKES_NAME.has(previous) || (clause === 'FROM' && previous === ',');
  if (previous === ';' || isTable || isTarget || touches(before) || touches(after) || following === '.')
    return ['name', STAND_IN_LABEL];
  if (!expectsOperand) {
    if (clause === 'FROM' || clause === 'JOIN' || clause === 'ON' || clause === 'UPDATE') return ['sources', ''];
    if (clause === 'SELECT') return ['columns', ''];
    if (after && startsOperand(after)) return ['clause', following === '(' ? ' IN ' : ' = '];
    return ['clause', ''];
  }
  if (TAKES_NUMBER.has(previous) || clause === 'LIMIT') return ['value', ' 1 '];
  if (previous === 'IN' || previous === 'VALUES') return ['value', ' (NULL) '];
  if (clause === 'SELECT' && /^(?:SELECT|DISTINCT|,)$/.test(previous))
    return ['columns', /^(?:,|FROM|)$/.test(following) ? ` NULL AS ${STAND_IN_LABEL} ` : ' NULL '];
  // After DISTINCT or UNION only a column of the result will do.
  if (clause === 'ORDER' && isQuery && /^(?:BY|,)$/.test(previous)) return ['value', ' 1 '];
  // A constant would be refused here, or taken for the number of a column.
  if (clause === 'ORDER' || clause === 'GROUP') return ['value', ' (1 + 0) '];
  if (after && following !== PASTE_MARK && startsOperand(after))
    return ['clause', following === '(' ? ' NULL IN ' : ' NULL = '];
  return ['value', ' NULL '];
}

function startsOperand({ kind, text }: Token): boolean {
  if (kind === 'symbol') return text === '(';
  return kind !== 'word' || !(isStructuralWord(text) || /^(?:ASC|DESC|END|NULLS|ESCAPE)$/.test(text));
}

function endsOperand({ kind, text }: Token, before: Token | undefined): boolean {
  if (kind === 'symbol') return text === ')' || (text === '*' && /^(?:SELECT|\.|,)$/.test(before?.text ?? ''));
  return kind !== 'word' || !(isStructuralWord(text) || TAKES_NUMBER.has(text));
}
