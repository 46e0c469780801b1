import { normalizedName, withoutQuotes, words } from './names.js';
import { scan, type Token } from './scan.js';
import type { SqlText } from './sql-text.js';
import type { SqlSyntax } from './syntax.js';

/** In lower case and without quotes. Two tables that differ only in those count as one, which errs on the safe side. */
export interface TableName {
  readonly name: string;
  readonly schema: string | undefined;
}

/** Which tables some SQL touches. It may name too many, but never too few. */
export interface TableUse {
  readonly reads: readonly TableName[];
  readonly writes: readonly TableName[];
  /** Whether it only adds rows, which no foreign key cascades from. */
  readonly onlyInserts: boolean;
  /** Names that a WITH clause defines. They are among `reads` too, since one may shadow a table only in part of the text. */
  readonly commonTables: ReadonlySet<string>;
  /** Every name that is followed by a parenthesis. */
  readonly calls: ReadonlySet<string>;
  /** Whether it runs SQL that is not in this text, as CALL and EXECUTE do. */
  readonly runsOtherSql: boolean;
  /** From comments such as `tybatis:reads a, b`. They add what triggers and functions touch. */
  readonly declared: { readonly reads?: readonly TableName[]; readonly writes?: readonly TableName[] };
}

/** One level of parentheses. */
interface Frame {
  /** Whether FROM belongs to a statement here, and not to a function such as EXTRACT. */
  verb: 'select' | 'update' | 'delete' | undefined;
  /** The list of tables that a comma continues. */
  list: 'read' | 'write' | undefined;
  /** What the next name is. */
  expects: 'read' | 'write' | undefined;
}

// Only words that no database takes as an alias, or a table after one would be missed.
const LIST_ENDS = words('WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT RETURNING VALUES INTO');
const MODIFIERS = words('ONLY LATERAL LOW_PRIORITY HIGH_PRIORITY IGNORE INTO');
const NOT_AN_UPDATE_AFTER = words('FOR KEY DO ON OF OR AFTER BEFORE');
const OTHER_SQL = words('CALL EXECUTE TRUNCATE COPY REFRESH LOAD ALTER DROP');
const DECLARATION = /tybatis:(reads|writes)\b([^]*?)(?=tybatis:|\*\/|$)/g;

export function tableUseOf({ marked, syntax }: SqlText): TableUse {
  return tableUseIn(marked, syntax);
}

/** Also reads the body of a view or a trigger: a statement is found wherever it starts. */
export function tableUseIn(sql: string, syntax: SqlSyntax): TableUse {
  const all = scan(sql, syntax);
  const finder = new TableFinder(
    all.filter(({ kind }) => kind !== 'comment'),
    syntax,
  );
  return { ...finder.find(), declared: declarationsIn(all.filter(({ kind }) => kind === 'comment')) };
}

/** `shop."Order"` as a user writes it in a declaration or for `invalidate`. */
export function parseTableName(text: string): TableName {
  const parts = (text.match(/"(?:[^"]|"")+"|`(?:[^`]|``)+`|\[[^\]]+\]|[^.]+/g) ?? []).map((part) =>
    plainName(part.trim()),
  );
  return { name: parts.at(-1) ?? '', schema: parts.at(-2) };
}

