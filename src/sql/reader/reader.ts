import { unquoted } from '../names.js';
import type { Token } from '../scan.js';
import type { DialectName } from '../syntax.js';
import { normalizedName } from '../table-use.js';
import { type CodeTokens, codeTokens, Unreadable, valueIndexes } from './code-tokens.js';
import type { Block, Name, Span, Table } from './model.js';
import { Scope } from './scope.js';

/** A place in the tokens, and what has been found so far. */
export class Reader {
  readonly dialect: DialectName;
  readonly blocks: Block[] = [];
  readonly tables: Table[] = [];
  readonly columns: { readonly parts: readonly Name[]; readonly scope: Scope }[] = [];
  scope: Scope = new Scope(undefined);
  at = 0;
  readonly #code: CodeTokens;
  readonly #valueIndexes: ReadonlyMap<Token, number>;
  readonly #text: string;

  constructor(tokens: readonly Token[], dialect: DialectName, text: string) {
    this.#code = codeTokens(tokens, dialect);
    this.#valueIndexes = valueIndexes(tokens);
    this.dialect = dialect;
    this.#text = text;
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

  valueIndex(): number | undefined {
    const token = this.token();
    return token && this.#valueIndexes.get(token);
  }

  sees(...keys: string[]): boolean {
    return keys.every((key, ahead) => this.key(ahead) === key);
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
    return token?.kind === 'quoted-name' || (token?.kind === 'string' && this.dialect === 'sqlite');
  }

  name(): Name {
    if (!this.seesName()) this.fail();
    return this.takeAsName();
  }

  takeAsName(): Name {
    const { start, end } = this.#code.tokens[this.at++]!;
    const text = this.#text.slice(start, end);
    return { start, end, text, key: normalizedName(withoutQuotes(text)) };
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

  fail(reason?: string): never {
    const token = this.token();
    // A literal may be secret.
    const shown = token?.kind === 'string' ? 'a string' : token?.kind === 'value' ? 'a bound value' : token?.text;
    throw new Unreadable(reason ?? (shown ? `${shown} is not expected at offset ${this.start}` : 'it ends too early'));
  }
}

/** SQLite also takes a string for a name. */
export function withoutQuotes(text: string): string {
  return unquoted(text) ?? (text.startsWith("'") ? text.slice(1, -1).replaceAll("''", "'") : text);
}
