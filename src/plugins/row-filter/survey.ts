import {
  type Block,
  type BoundSql,
  type Exemption,
  type Source,
  type SqlEdit,
  type Statement,
  type Structure,
  type Table,
  TybatisError,
  type UnboundSql,
} from '../../plugin.js';
import { Draft } from './draft.js';

const PINNED_PREFIX = 'tybatis_with_';

/** One mention of a stored table. Names are in lower case and without quotes. */
export interface SurveyedTable {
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
  readonly mentions: readonly SurveyedTable[];
  /** Needed even if no table turns out to be filtered. */
  readonly edits: readonly SqlEdit[];
}

/** Gives a statement's stored tables, and the SQL to go on with. Refuses a statement that might touch other tables. */
export function surveyed(sql: BoundSql, filter: Exemption): { sql: BoundSql; mentions: readonly SurveyedTable[] } {
  const { problem, mentions, edits } = sql.plan(survey);
  if (problem !== undefined) throw unsupported(filter, problem);
  return { sql: sql.edit(edits), mentions };
}

export function unsupported(filter: Exemption, reason: string): TybatisError {
  return new TybatisError('UNSUPPORTED_SQL', `${filter.name} cannot filter this SQL: ${reason}.\n${filter.advice}`);
}

/** In the order of the mentions. */
export function storedTables({ tables }: Structure): Table[] {
  return tables.filter(({ commonTable }) => !commonTable);
}

export function qualifierOf({ alias, path }: Table): string {
  return (alias ?? path).text;
}

function survey(sql: UnboundSql): Survey {
  const { structure, database } = sql;
  const rules = database.forms.rowHiding;
  if (!rules) return { problem: `the dialect for ${database.title} has no forms.rowHiding`, mentions: [], edits: [] };
  const other = structure.statements.find((statement) => statement.kind === 'other');
  const main = new Set(structure.statements.flatMap(mainSources));
  const growing = new Set(structure.blocks.flatMap(growingTables));
  const draft = new Draft(sql);
  if (rules.losesCommonTables) pinCommonTables(structure, draft);
  return {
    edits: draft.done().map(({ start, end, parts }) => ({ start, end, sql: (parts as string[]).join('') })),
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

export function growingTables(block: Block): readonly Table[] {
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

/**
 * A server that loses sight of a WITH query reads the table of that name, which nothing would filter. So each query
 * gets a name that no table has.
 */
function pinCommonTables({ tables, blocks }: Structure, draft: Draft): void {
  const definitions = new Set(tables.flatMap(({ commonTable }) => commonTable ?? []));
  for (const definition of definitions) {
    if (definition.key.startsWith(PINNED_PREFIX)) continue;
    const pinned = PINNED_PREFIX + definition.start;
    draft.replace(definition, pinned);
    for (const table of tables.filter(({ commonTable }) => commonTable === definition)) {
      const isWhole = blocks.some((block) => block.kind === 'whole-table' && block.table === table);
      draft.replace(table.name, table.alias || isWhole ? pinned : `${pinned} ${table.name.text}`);
    }
  }
}
