import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Change, Clause, Join, Merge, Source, Table } from '../reader/model.js';
import { sourcesIn } from '../reader/scope.js';
import { outermost } from '../scan.js';
import type { SqlText } from '../sql-text.js';
import type { ValueRules } from './fold.js';
import { Judge, type JudgedTable, type RowFacts } from './judge.js';
import { TermReader } from './read-term.js';
import { columnsIn, type Term } from './term.js';

const BEFORE_A_STATEMENT = /^(?:|;|\(|\)|\/\*M?!\d*)$/;

/** What rows must satisfy. Undefined where a join picks them without a term, as USING does. */
type Conditions = readonly Term[] | undefined;

/** One table that an UPDATE, DELETE or MERGE changes. */
interface ChangedTable {
  readonly table: Table;
  readonly where: Term | undefined;
  /** The WHERE, and the joins that leave out rows of the table. */
  readonly conditions: Conditions;
  /** Outer joins that keep all its rows, and the sources that each ties to them. */
  readonly ties: readonly { readonly on: Conditions; readonly sources: readonly Source[] }[];
  readonly isAlone: boolean;
  readonly assigned: readonly string[];
}

interface Changes {
  /** Why a text that updates or deletes cannot be understood. */
  readonly problem: string | undefined;
  /** Each list needs a table with a condition. It has several where only the server knows which one is changed. */
  readonly choices: readonly (readonly ChangedTable[])[];
  /** Where there is a problem, the first WHERE outside parentheses, unless the text is too deep even for that. */
  readonly where?: Term | undefined;
}

export interface UnfilteredTables {
  /** Why a text that updates or deletes cannot be understood. There are no tables then. */
  readonly problem: string | undefined;
  readonly tables: readonly Table[];
}

const NO_TABLE: JudgedTable = { sources: [], isAlone: true, keys: [], liveValues: new Map(), versions: [] };

/** The tables that an UPDATE, DELETE or MERGE changes with no condition that tells their rows apart. */
export function unfilteredTables(
  text: SqlText,
  values: readonly unknown[],
  rules: ValueRules,
  factsOf: (table: Table) => RowFacts = () => NO_TABLE,
): UnfilteredTables {
  const { problem, choices } = text.derive(changesOf);
  const open = choices.filter((tables) => !tables.some((one) => isFiltered(one, factsOf(one.table), values, rules)));
  return { problem, tables: open.map(([first]) => first!.table) };
}

/** Whether an UPDATE or DELETE has a WHERE that picks no rows out, such as a `1 = 1` written so that AND can follow. */
export function hasIdleWhere(text: SqlText, values: readonly unknown[], rules: ValueRules): boolean {
  const { problem, choices, where: unread } = text.derive(changesOf);
  if (problem !== undefined && !unread)
    throw new TybatisError('UNSUPPORTED_SQL', `Nothing tells whether this SQL would change every row: ${problem}.`);
  const judge = new Judge(NO_TABLE, values, rules);
  if (unread) return judge.isAlwaysTrue(unread);
  return choices.some((tables) => {
    const { where } = tables[0]!;
    return where && (judge.isAlwaysTrue(where) || !tables.some((one) => isFiltered(one, NO_TABLE, values, rules)));
  });
}

function isFiltered(changed: ChangedTable, facts: RowFacts, values: readonly unknown[], rules: ValueRules): boolean {
  const { table, conditions, ties, isAlone, assigned } = changed;
  const { keys, liveValues } = facts;
  const versions = facts.versions.filter((name) => assigned.includes(name));
  const sources: [Table, ...Source[]] = [table];
  const judge = new Judge({ sources, isAlone, keys, liveValues, versions }, values, rules);
  for (const tie of ties) if (!tie.on || judge.picksRows(...tie.on)) sources.push(...tie.sources);
  return !conditions || judge.picksRows(...conditions);
}

function changesOf(text: SqlText): Changes {
  const tokens = text.scan();
  const mayChange = tokens.some(
    (token, at) => /^(?:UPDATE|DELETE|MERGE)$/.test(token.text) && BEFORE_A_STATEMENT.test(tokens[at - 1]?.text ?? ''),
  );
  if (!mayChange) return { problem: undefined, choices: [] };
  const reader = new TermReader(text);
  const { problem, blocks } = reader.structure;
  if (reader.isTooDeep) return { problem, choices: [] };
  if (problem !== undefined) {
    const outer = outermost(tokens);
    const start = outer.find((token) => token.text === 'WHERE')?.end ?? Infinity;
    const next = outer.find((token) => token.start >= start && /^(?:;|ORDER|LIMIT|RETURNING)$/.test(token.text));
    return { problem, choices: [], where: reader.read({ start, end: next?.start ?? Infinity }) };
  }
  const choices = blocks.flatMap((block) => {
    if (block.kind === 'merge')
      return block.actions.filter(({ when }) => when === 'matched').map(({ and }) => [mergedTable(block, and, reader)]);
    if (block.kind !== 'update' && block.kind !== 'delete') return [];
    const tables = block.targets.map((table) => changedTable(block, table, reader));
    return block.assignments.some(({ qualifier }) => !qualifier) ? [tables] : tables.map((table) => [table]);
  });
  return { problem, choices };
}

function changedTable({ from, where: clause, assignments }: Change, table: Table, reader: TermReader): ChangedTable {
  const where = clause.condition && reader.read(clause.condition);
  const all: Conditions[] = [where ? [where] : []];
  const ties: ChangedTable['ties'][number][] = [];
  const holds = ({ start, end }: Source): boolean => start <= table.start && table.end <= end;
  for (const source of sourcesIn(from)) {
    // A LATERAL subquery or a function may be joined by what it says of the table.
    const inside = source.kind === 'derived' ? reader.clausesIn(source).flatMap(columnsIn) : [];
    if (inside.some((use) => use.source === table)) all.push(undefined);
    if (source.kind !== 'join' || !holds(source)) continue;
    const [side, other] = holds(source.left) ? ['left', source.right] : ['right', source.left];
    const on = conditionsOf(source, reader);
    if (source.type !== side && source.type !== 'full') all.push(on);
    else ties.push({ on, sources: sourcesIn(other) });
  }
  const conditions = all.every((one) => one !== undefined) ? all.flat() : undefined;
  const assigned = assignments.map(({ column }) => column.key);
  return { table, where, conditions, ties, isAlone: from === table, assigned };
}

function mergedTable({ targets, on }: Merge, { condition }: Clause, reader: TermReader): ChangedTable {
  const conditions = (condition ? [on, condition] : [on]).map((one) => reader.read(one));
  return { table: targets[0]!, where: undefined, conditions, ties: [], isAlone: false, assigned: [] };
}

function conditionsOf({ on, using, isNatural }: Join, reader: TermReader): Conditions {
  if (using || isNatural) return undefined;
  return on ? [reader.read(on)] : [];
}
