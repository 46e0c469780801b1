import type { FactKind } from '../../dialect/schema.js';
import type { TableUse } from '../../sql/table-use.js';

/** What the rules below need of a schema. */
export interface Definitions {
  has(kind: FactKind, name: string): boolean;
  /** Undefined for a body that we cannot see. */
  bodies(kind: 'view' | 'function', name: string): readonly (TableUse | undefined)[];
  hasTablesOf(use: TableUse): boolean;
}

const FUNCTION_KINDS: readonly FactKind[] = ['pure', 'stable', 'volatile', 'function'];

/** The functions of a text that the database did not list. */
export function unlistedFunctions(schema: Definitions, { functions }: TableUse): string[] {
  return [...functions].filter((name) => !FUNCTION_KINDS.some((kind) => schema.has(kind, name)));
}

/**
 * Whether a query is known to give the same rows for the same data. A `tybatis:reads` comment vouches for what we cannot
 * tell of its views and stored functions, but not for what is seen to vary.
 */
export function isRepeatable(schema: Definitions, query: TableUse): boolean {
  const isDeclared = query.declared.reads !== undefined;
  const varies = ({ calls }: TableUse): boolean => [...calls].some((name) => schema.has('volatile', name));
  const isClear = (use: TableUse): boolean => !use.isAmbiguous && unlistedFunctions(schema, use).length === 0;
  const repeats = (body: TableUse | undefined): boolean => {
    if (!body) return isDeclared;
    if (body.isVolatile || body.writes.length > 0 || varies(body)) return false;
    return isDeclared || (isClear(body) && !body.runsOtherSql && schema.hasTablesOf(body));
  };
  return isClear(query) && !varies(query) && [...bodiesRunBy(schema, query)].every(repeats);
}

/** Whether it calls a stored function, itself or through a view. */
export function callsStoredFunction(schema: Definitions, use: TableUse): boolean {
  const calls = [use, ...bodiesRunBy(schema, use)].flatMap((part) => [...(part?.calls ?? [])]);
  return calls.some((name) => schema.bodies('function', name).length > 0);
}

/** The views that it uses and the stored functions that it calls, and theirs in turn. */
function bodiesRunBy(schema: Definitions, use: TableUse, found = new Set<TableUse | undefined>()): typeof found {
  const views = [...use.reads, ...use.writes].flatMap(({ name }) => schema.bodies('view', name));
  for (const body of [...views, ...[...use.calls].flatMap((name) => schema.bodies('function', name))]) {
    if (found.has(body)) continue;
    found.add(body);
    if (body) bodiesRunBy(schema, body, found);
  }
  return found;
}
