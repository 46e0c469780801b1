import { nameKey, normalizedName } from '../names.js';
import type { Token } from '../scan.js';
import type { OptionalPhrase, SqlSyntax } from '../syntax.js';
import { type CodeTokens, codeTokens, Unreadable, valueIndexes } from './code-tokens.js';
import type {
  Block,
  ColumnUse,
  CommonTable,
  Derived,
  Expression,
  FunctionCall,
  Name,
  Query,
  Span,
  Table,
  Write,
} from './model.js';
import { Scope } from './scope.js';

/** What the inner parts of the grammar need of the outer ones, which import them. */
export interface Recursion {
  readonly queryOrWrite: (reader: Reader) => Query | Write;
  readonly table: (reader: Reader, role: 'bare') => Table | Derived;
}

/** In stack frames, of which Node has about 10,000. It allows 200 levels of subqueries, and MySQL stops at 63. */
const MAX_DEPTH = 4000;

/** A place in the tokens, and what has been found so far. */
export class Reader {
  readonly syntax: SqlSyntax;
  readonly recursion: Recursion;
  readonly blocks: Block[] = [];
  readonly tables: Table[] = [];
  readonly queries: Query[] = [];
  readonly commonTables: CommonTable[] = [];
  readonly expressions: Expression[] = [];
  readonly calls: FunctionCall[] = [];
  readonly columns: { readonly use: ColumnUse; readonly scope: Scope }[] = [];
  /** The first thing that was tolerated. */
  problem: string | undefined;
  scope: Scope = new Scope(undefined);
  at = 0;
  #depth = 0;
  readonly #code: CodeTokens;
  readonly #valueIndexes: ReadonlyMap<Token, number>;
  readonly #text: string;
  readonly #isTolerant: boolean;

  constructor(tokens: readonly Token[], syntax: SqlSyntax, text: string, isTolerant: boolean, recursion: Recursion) {
    this.syntax = syntax;
    this.recursion = recursion;
    this.#text = text;
    this.#isTolerant = isTolerant;
    this.#valueIndexes = valueIndexes(tokens);
    this.#code = codeTokens(tokens, syntax, (reason) => this.tolerate(reason));
  }

  /** Where the next token starts. */
  get start(): number {
    return this.token()?.start ?? this.#text.length;
  }

  /** Where the last token that was read ends. */
  get end(): number {
    return this.token(-1)?.end ?? 0;
  }

  token(ahead = 0): Token | undefined {
    return this.#code.tokens[this.at + ahead];
  }

  /** A keyword or a symbol, else empty. The end of the text counts as a semicolon. */
  key(ahead = 0): string {
    return this.#code.keys[this.at + ahead] ?? ';';
  }

  /** How far ahead the token is that follows the partner of a parenthesis. */
  pastParentheses(ahead = 0): number {
    return this.#code.closers.get(this.at + ahead)! - this.at + 1;
  }

  /** Whether the database acts on a phrase. */
  knows(phrase: OptionalPhrase): boolean {
    return this.syntax.grammar.phrases.includes(phrase);
  }

  sees(...keys: string[]): boolean {
    for (let ahead = 0; ahead < keys.length; ahead++) if (this.key(ahead) !== keys[ahead]) return false;
    return true;
  }

  take(...keys: string[]): boolean {
    const isThere = this.sees(...keys);
    if (isThere) this.at += keys.length;
    return isThere;
  }

  takeOneOf(keys: ReadonlySet<string>): string | undefined {
    const key = this.key();
    return keys.has(key) && this.take(key) ? key : undefined;
  }

  expect(...keys: string[]): void {
    if (this.take(...keys)) return;
    this.skipTo(() => this.sees(...keys));
    if (!this.take(...keys)) this.fail();
  }

  list<Item>(read: () => Item): Item[] {
    const items = [read()];
    while (this.take(',')) items.push(read());
    return items;
  }

  seesName(ahead = 0): boolean {
    const token = this.token(ahead);
    if (token?.kind === 'word') return !/^\d+$/.test(token.text);
    return token?.kind === 'quoted-name' || (token?.kind === 'string' && this.syntax.strings.asNames === 'anywhere');
  }

