import type { Token } from '../scan.js';
import type { Change, Join, Merge, Source, Table } from '../reader/model.js';
import { readStructure } from '../reader/read-structure.js';
import type { DialectName } from '../syntax.js';
import { TermReader } from './read-term.js';
import { apply, type Term, TRUE } from './term.js';

const BEFORE_A_STATEMENT = /^(?:|;|\(|\)|\/\*M?!\d*)$/;

/** One table that an UPDATE, DELETE or MERGE changes. */
export interface Target {
  readonly table: Table;
  /** The WHERE, and the joins that leave out rows of the table. */
  readonly condition: Term;
  /** Outer joins that keep all its rows, and the sources that each ties to them. */
  readonly ties: readonly { readonly on: Term; readonly sources: readonly number[] }[];
  readonly isAlone: boolean;
  readonly assigned: readonly string[];
}

export interface Changes {
  /** Why a text that updates or deletes cannot be understood. */
  readonly problem: string | undefined;
  /** Each list needs a target with a condition. It has several where only the server knows which one is changed. */
  readonly choices: readonly (readonly Target[])[];
}

/** An `SqlAnalysis`. */
export function readChanges(tokens: readonly Token[], dialect: DialectName, text: string): Changes {
  const code = tokens.filter(({ kind }) => kind !== 'comment').map((token) => token.text);
  const mayChange = code.some(
    (word, at) => /^(?:UPDATE|DELETE|MERGE)$/.test(word) && BEFORE_A_STATEMENT.test(code[at - 1] ?? ''),
  );
  if (!mayChange) return { problem: undefined, choices: [] };
  const structure = readStructure(tokens, dialect, text);
  const reader = new TermReader(tokens, dialect, text, structure);
  const choices = structure.blocks.flatMap((block) => {
    if (block.kind === 'merge') return mergeTargets(block, reader);
    if (block.kind !== 'update' && block.kind !== 'delete') return [];
    const targets = block.targets.map((table) => targetOf(block, table, reader));
    return block.assignments.some(({ qualifier }) => !qualifier) ? [targets] : targets.map((target) => [target]);
  });
  return { problem: structure.problem, choices };
}

function targetOf({ from, where, assignments }: Change, table: Table, reader: TermReader): Target {
  const conditions = [reader.read(where.condition)];
  const ties: Target['ties'][number][] = [];
  const holds = ({ start, end }: Source): boolean => start <= table.start && table.end <= end;
  for (const source of partsOf(from)) {
    // A LATERAL subquery or a function may be joined by what it says of the table.
    const inside = source.kind === 'derived' ? reader.columnsIn(source) : [];
    const own = inside.filter((column) => column.source === table.start);
    if (own.length > 0) conditions.push({ kind: 'opaque', text: `lateral ${source.start}`, columns: own });
    if (source.kind !== 'join' || !holds(source)) continue;
    const [side, other] = holds(source.left) ? ['left', source.right] : ['right', source.left];
    const on = conditionOf(source, reader);
    if (source.type !== side && source.type !== 'full') conditions.push(on);
    else ties.push({ on, sources: partsOf(other).map(({ start }) => start) });
  }
  const assigned = assignments.map(({ column }) => column.key);
  return { table, condition: apply('AND', ...conditions), ties, isAlone: from === table, assigned };
}

function mergeTargets({ targets, on, actions }: Merge, reader: TermReader): Target[][] {
  return actions
    .filter(({ when }) => when === 'matched')
    .map(({ and }) => {
      const condition = apply('AND', reader.read(on), reader.read(and.condition));
      return [{ table: targets[0]!, condition, ties: [], isAlone: false, assigned: [] }];
    });
}

function conditionOf({ on, using, isNatural, start }: Join, reader: TermReader): Term {
  if (using || isNatural) return { kind: 'column', name: `join at ${start}`, source: undefined };
  return on ? reader.read(on) : TRUE;
}

/** Inner ones first. */
function partsOf(source: Source): Source[] {
  if (source.kind === 'join') return [...partsOf(source.left), ...partsOf(source.right), source];
  return source.kind === 'group' ? [...partsOf(source.inner), source] : [source];
}
