import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { BoundSql, SqlEdit } from '../../runtime/plugin/bound-sql.js';
import type { Token } from '../../sql/scan.js';
import type { Block, Source, Statement, Structure, Table } from '../../sql/reader/model.js';
import { readStructure } from '../../sql/reader/read-structure.js';
import type { DialectName } from '../../sql/syntax.js';
import { wayOut } from '../exemptions.js';
import { pinCommonTables } from './common-tables.js';
import { Draft } from './draft.js';
import { keepLabels } from './labels.js';

export type FilterName = 'tenantLine' | 'dataScope';

/** One mention of a stored table. Names are in lower case and without quotes. */
export interface Mention {
  readonly name: string;
  readonly schema: string | undefined;
  readonly alias: string | undefined;
  /** What goes in front of its columns, as SQL. */
  readonly qualifier: string;
  /** Whether a statement writes to it, or starts its outermost FROM with it. */
  readonly isMain: boolean;
  /** Whether it only gets new rows, so that no row of it needs hiding. */
  readonly onlyGrows: boolean;
}

interface Survey {
  readonly problem: string | undefined;
  readonly mentions: readonly Mention[];
  /** Needed even if no table turns out to be filtered. */
  readonly edits: readonly SqlEdit[];
}

export interface Surveyed {
  /** The statement to go on with. */
  readonly sql: BoundSql;
  readonly mentions: readonly Mention[];
}

/** Finds the stored tables of a statement, and refuses one that might touch others. */
export function surveyed(sql: BoundSql, filter: FilterName): Surveyed {
  const { problem, mentions, edits } = sql.analyse(survey);
  if (problem !== undefined) throw unsupported(filter, problem);
  return { sql: sql.edit(edits), mentions };
}

export function unsupported(filter: FilterName, reason: string): TybatisError {
  return new TybatisError('UNSUPPORTED_SQL', `${filter} cannot filter this SQL: ${reason}.\n${wayOut(filter)}`);
}

/** In the order of the mentions. */
export function storedTables({ tables }: Structure): Table[] {
  return tables.filter(({ commonTable }) => !commonTable);
}

export function qualifierOf({ alias, path }: Table): string {
  return (alias ?? path).text;
}

function survey(tokens: readonly Token[], dialect: DialectName, text: string): Survey {
  const structure = readStructure(tokens, dialect, text);
  const other = structure.statements.find((statement) => statement.kind === 'other');
  const main = new Set(structure.statements.flatMap(mainSources));
  const growing = new Set(structure.blocks.flatMap(growingTables));
  const draft = new Draft(text);
  if (dialect === 'mysql') pinCommonTables(structure, draft);
  keepLabels(structure, tokens, dialect, draft);
  return {
    edits: draft.done().map(({ start, end, pieces }) => ({ start, end, sql: (pieces as string[]).join('') })),
    problem: other ? `it cannot see which rows ${other.verb || 'the statement'} touches` : structure.problem,
    mentions: storedTables(structure).map((table) => ({
      name: table.name.key,
      schema: table.schema?.key,
      alias: table.alias?.key,
      qualifier: qualifierOf(table),
      isMain: main.has(table),
      onlyGrows: growing.has(table),
    })),
  };
}

function growingTables(block: Block): readonly Table[] {
  return block.kind === 'insert' && !block.replaces && block.upserts.length === 0 ? block.targets : [];
}

function mainSources(statement: Statement): readonly Source[] {
  if ('targets' in statement) return statement.targets.slice(0, 1);
  if (statement.kind !== 'query') return [];
  return statement.terms.flatMap((term) => {
    if (term.kind === 'whole-table') return [term.table];
    return term.kind === 'select' && term.from ? firstOf(term.from) : [];
  });
}

function firstOf(source: Source): readonly Source[] {
  if (source.kind === 'derived') return source.query ? mainSources(source.query) : [];
  return source.kind === 'table' ? [source] : firstOf(source.kind === 'join' ? source.left : source.inner);
}
