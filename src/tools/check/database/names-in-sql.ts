import { unquoted } from '../../../sql/names.js';
import type { Token } from '../../../sql/scan.js';
import type { Name, Structure, Table } from '../../../sql/reader/model.js';
import type { Range } from '../markup.js';

/** A name with its qualifiers, where it stands in a text. */
export interface NameUse extends Range {
  /** Without quotes. */
  readonly parts: readonly string[];
  readonly previous: string;
  readonly next: string;
}

/** A column that a statement writes, where nothing but a column of that table can stand. */
export interface WrittenColumn {
  readonly column: Name;
  readonly table: Table;
}

export function namesIn(tokens: readonly Token[], sql: string): NameUse[] {
  const isName = (token: Token | undefined): boolean => token?.kind === 'word' || token?.kind === 'quoted-name';
  const partAt = (at: number): string => unquoted(tokens[at]!.text) ?? sql.slice(tokens[at]!.start, tokens[at]!.end);
  const names: NameUse[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (!isName(tokens[at])) continue;
    const [first, parts] = [at, [partAt(at)]];
    while (tokens[at + 1]?.text === '.' && (isName(tokens[at + 2]) || tokens[at + 2]?.text === '*'))
      parts.push(partAt((at += 2)));
    const [previous, next] = [tokens[first - 1]?.text ?? '', tokens[at + 1]?.text ?? ''];
    names.push({ start: tokens[first]!.start, end: tokens[at]!.end, parts, previous, next });
  }
  return names;
}

export function isSameName(a: string, b: string): boolean {
  return a.toUpperCase() === b.toUpperCase();
}

/** The tables that a qualifier can mean, which without one are all. */
export function tablesCalled(qualifier: string | undefined, { tables }: Pick<Structure, 'tables'>): Table[] {
  return tables.filter(({ alias, name }) => qualifier === undefined || isSameName((alias ?? name).key, qualifier));
}

export function targetsIn({ blocks }: Structure): WrittenColumn[] {
  return blocks.flatMap((block) => {
    if (block.kind !== 'insert' && block.kind !== 'update') return [];
    const [lists, listed] =
      block.kind === 'insert'
        ? [[...(block.source.kind === 'set' ? [block.source] : []), ...block.upserts], block.columns?.names ?? []]
        : [[block], []];
    const written = [
      ...listed.map((column) => ({ column, qualifier: undefined })),
      ...lists.flatMap((one) => one.assignments),
    ];
    return written.flatMap(({ column, qualifier }) => {
      const [table, another] = tablesCalled(qualifier?.key, { tables: block.targets });
      return table && !another ? [{ column, table }] : [];
    });
  });
}
