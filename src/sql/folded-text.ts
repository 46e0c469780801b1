import { BoundedMemo } from '../support/bounded-memo.js';
import { getOrCreate } from '../support/objects.js';
import { countValueMarks } from './marks.js';
import type { Token } from './scan.js';
import { SqlText } from './sql-text.js';
import type { SqlSyntax } from './syntax.js';

/** A text without the repeated members of its lists. It does the same to the same tables, and is far quicker to read. */
export interface FoldedText {
  readonly text: SqlText;
  /** For each value of the long text, the index of the one that stands for it. */
  readonly indexes: Uint32Array;
}

/** What is open at one depth. */
interface Level {
  readonly isCase: boolean;
  /** Set while it is a list whose members all play the same part. */
  list?: List | undefined;
}

interface List {
  readonly kind: 'members' | 'rows' | 'arms';
  /** The index of the first value of each distinct member, by its text. */
  readonly seen: Map<string, number>;
  /** Where the current member starts, with its separator. The first has none, and always stays. */
  member?: { readonly start: number; readonly index: number };
}

const MIN_VALUES = 16;
const shortTexts = new WeakMap<SqlSyntax, BoundedMemo<SqlText>>();

/** Folds IN lists, the rows of VALUES and the arms of CASE, so that all lengths of them give one text. */
export function foldedOf(text: SqlText): FoldedText | undefined {
  const { marked, syntax } = text;
  const count = countValueMarks(marked);
  if (count < MIN_VALUES) return undefined;
  const { cuts, sameAs } = repeatsIn(text.scan(), marked, count);
  if (cuts.length === 0) return undefined;
  const kept = cuts.map(({ start }, at) => marked.slice(cuts[at - 1]?.end ?? 0, start));
  const short = kept.join('') + marked.slice(cuts.at(-1)!.end);
  const indexes = new Uint32Array(count);
  for (let at = 0, next = 0; at < count; at++) indexes[at] = sameAs[at] === -1 ? next++ : indexes[sameAs[at]!]!;
  const memo = getOrCreate(shortTexts, syntax, () => new BoundedMemo<SqlText>(1000));
  return { text: memo.get(short, () => new SqlText(short, syntax)), indexes };
}

function repeatsIn(tokens: readonly Token[], marked: string, count: number) {
  const cuts: { start: number; end: number }[] = [];
  const sameAs = new Int32Array(count).fill(-1);
  const levels: Level[] = [{ isCase: false }];
  let index = 0;
  const endMember = (list: List, end: number): void => {
    const { seen, member } = list;
    list.member = { start: end, index };
    if (!member) return;
    const text = marked.slice(member.start, end);
    const first = seen.get(text);
    if (first === undefined) return void seen.set(text, member.index);
    for (let at = member.index; at < index; at++) sameAs[at] = first + at - member.index;
    let { start } = member;
    // It takes in the cuts within it, and one that ends where it starts.
    while (cuts.length > 0 && cuts.at(-1)!.end >= member.start) start = Math.min(start, cuts.pop()!.start);
    cuts.push({ start, end });
  };
  const listOf = (kind: List['kind']): List => ({ kind, seen: new Map() });
  for (let at = 0; at < tokens.length; at++) {
    const { kind, text, start } = tokens[at]!;
    const level = levels[levels.length - 1]!;
    const { list } = level;
    if (kind === 'value') index++;
    else if (text === ',') {
      if (list && list.kind !== 'arms') endMember(list, start);
    } else if (text === '(' || text === '[') {
      const isList = text === '(' && tokens[at - 1]?.text === 'IN';
      levels.push({ isCase: false, list: isList ? listOf('members') : undefined });
    } else if (text === ')' || text === ']') {
      if (levels.length > 1) levels.pop();
    } else if (tokens[at - 1]?.text === '.') continue;
    else if (text === 'CASE') levels.push({ isCase: true, list: listOf('arms') });
    else if (level.isCase) {
      if (text === 'WHEN') endMember(list!, start);
      else if (text === 'END') levels.pop();
    } else if (/^VALUES?$/.test(text) && /^(?:\(|ROW)$/.test(tokens[at + 1]?.text ?? '')) level.list = listOf('rows');
    else if (text === 'SELECT' || (list?.kind === 'rows' && text !== 'ROW')) level.list = undefined;
  }
  return { cuts, sameAs };
}
