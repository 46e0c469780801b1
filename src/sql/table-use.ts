import { type Calls, callsIn } from './calls.js';
import { hasVolatileWords } from './effect.js';
import { guessTables } from './guess-tables.js';
import { nameKey, nameParts } from './names.js';
import type { Source, Structure, Table } from './reader/model.js';
import { isFullyRead, isWrite, readStructure } from './reader/read-structure.js';
import { sourcesIn } from './reader/scope.js';
import { isAmbiguous, scan, type Token } from './scan.js';
import type { SqlText } from './sql-text.js';
import type { SqlSyntax } from './syntax.js';

/** In lower case and without quotes. Two tables that differ only in those count as one, which errs on the safe side. */
export interface TableName {
  readonly name: string;
  readonly schema: string | undefined;
}

/** Which tables some SQL touches. It may name too many, but never too few. */
export interface TableUse extends Calls {
  readonly reads: readonly TableName[];
  readonly writes: readonly TableName[];
  /** Whether it only adds rows, which no foreign key cascades from. */
  readonly onlyInserts: boolean;
  /** Names that a WITH clause defines. They are among `reads` too, since one may shadow a table only in part of the text. */
  readonly commonTables: ReadonlySet<string>;
  /** Whether its words alone show that it locks, counts or asks about the connection. */
  readonly isVolatile: boolean;
  /** Whether the server may read it otherwise, and so find other tables and calls in it. */
  readonly isAmbiguous: boolean;
  /** Whether it runs SQL that is not in this text, as CALL and EXECUTE do. */
  readonly runsOtherSql: boolean;
  /** From comments such as `tybatis:reads a, b`. They add what triggers and functions touch. */
  readonly declared: { readonly reads?: readonly TableName[]; readonly writes?: readonly TableName[] };
}

export type FoundTables = Omit<TableUse, keyof Calls | 'isVolatile' | 'isAmbiguous' | 'declared'>;

const DECLARATION = /tybatis:(reads|writes)\b([^]*?)(?=tybatis:|\*\/|$)/g;

export function tableUseOf({ marked, syntax }: SqlText): TableUse {
  return tableUseIn(marked, syntax);
}

/** Also takes the body of a view, a trigger or a function. */
export function tableUseIn(sql: string, syntax: SqlSyntax): TableUse {
  const all = scan(sql, syntax);
  const code = all.filter(({ kind }) => kind !== 'comment');
  const structure = readStructure(code, syntax, sql);
  const found = isFullyRead(structure) ? tablesIn(structure, syntax) : guessTables(code, syntax);
  const names = [...found.reads, ...found.writes].map(({ name }) => name);
  return {
    ...found,
    ...callsIn(code, new Set([...names, ...found.commonTables])),
    isVolatile: hasVolatileWords(syntax.names.atVariables ? code : code.filter(({ text }) => text !== '@')),
    isAmbiguous: isAmbiguous(sql, all, syntax),
    declared: declarationsIn(all.filter(({ kind }) => kind === 'comment')),
  };
}

/** `shop."Order"` as a user writes it in a declaration or for `invalidate`. */
export function parseTableName(text: string): TableName {
  const parts = nameParts(text).map((part) => nameKey(part.trim()));
  return { name: parts.at(-1) ?? '', schema: parts.at(-2) };
}

function tablesIn({ blocks, tables, commonTables }: Structure, { grammar }: SqlSyntax): FoundTables {
  const writes = blocks.filter(isWrite);
  const written = new Set(
    writes.flatMap<Source>((write) =>
      grammar.multiTableWrites && 'from' in write ? sourcesIn(write.from) : write.targets,
    ),
  );
  const nameOf = ({ name, schema }: Table): TableName => ({ name: name.key, schema: schema?.key });
  return {
    reads: tables.filter((table) => !written.has(table)).map(nameOf),
    writes: tables.filter((table) => written.has(table)).map(nameOf),
    onlyInserts: writes.every(
      (write) => write.kind === 'insert' && !write.replaces && !write.upserts.some(({ assignments }) => assignments[0]),
    ),
    commonTables: new Set(commonTables.map(({ name }) => name.key)),
    runsOtherSql: false,
  };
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
