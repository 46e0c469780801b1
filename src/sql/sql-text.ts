import { BoundedMemo } from '../support/bounded-memo.js';
import { invalidMapper, TybatisError } from '../support/errors/tybatis-error.js';
import { getOrCreate } from '../support/objects.js';
import { withConcat } from './adjacent-strings.js';
import { countValueMarks, VALUE_MARK, withQuestionMarks } from './marks.js';
import { scan, scanCode, type Token } from './scan.js';
import { splitStatements } from './split-statements.js';
import type { SqlSyntax } from './syntax.js';

/** One statement of a rendered text, and which of the text's values it binds. */
export interface SqlPart {
  readonly text: SqlText;
  readonly valueIndexes: readonly number[];
}

/** Rendered SQL, with a home for whatever is worked out from it, so that this happens once. */
export class SqlText {
  /** The text with a VALUE_MARK for each bound value. */
  readonly marked: string;
  /** The text with `?` for each bound value. */
  readonly sql: string;
  readonly syntax: SqlSyntax;
  readonly #derived = new Map<unknown, unknown>();

  constructor(marked: string, syntax: SqlSyntax) {
    this.marked = marked;
    this.sql = withQuestionMarks(marked);
    this.syntax = syntax;
  }

  /** The tokens, without comments. They are large, so they are not kept: use `derive`. */
  scan(): Token[] {
    return scanCode(this.marked, this.syntax);
  }

  /** Runs `analyse` the first time, and answers from memory afterwards. */
  derive<Result>(analyse: (text: SqlText) => Result): Result {
    const known = this.#derived.get(analyse);
    if (known !== undefined || this.#derived.has(analyse)) return known as Result;
    const result = analyse(this);
    this.#derived.set(analyse, result);
    return result;
  }
}

const TOUCHING_MARK = new RegExp(`${VALUE_MARK}(?=[\\w$\\u0080-\\uffff])`, 'g');
const MAX_TEXTS = 10_000;
const MAX_CHARACTERS = 4_000_000;

/** Hands out the same SqlText for the same rendered text. */
export class SqlTexts {
  readonly syntax: SqlSyntax;
  readonly #others = new Map<SqlSyntax, SqlTexts>();
  readonly #memo = new BoundedMemo<SqlText>(MAX_TEXTS, MAX_CHARACTERS);
  readonly #create: (marked: string) => SqlText;

  constructor(syntax: SqlSyntax) {
    this.syntax = syntax;
    this.#create = (marked) => new SqlText(marked, syntax);
  }

  /** The texts as a session with other settings reads them. */
  under(syntax: SqlSyntax = this.syntax): SqlTexts {
    return syntax === this.syntax ? this : getOrCreate(this.#others, syntax, () => new SqlTexts(syntax));
  }

  of(marked: string): SqlText {
    return this.#memo.get(marked, this.#create);
  }
}

/** The SQL for a driver that takes `?`. Inside a `<where>` a placeholder can touch the next word, which a server would refuse. */
export function spacedSql({ marked }: SqlText): string {
  return marked.replace(TOUCHING_MARK, '$& ').replaceAll(VALUE_MARK, '?');
}

/**
 * The statements to send for a text, or undefined when it can go as it is.
 * A placeholder in an SQL comment is left out, along with its value.
 */
export function partsOf({ marked, syntax }: SqlText): SqlPart[] | undefined {
  if (!/[;'"`#[$]|--|\/\*/.test(marked)) return undefined;
  const live: number[] = [];
  let code = '';
  let copied = 0;
  let seen = 0;
  for (const token of scan(marked, syntax)) {
    if (token.kind === 'value') live.push(seen++);
    else if (token.text.includes(VALUE_MARK)) {
      if (token.kind !== 'comment') throw placeholderInQuotes(token);
      seen += countValueMarks(token.text);
      code += `${marked.slice(copied, token.start)} `;
      copied = token.end;
    }
  }
  code += marked.slice(copied);
  if (live.length > 0) code = withConcat(code, syntax);
  const statements = splitStatements(code, syntax);
  if (statements.length === 1 && code === marked && !code.includes(';')) return undefined;
  let taken = 0;
  return statements.map(({ sql }) => ({
    // A lone statement keeps its leading comments, which proxies and logs may read.
    text: new SqlText(statements.length === 1 ? leadingComments(code, statements[0]!.offset) + sql : sql, syntax),
    valueIndexes: live.slice(taken, (taken += countValueMarks(sql))),
  }));
}

function leadingComments(code: string, offset: number): string {
  const lead = code.slice(0, offset);
  return /;|delimiter/i.test(lead) ? '' : lead;
}

function placeholderInQuotes(token: Token): TybatisError {
  const shown = token.text.replaceAll(VALUE_MARK, '#{…}').slice(0, 80);
  return invalidMapper(
    `A placeholder stands inside quotes, where no value can be bound: ${shown}\n` +
      `Drop the quotes, and build patterns with concat('%', #{…}, '%') or <bind>.`,
  );
}
