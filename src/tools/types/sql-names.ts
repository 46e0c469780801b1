import { isStructuralWord, unquoted } from '../../sql/names.js';
import type { Token } from '../../sql/scan.js';

/** A column as SQL refers to it. Both names are without quotes, and in upper case. */
export interface ColumnName {
  readonly qualifier: string | undefined;
  readonly name: string;
}

/** A table that some SQL reads or writes. All names are without quotes, and in upper case. */
export interface TableMention {
  readonly schema: string | undefined;
  readonly name: string;
  readonly alias: string;
}

const BEFORE_TABLE = new Set(['FROM', 'JOIN', 'UPDATE', 'INTO', 'USING']);
const AFTER_TABLES = new Set(['WHERE', 'SET', 'GROUP', 'ORDER', 'HAVING', 'LIMIT', 'SELECT', 'VALUES', '(', ')']);

export function nameOf(token: Token | undefined): string | undefined {
  if (token?.kind === 'quoted-name') return unquoted(token.text)?.toUpperCase();
  const isName = token?.kind === 'word' && !/^\d|^(?:NULL|TRUE|FALSE|END)$/.test(token.text);
  return isName && !isStructuralWord(token.text) ? token.text : undefined;
}

/** The column that some tokens are, if they are one and nothing else. */
export function columnIn(tokens: readonly Token[]): ColumnName | undefined {
  const isDotted = tokens.length % 2 === 1 && tokens.every((token, at) => at % 2 === 0 || token.text === '.');
  const last = tokens.at(-1);
  // After a dot, a keyword is a name too.
  const name = nameOf(last) ?? (tokens.length > 1 && last?.kind === 'word' ? last.text : undefined);
  if (!isDotted || name === undefined || nameOf(tokens[0]) === undefined) return undefined;
  return { qualifier: nameOf(tokens.at(-3)), name };
}

/** In the order of the text, and at any depth. */
export function tablesIn(tokens: readonly Token[]): TableMention[] {
  const mentions: TableMention[] = [];
  let isInList = false;
  tokens.forEach(({ text }, at) => {
    isInList = BEFORE_TABLE.has(text) || (isInList && !AFTER_TABLES.has(text));
    if (!BEFORE_TABLE.has(text) && !(isInList && text === ',')) return;
    const last = tokens[at + 2]?.text === '.' ? at + 3 : at + 1;
    const name = nameOf(tokens[last]);
    const alias = nameOf(tokens[tokens[last + 1]?.text === 'AS' ? last + 2 : last + 1]);
    const schema = last > at + 1 ? nameOf(tokens[at + 1]) : undefined;
    if (name !== undefined) mentions.push({ schema, name, alias: alias ?? name });
  });
  return mentions;
}