function declarationsIn(comments: readonly Token[]): TableUse['declared'] {
  const declared: { reads?: TableName[]; writes?: TableName[] } = {};
  for (const [, kind, list = ''] of comments.flatMap(({ text }) => [...text.matchAll(DECLARATION)])) {
    const names = list.match(/(?:"[^"]+"|`[^`]+`|[^\s,:])+/g) ?? [];
    const tables = (declared[kind as 'reads' | 'writes'] ??= []);
    for (const name of names) tables.push(parseTableName(name));
  }
  return declared;
}

function plainName(text: string): string {
  return normalizedName(withoutQuotes(text));
}

export { normalizedName };

class TableFinder {
  readonly #tokens: readonly Token[];
  readonly #syntax: SqlSyntax;
  readonly #tables = { read: [] as TableName[], write: [] as TableName[] };
  readonly #commonTables = new Set<string>();
  readonly #calls = new Set<string>();
  readonly #frames: (Frame & { opening: number })[] = [
    { verb: undefined, list: undefined, expects: undefined, opening: 0 },
  ];
  #onlyInserts = true;
  #runsOtherSql = false;
  #at = 0;

  constructor(tokens: readonly Token[], syntax: SqlSyntax) {
    this.#tokens = tokens;
    this.#syntax = syntax;
  }

  find(): Omit<TableUse, 'declared'> {
    for (; this.#at < this.#tokens.length; this.#at++) this.#step(this.#tokens[this.#at]!, this.#frames.at(-1)!);
    return {
      reads: this.#tables.read,
      writes: this.#tables.write,
      onlyInserts: this.#onlyInserts,
      commonTables: this.#commonTables,
      calls: this.#calls,
      runsOtherSql: this.#runsOtherSql,
    };
  }

  #textAt(offset: number): string {
    return this.#tokens[this.#at + offset]?.text ?? '';
  }

  #step(token: Token, frame: Frame): void {
    if (token.kind === 'symbol') return this.#symbol(token.text, frame);
    if (token.kind === 'value') return;
    if (this.#textAt(1) === '(') this.#calls.add(plainName(token.text));
    if (this.#definesCommonTable(1)) this.#commonTables.add(plainName(token.text));
    const isKeyword = token.kind === 'word' && this.#textAt(-1) !== '.' && this.#keyword(token.text, frame);
    if (!isKeyword && frame.expects) this.#table(frame);
  }

  #symbol(symbol: string, frame: Frame): void {
    if (symbol === '(') {
      // Where a table is due, a parenthesis holds a join or a subquery.
      this.#frames.push({ verb: undefined, list: frame.expects, expects: frame.expects, opening: this.#at });
      frame.expects = undefined;
    } else if (symbol === ')' && this.#frames.length > 1) {
      const owner = this.#tokens[this.#frames.pop()!.opening - 1];
      if (owner && this.#definesCommonTable(1)) this.#commonTables.add(plainName(owner.text));
    } else if (symbol === ',') {
      frame.expects = frame.list;
    } else if (symbol === ';') {
      frame.verb = frame.list = frame.expects = undefined;
    }
  }

  #definesCommonTable(offset: number): boolean {
    return this.#textAt(offset) === 'AS' && /^(?:\(|NOT|MATERIALIZED)$/.test(this.#textAt(offset + 1));
  }

  /** Gives false for a word that may be a name. */
  #keyword(word: string, frame: Frame): boolean {
    const [previous, next] = [this.#textAt(-1), this.#textAt(1)];
    const set = (verb: Frame['verb'], list: Frame['list'], expects = list): true => {
      Object.assign(frame, { verb, list, expects });
      return true;
    };
    if (word === 'SELECT') return set('select', undefined);
    if (frame.expects) return this.#beforeTable(word, frame);
    switch (word) {
      case 'INSERT':
      case 'REPLACE':
      case 'MERGE':
        if (next === '(' || next === 'VALUES' || previous === 'OR' || (word !== 'INSERT' && !this.#startsWrite(next)))
          return true;
        if (word !== 'INSERT' || this.#textAt(2) === 'REPLACE') this.#onlyInserts = false;
        return set(undefined, undefined, 'write');
      case 'UPDATE':
        if (previous !== 'FOR') this.#onlyInserts = false;
        return NOT_AN_UPDATE_AFTER.has(previous) || next === 'SET' || set('update', 'write');
      case 'DELETE':
        this.#onlyInserts = false;
        return set('delete', undefined);
      case 'FROM':
        return (
          frame.verb === undefined ||
          (previous === 'DISTINCT' && this.#textAt(-2) !== 'SELECT') ||
          set(frame.verb, frame.verb === 'delete' ? 'write' : 'read')
        );
      case 'USING':
        // Only in MySQL can the tables after USING be the ones that rows are deleted from.
        return next === '(' && frame.verb !== 'delete'
          ? true
          : set(frame.verb, this.#syntax.grammar.multiTableWrites ? frame.list : 'read');
      case 'STRAIGHT_JOIN':
        return frame.list === undefined || set(frame.verb, frame.list);
      case 'JOIN':
        return previous === 'FOR' || set(frame.verb, frame.list ?? 'read');
      case 'TABLE':
        return set(frame.verb, frame.list, 'read');
      case 'IN':
        return next === '(' || !this.#syntax.grammar.inTable || set(frame.verb, frame.list, 'read');
      case 'SET':
        return frame.verb === 'update' || previous === 'UPDATE' ? set('update', undefined) : true;
      default:
        if (OTHER_SQL.has(word) && next !== '(' && /^(?:|;|BEGIN|THEN|ELSE|LOOP|DO|QUERY|IN|FOR)$/.test(previous))
          this.#runsOtherSql = true;
        if ((LIST_ENDS.has(word) && previous !== 'FOR') || (word === 'ON' && /^(?:CONFLICT|DUPLICATE)$/.test(next)))
          frame.list = undefined;
        return false;
    }
  }

  /** REPLACE and MERGE may also be names. */
  #startsWrite(next: string): boolean {
    return MODIFIERS.has(next) || next === 'DELAYED' || /^(?:|;|BEGIN|THEN|ELSE|DO)$/.test(this.#textAt(-1));
  }

  #beforeTable(word: string, frame: Frame): boolean {
    if (word === 'WITH' || word === 'VALUES') {
      frame.list = frame.expects = undefined;
      return true;
    }
    // SQLite's INSERT OR REPLACE and its like.
    if (word === 'OR') this.#at++;
    const isModifier = MODIFIERS.has(word) || !!this.#syntax.grammar.writeOptions?.includes(word);
    // A word that one database reserves is a table's name in another.
    if (isModifier && word !== 'INTO') {
      this.#commonTables.add(plainName(word));
      this.#tables[frame.expects!].push({ name: plainName(word), schema: undefined });
    }
    return isModifier || word === 'OR' || word === 'TABLE' || (word === 'OJ' && this.#textAt(-1) === '{');
  }

  #table(frame: Frame): void {
    const parts = [plainName(this.#textAt(0))];
    for (; this.#textAt(1) === '.'; this.#at += 2) parts.push(plainName(this.#textAt(2)));
    const table = { name: parts.at(-1)!, schema: parts.at(-2) };
    const isFunction = frame.expects === 'read' && this.#textAt(1) === '(';
    if (isFunction) this.#calls.add(table.name);
    // A table-valued call may be a virtual table in SQLite, so it stays a dependency that need not exist.
    if (isFunction || table.name === 'dual') this.#commonTables.add(table.name);
    this.#tables[frame.expects!].push(isFunction ? { name: table.name, schema: undefined } : table);
    frame.expects = undefined;
  }
}
