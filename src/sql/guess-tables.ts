import { nameKey, words } from './names.js';
import { codeTokens } from './reader/code-tokens.js';
import type { Token } from './scan.js';
import type { SqlSyntax } from './syntax.js';
import type { FoundTables, TableName } from './table-use.js';

type Access = 'reads' | 'writes';

/** One level of parentheses. */
interface Frame {
  readonly opening: number;
  /** Whether FROM belongs to a statement here, and not to a function such as EXTRACT. */
  from?: Access | undefined;
  /** In a select, a word such as DELETE may be a column, so what follows it counts as read too. */
  selects?: boolean;
  /** The list of tables that a comma or a JOIN continues. */
  list?: Access | undefined;
  /** What the next name is. */
  expects?: Access | undefined;
}

// Only words that no database takes as an alias, or a table after one would be missed.
const LIST_ENDS = words('WHERE GROUP HAVING ORDER LIMIT UNION EXCEPT INTERSECT RETURNING VALUES INTO');
const MODIFIERS = words('ONLY LATERAL LOW_PRIORITY HIGH_PRIORITY DELAYED IGNORE');
const NOT_AN_UPDATE_AFTER = words('FOR KEY DO ON OF OR AFTER BEFORE');
const OTHER_SQL = words('CALL EXECUTE TRUNCATE COPY REFRESH LOAD ALTER DROP');
const BEFORE_STATEMENT = words('; BEGIN THEN ELSE LOOP DO QUERY IN FOR');
const NEVER_TABLES = words('SELECT FROM JOIN INTO TABLE');

/**
 * The tables of what the reader does not take, such as the body of a trigger. It goes by the words that come before a
 * table, wherever they stand, and so may name too many.
 */
export function guessTables(all: readonly Token[], syntax: SqlSyntax): FoundTables {
  // In `CREATE VIEW v AS SELECT`, a keyword follows AS.
  const { tokens, keys } = codeTokens(all, { ...syntax, names: { ...syntax.names, anyWordAfterAs: false } }, () => {});
  const found = { reads: [] as TableName[], writes: [] as TableName[], onlyInserts: true, runsOtherSql: false };
  /** Names that need not be tables. */
  const commonTables = new Set(['dual']);
  const frames: Frame[] = [{ opening: 0 }];
  let at = 0;
  const keyAt = (offset: number): string => keys[at + offset] ?? ';';

  for (; at < tokens.length; at++) {
    const [key, frame] = [keyAt(0), frames.at(-1)!];
    const owner = key === ')' && frames.length > 1 ? tokens[frames.pop()!.opening - 1] : tokens[at];
    if (owner && keyAt(1) === 'AS' && /^(?:\(|NOT|MATERIALIZED)$/.test(keyAt(2))) commonTables.add(nameKey(owner.text));
    const mayBeName = tokens[at]!.kind !== 'symbol' && tokens[at]!.kind !== 'value' && !NEVER_TABLES.has(key);
    if (frame.expects && mayBeName) takeTable(key, frame, frame.expects);
    else takeKey(key, frame);
  }
  return { ...found, commonTables };

  function takeTable(key: string, frame: Frame, access: Access): void {
    if (key === 'WITH' || key === 'VALUES') frame.list = frame.expects = undefined;
    // SQLite's INSERT OR REPLACE and its like.
    else if (key === 'OR') at++;
    else if (key !== 'OJ' || keyAt(-1) !== '{') {
      const parts = [nameKey(tokens[at]!.text)];
      for (; keyAt(1) === '.'; at += 2) parts.push(nameKey(tokens[at + 2]?.text ?? ''));
      // A call may be a virtual table, and a word that one database reserves is a table's name in another.
      const isCall = access === 'reads' && keyAt(1) === '(';
      const isModifier = parts.length === 1 && MODIFIERS.has(key);
      if (isCall || isModifier) commonTables.add(parts.at(-1)!);
      const table = { name: parts.at(-1)!, schema: isCall ? undefined : parts.at(-2) };
      found[access].push(table);
      if (frame.selects && access === 'writes') found.reads.push(table);
      if (!isModifier) frame.expects = undefined;
    }
  }

  function takeKey(key: string, frame: Frame): void {
    const [previous, next] = [keyAt(-1), keyAt(1)];
    const set = (change: Partial<Frame>): void => void Object.assign(frame, change);
    const startList = (list: Access | undefined): void => set({ list, expects: list });
    if (key === 'DELETE' || (key === 'UPDATE' && previous !== 'FOR')) found.onlyInserts = false;
    switch (key) {
      case '(':
        // Where a table is due, a parenthesis holds a join or a subquery.
        frames.push({ opening: at, list: frame.expects, expects: frame.expects });
        return set({ expects: undefined });
      case ';':
        return set({ from: undefined, selects: false, list: undefined, expects: undefined });
      case ',':
      case 'STRAIGHT_JOIN':
        return startList(frame.list);
      case 'SELECT':
        return set({ from: 'reads', selects: true, list: undefined, expects: undefined });
      case 'INSERT':
      case 'REPLACE':
      case 'MERGE':
        if (next === '(' || next === 'VALUES' || previous === 'OR') return;
        if (key !== 'INSERT' && next !== 'INTO' && !MODIFIERS.has(next) && !BEFORE_STATEMENT.has(previous)) return;
        found.onlyInserts &&= key === 'INSERT' && keyAt(2) !== 'REPLACE';
        return set({ expects: 'writes' });
      case 'UPDATE':
        if (NOT_AN_UPDATE_AFTER.has(previous) || next === 'SET') return;
        return set({ from: 'reads', list: 'writes', expects: 'writes' });
      case 'DELETE':
        return set({ from: 'writes' });
      case 'FROM':
        return frame.from && startList(frame.from);
      case 'USING':
        if (next === '(' && frame.from !== 'writes') return;
        return startList(syntax.grammar.multiTableWrites ? frame.list : 'reads');
      case 'JOIN':
        return previous === 'FOR' ? undefined : startList(frame.list ?? 'reads');
      case 'TABLE':
        return set({ expects: frame.expects ?? 'reads' });
      case 'IN':
        return next !== '(' && syntax.grammar.inTable ? set({ expects: 'reads' }) : undefined;
      default:
        found.runsOtherSql ||= OTHER_SQL.has(key) && next !== '(' && BEFORE_STATEMENT.has(previous);
        if (endsList(key, previous, next, frame)) frame.list = undefined;
    }
  }
}

function endsList(key: string, previous: string, next: string, { list }: Frame): boolean {
  if (key === 'SET') return list === 'writes' || previous === 'UPDATE';
  return key === 'ON' ? next === 'CONFLICT' || next === 'DUPLICATE' : LIST_ENDS.has(key) && previous !== 'FOR';
}
