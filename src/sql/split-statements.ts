import { nesting, nextToken, type Token } from './scan.js';
import type { SqlSyntax } from './syntax.js';

export interface ScriptStatement {
  readonly sql: string;
  /** Where the statement starts in the script. */
  readonly offset: number;
}

const DELIMITER_LINE = /delimiter[ \t]+(\S+)[^\n]*/iy;
const ROUTINES = new Set(['TRIGGER', 'PROCEDURE', 'FUNCTION', 'EVENT']);
const OTHER_OBJECTS = new Set(['TABLE', 'VIEW', 'INDEX']);
// `END IF` and its like close a construct whose opening was not counted.
const UNCOUNTED_ENDINGS = new Set(['IF', 'LOOP', 'WHILE', 'REPEAT', 'FOR']);

/** Splits a script into its statements. Those that hold only comments are left out. */
export function splitStatements(script: string, syntax: SqlSyntax): ScriptStatement[] {
  return [...eachStatement(script, () => syntax)];
}

/** Finds each statement only when it is asked for, since the one before it may have changed the syntax. */
export function* eachStatement(script: string, syntax: () => SqlSyntax): Generator<ScriptStatement> {
  let delimiter = ';';
  let at = 0;
  for (let token = nextToken(script, at, syntax()); token; token = nextToken(script, at, syntax())) {
    DELIMITER_LINE.lastIndex = token.start;
    const directive = token.text === 'DELIMITER' ? DELIMITER_LINE.exec(script) : null;
    if (directive) {
      delimiter = directive[1]!;
      at = DELIMITER_LINE.lastIndex;
    } else if (token.kind === 'comment') {
      at = token.end;
    } else {
      const end = endOfStatement(script, token, delimiter, syntax());
      if (end > token.start) yield { sql: script.slice(token.start, end).trimEnd(), offset: token.start };
      at = end + delimiter.length;
    }
  }
}

function endOfStatement(script: string, first: Token, delimiter: string, syntax: SqlSyntax): number {
  const body = delimiter === ';' ? new BodyTracker(first) : undefined;
  for (let token: Token | undefined = first; token; token = nextToken(script, token.end, syntax)) {
    if (script.startsWith(delimiter, token.start) && !body?.isOpen) return token.start;
    // A delimiter such as `$$` is made of word characters, so it can end a word: `END$$`.
    if (token.kind === 'word' && !body) {
      const inside = script.slice(token.start, token.end).indexOf(delimiter);
      if (inside !== -1) return token.start + inside;
    }
    if (token.kind !== 'comment') body?.see(token);
  }
  return script.length;
}

/** Knows when a semicolon belongs to the body of a trigger, routine or rule. */
class BodyTracker {
  #kind: 'undecided' | 'routine' | 'plain';
  #parentheses = 0;
  #blocks = 0;
  #previous = '';

  constructor(first: Token) {
    this.#kind = first.text === 'CREATE' ? 'undecided' : 'plain';
  }

  get isOpen(): boolean {
    return this.#blocks > 0 || (this.#kind === 'undecided' && this.#parentheses > 0);
  }

  see(token: Token): void {
    const { text } = token;
    this.#parentheses += nesting(token);
    if (this.#kind === 'routine') {
      if (this.#parentheses === 0 && this.#previous !== '.') this.#countBlocks(text);
    } else if (this.#previous === 'BEGIN' && text === 'NOT') {
      // MariaDB's anonymous block: BEGIN NOT ATOMIC … END
      this.#kind = 'routine';
      this.#blocks = 1;
    } else if (this.#kind === 'undecided' && this.#parentheses === 0) {
      if (ROUTINES.has(text)) this.#kind = 'routine';
      else if (OTHER_OBJECTS.has(text)) this.#kind = 'plain';
    }
    this.#previous = text;
  }

  #countBlocks(word: string): void {
    const afterEnd = this.#previous === 'END';
    if (word === 'BEGIN' || (word === 'CASE' && !afterEnd)) this.#blocks++;
    else if (word === 'END') this.#blocks--;
    else if (afterEnd && UNCOUNTED_ENDINGS.has(word)) this.#blocks++;
  }
}
