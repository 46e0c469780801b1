import { hasMarks, PASTE_MARK } from '../../sql/marks.js';
import { BARE_NAME, isStructuralWord, MAX_NAME_LENGTH } from '../../sql/names.js';
import { MAX_TOKENS } from '../../sql/scan.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { type SourcePosition, TybatisError } from '../../support/errors/tybatis-error.js';
import { getOrCreate } from '../../support/objects.js';
import { findSites, type QuotedSite, type Site } from './paste-sites.js';

/** The value of one `${…}`, waiting for the guard. */
export interface Paste {
  readonly text: string;
  readonly expression: string;
  readonly position: SourcePosition | undefined;
}

/** A paste outside quotes, and where it stands in the finished SQL. */
interface BarePaste {
  readonly paste: Paste;
  readonly site: Site;
  readonly start: number;
}

const NAME = `(?:${BARE_NAME}|"${BARE_NAME}"|\`${BARE_NAME}\`)`;
const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:e[+-]?\d+)?`;
const ORDER_ITEM = new RegExp(
  String.raw`^ *(?:${NUMBER}|${NAME}(?:\.${NAME}){0,3})(?: +(?:asc|desc))?(?: +nulls +(?:first|last))? *$`,
  'iu',
);
const UNQUALIFIED_WORD = /(?<![\p{L}\p{M}\p{N}_."`])[a-z_]+(?![\p{L}\p{M}\p{N}_])/giu;
const WORD_CHARACTER = /[\w$\u0080-\uffff]/;
const QUOTE = /['"`]/;

/** Checks `${…}` values against the place in the statement where each one lands, and pastes them. */
export class SubstitutionGuard {
  readonly #syntax: SqlSyntax | undefined;
  readonly #others = new Map<SqlSyntax, SubstitutionGuard>();
  readonly #sites = new BoundedMemo<Site[]>(2_000);

  constructor(syntax: SqlSyntax | undefined) {
    this.#syntax = syntax;
  }

  /** The guard for a session that reads SQL so. */
  under(syntax: SqlSyntax): SubstitutionGuard {
    return syntax === this.#syntax ? this : getOrCreate(this.#others, syntax, () => new SubstitutionGuard(syntax));
  }

  paste(marked: string, pastes: readonly Paste[]): string {
    const sites = this.#sites.get(marked, () => findSites(marked, this.#syntax));
    const [head = '', ...tails] = marked.split(PASTE_MARK);
    const bare: BarePaste[] = [];
    let sql = head;
    let before = head;
    pastes.forEach((paste, index) => {
      const site = sites[index]!;
      if (paste.text.length > MAX_TOKENS) throw tooLong(paste);
      if (hasMarks(paste.text)) throw refusal(paste, 'SQL text cannot hold the characters U+0000 and U+0001');
      const text = site.kind === 'quoted' ? escapeInQuotes(paste, site, before) : paste.text;
      if (site.kind !== 'quoted') {
        // `5-${n}` must not turn into a comment when n is negative.
        if (text.startsWith('-') && /[^\s(,]/.test(before.slice(-1))) sql += ' ';
        bare.push({ paste, site, start: sql.length });
      }
      sql += text + tails[index]!;
      before = tails[index] || text || before;
    });
    for (const one of bare) {
      if (one.site.kind === 'start' && !isSpaces(one.paste.text))
        throw refusal(one.paste, 'the value would start a statement');
      if (!this.#isHarmless(sql, one)) {
        const reason = 'the value is not a number, a name or an order list, so it could change the statement';
        throw refusal(one.paste, reason);
      }
    }
    return sql;
  }

  #isHarmless(sql: string, { paste, site, start: valueStart }: BarePaste): boolean {
    if (isSpaces(paste.text)) return !opensComment(sql, valueStart, paste.text, site);
    const [start, end] = withTouchingWords(sql, valueStart, valueStart + paste.text.length);
    // Values that touch each other are each judged with all the others.
    if (end - start - paste.text.length > MAX_NAME_LENGTH) return false;
    const text = sql.slice(start, end);
    if (!text.split(',').every((item) => item.trim().length <= MAX_NAME_LENGTH && ORDER_ITEM.test(item))) return false;
    if (text.includes('`') && this.#syntax?.nameQuotes.includes('`') === false) return false;
    // Next to a quote, the value could close it, or become a prefix such as the E of E'…'.
    if (QUOTE.test(text) && (site.kind !== 'code' || QUOTE.test(sql[start - 1] ?? ''))) return false;
    if (site.kind === 'code' && (QUOTE.test(sql[end] ?? '') || sql.endsWith('--', start))) return false;
    const isQualified = /["`\]]\.$/.test(sql.slice(Math.max(0, start - 2), start));
    return !`${isQualified ? '.' : ''}${text}`.match(UNQUALIFIED_WORD)?.some(isStructuralWord);
  }
}

/** Blank text can do harm only where it lets the author's own characters meet, or is escaped itself. */
export function needsGuard(text: string, sqlSoFar: string): boolean {
  return !isSpaces(text) || /[-/*\\]/.test(sqlSoFar.slice(-1));
}

function isSpaces(text: string): boolean {
  return /^ *$/.test(text);
}

/** `${a}-${b}-${c}` with no b. */
function opensComment(sql: string, at: number, blank: string, site: Site): boolean {
  if (site.kind === 'comment') return blank === '' && sql.startsWith('*/', at - 1);
  return blank === '' ? /^(?:--|\/\*)/.test(sql.slice(at - 1, at + 1)) : sql.endsWith('--', at);
}

/** A value is judged along with the name it is part of, as in `t_${month}` and `${alias}.id`. */
function withTouchingWords(sql: string, valueStart: number, valueEnd: number): [start: number, end: number] {
  const isWord = (at: number): boolean => WORD_CHARACTER.test(sql[at] ?? '');
  let [start, end] = [valueStart, valueEnd];
  while (isWord(start - 1) || (sql[start - 1] === '.' && isWord(start - 2))) start--;
  while (isWord(end) || (sql[end] === '.' && isWord(end + 1))) end++;
  return [start, end];
}

function escapeInQuotes(paste: Paste, { quote, backslashEscapes }: QuotedSite, before: string): string {
  let { text } = paste;
  if (quote === '[') {
    if (text.includes(']')) throw refusal(paste, 'the value would close the brackets around it');
    return text;
  }
  if (backslashEscapes && endsInEscape(before)) throw refusal(paste, 'it follows a backslash');
  if (backslashEscapes === 'unknown' && text.includes('\\')) {
    throw refusal(paste, 'the value holds a backslash, which databases read differently, and databaseId names none');
  }
  if (backslashEscapes) text = text.replaceAll('\\', '\\\\');
  return text.replaceAll(quote, quote + quote);
}

function endsInEscape(text: string): boolean {
  let count = 0;
  while (text[text.length - 1 - count] === '\\') count++;
  return count % 2 === 1;
}

/** Each of its characters may be a token, or need an escape. */
function tooLong({ expression, position }: Paste): TybatisError {
  const reason = `the value has more than ${MAX_TOKENS} characters, which is more than this process has the memory to check.`;
  const advice = `Bind it with #{${expression}}.`;
  return new TybatisError('LIMIT_EXCEEDED', `${reason}\n${advice}`).locate({ position }, `\${${expression}}`);
}

function refusal({ expression, position }: Paste, reason: string): TybatisError {
  const advice = `Bind it with #{${expression}}, wrap SQL that you trust in raw(…), or set substitution: 'raw'.`;
  return new TybatisError('UNSAFE_SQL', `${reason}.\n${advice}`).locate({ position }, `\${${expression}}`);
}
