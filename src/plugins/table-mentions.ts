import {
  type ColumnUse,
  type Name,
  normalizedName,
  type Other,
  type Span,
  type Structure,
  type Table,
  type Token,
  type UnboundSql,
  withoutQuotes,
} from '../plugin.js';
import { getOrCreate } from './objects.js';

/** A table's name in a text, and what else must change with it. */
export interface TableMention {
  readonly name: Name;
  readonly path: Span;
  readonly schema: string | undefined;
  /** Where the old name goes as an alias, so that all that refers to it holds. */
  readonly aliasAt: number | undefined;
  /** The qualifiers of columns that must follow: to the alias if it gets one, else to the new name. */
  readonly qualifiers: readonly Span[];
}

export interface TableMentions {
  readonly mentions: readonly TableMention[];
  /** Why the text could not be read. */
  readonly problem: string | undefined;
  /** The names in the parts that were not read, any of which may be a table. */
  readonly unread: readonly string[];
}

const BEFORE_A_TABLE = new Set(
  'CREATE DROP ALTER TRUNCATE TEMPORARY TEMP UNLOGGED TABLE IF NOT EXISTS ONLY'.split(' '),
);

export function tableMentions(sql: UnboundSql): TableMentions {
  const { structure, text } = sql;
  const others = structure.statements.filter((statement): statement is Other => statement.kind === 'other');
  const unread = structure.problem === undefined ? others.map((other) => sql.tokensIn(other)) : [sql.tokensIn()];
  const subjects = structure.problem === undefined ? unread.flatMap((part) => subjectOf(part, text) ?? []) : [];
  const stored = structure.tables.filter(({ commonTable }) => !commonTable);
  const subjectEnds = new Set(subjects.map(({ name }) => name.end));
  const names = unread.flat().filter((token) => isName(token) && !subjectEnds.has(token.end));
  return {
    mentions: [...mentionsOf(stored, structure), ...subjects],
    problem: structure.problem,
    unread: [...new Set(names.map((token) => nameOf(token, text).key))],
  };
}

/** The databases do not agree on aliases for the table that is written to. */
function mentionsOf(tables: readonly Table[], { blocks, columns }: Structure): TableMention[] {
  const takeNoAlias = new Set(
    blocks.flatMap((block) => (block.kind === 'whole-table' ? [block.table] : 'targets' in block ? block.targets : [])),
  );
  const uses = new Map<unknown, ColumnUse[]>();
  for (const use of columns) getOrCreate(uses, use.source, () => []).push(use);
  return tables.map((table) => mentionOf(table, !takeNoAlias.has(table), table.alias ? [] : (uses.get(table) ?? [])));
}

function mentionOf(table: Table, takesAlias: boolean, uses: readonly ColumnUse[]): TableMention {
  return {
    name: table.name,
    path: table.path,
    schema: table.schema?.text,
    aliasAt: takesAlias && !table.alias ? table.aliasAt : undefined,
    qualifiers: uses
      .filter(({ qualifiers }) => !takesAlias || qualifiers.length > 1)
      .map(({ qualifiers }) => ({ start: qualifiers[0]!.start, end: qualifiers.at(-1)!.end })),
  };
}

/** The table of TRUNCATE, of CREATE, ALTER or DROP TABLE, or of CREATE INDEX. */
function subjectOf(tokens: readonly Token[], text: string): TableMention | undefined {
  const texts = tokens.map((token) => token.text);
  let first = texts.findIndex((word) => !BEFORE_A_TABLE.has(word));
  if (texts[0] === 'CREATE' && texts.slice(1, 3).includes('INDEX')) first = texts.indexOf('ON') + 1;
  else if (texts[0] !== 'TRUNCATE' && !texts.slice(0, first).includes('TABLE')) return undefined;
  const last = texts[first + 1] === '.' ? first + 2 : first;
  if (first <= 0 || !tokens[last] || !isName(tokens[last])) return undefined;
  const name = nameOf(tokens[last], text);
  const path = { start: tokens[first]!.start, end: name.end };
  return { name, path, schema: undefined, aliasAt: undefined, qualifiers: [] };
}

export function isName({ kind }: Token): boolean {
  return kind === 'word' || kind === 'quoted-name';
}

function nameOf({ start, end }: Token, sql: string): Name {
  const text = sql.slice(start, end);
  return { start, end, text, key: normalizedName(withoutQuotes(text)) };
}
