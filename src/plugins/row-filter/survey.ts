import { TybatisError } from '../../errors/tybatis-error.js';
import type { BoundSql } from '../../sql/bound-sql.js';
import type { Token } from '../../sql/scan.js';
import type { Source, Statement, Structure, Table } from '../../sql/structure/model.js';
import { readStructure } from '../../sql/structure/read-structure.js';
import type { DialectName } from '../../sql/syntax.js';
import { wayOut } from '../exemptions.js';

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
}

interface Survey {
  readonly problem: string | undefined;
  readonly mentions: readonly Mention[];
}

/** The stored tables of a statement. It refuses one that might touch others. */
export function mentionsIn(sql: BoundSql, filter: FilterName): readonly Mention[] {
  const { problem, mentions } = sql.analyse(survey);
  if (problem !== undefined) throw unsupported(filter, problem);
  return mentions;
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
  return {
    problem: other ? `it cannot see which rows ${other.verb || 'the statement'} touches` : structure.problem,
    mentions: storedTables(structure).map((table) => ({
      name: table.name.key,
      schema: table.schema?.key,
      alias: table.alias?.key,
      qualifier: qualifierOf(table),
      isMain: main.has(table),
    })),
  };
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