  name(): Name {
    // Under MySQL's ANSI_QUOTES, a string in double quotes is a name.
    if (!this.seesName() && this.token()?.text[0] !== '"') this.fail();
    if (!this.seesName()) this.tolerate();
    this.at++;
    return this.nameAt(-1);
  }

  nameAt(ahead: number): Name {
    const { kind, start, end } = this.token(ahead)!;
    const text = this.#text.slice(start, end);
    return { start, end, text, key: kind === 'word' ? normalizedName(text) : nameKey(text) };
  }

  /** `a.b.c` */
  path(): Name[] {
    const parts = [this.name()];
    while (this.sees('.') && this.seesName(1) && this.take('.')) parts.push(this.name());
    return parts;
  }

  /** `(a, b)` */
  names(): Name[] {
    this.expect('(');
    const names = this.list(() => this.name());
    this.expect(')');
    return names;
  }

  since(start: number): Span {
    return { start, end: this.end };
  }

  /** The span of a keyword and of what `read` reads after it, if the keyword is there. */
  clause(keyword: string, read: () => void): Span | undefined {
    const { start } = this;
    if (!this.take(keyword)) return undefined;
    read();
    return this.since(start);
  }

  within<Result>(scope: Scope, read: () => Result): Result {
    const outer = this.scope;
    this.scope = scope;
    const result = read();
    this.scope = outer;
    return result;
  }

  found<Found extends Block>(block: Found): Found {
    this.blocks.push(block);
    return block;
  }

  /** Notes the tokens between two indexes. A tolerant reading may have found none. */
  foundExpression(role: Expression['role'], from: number, to: number = this.at): Expression {
    const { tokens } = this.#code;
    const end = tokens[to - 1]?.end ?? 0;
    const start = from < to ? tokens[from]!.start : end;
    const valueIndex = to === from + 1 ? this.#valueIndexes.get(tokens[from]!) : undefined;
    const expression = { start, end, role, valueIndex };
    if (from < to) this.expressions.push(expression);
    return expression;
  }

  /** Notes a name in an expression. What its qualifiers stand for is known only at the end. */
  foundColumn(qualifiers: readonly Name[], column: Name): ColumnUse {
    const use = { column, qualifiers, source: undefined, nearby: this.scope.sources };
    this.columns.push({ use, scope: this.scope });
    return use;
  }

  /** Goes a level deeper, which takes so many stack frames. */
  descend<Result>(frames: number, read: () => Result): Result {
    if ((this.#depth += frames) > MAX_DEPTH) this.fail('it is nested too deeply');
    const result = read();
    this.#depth -= frames;
    return result;
  }

  fail(reason: string = this.#unexpected()): never {
    throw new Unreadable(reason);
  }

  /** Fails a strict reading. A tolerant one goes on. */
  tolerate(reason: string = this.#unexpected()): void {
    if (!this.#isTolerant) this.fail(reason);
    this.problem ??= reason;
  }

  /** Tolerates what stands before a place, within these parentheses and this statement. */
  skipTo(isThere: () => boolean): void {
    while (!isThere()) {
      this.tolerate();
      if (this.sees(')') || this.sees(';')) return;
      this.at += this.sees('(') ? this.pastParentheses() : 1;
    }
  }

  /** If `read` fails in a tolerant reading, `skip` starts from the same place. */
  attempt<Result>(read: () => Result, skip: () => Result): Result {
    const [at, scope, depth] = [this.at, this.scope, this.#depth];
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Unreadable && this.#isTolerant)) throw error;
      this.problem ??= error.message;
      [this.at, this.scope, this.#depth] = [at, scope, depth];
      return skip();
    }
  }

  #unexpected(): string {
    const token = this.token();
    // A literal may be secret.
    const shown = token?.kind === 'string' ? 'a string' : token?.kind === 'value' ? 'a bound value' : token?.text;
    return shown ? `${shown} is not expected at offset ${this.start}` : 'it ends too early';
  }
}
