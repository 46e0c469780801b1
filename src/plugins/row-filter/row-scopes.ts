import type { BoundSql, StatementCall } from '../../plugin.js';
import { ROW_SCOPE, type ScopeUse, withInner } from '../row-scope.js';
import { placeholdersIn } from './scope-places.js';

interface Found {
  /** Those of the block, the call, and the calls that it serves. */
  readonly all: readonly ScopeUse[];
  /** Those that restrict it even if it has no placeholder. */
  readonly own: readonly ScopeUse[];
}

const NONE: readonly ScopeUse[] = [];

/** Which row scopes hold for each call. */
export class RowScopes {
  readonly #found = new WeakMap<StatementCall, Found>();

  /** Also notes them for the calls that will serve this one, which may start after the block has ended. */
  reach(call: StatementCall): boolean {
    return this.#foundFor(call) !== undefined;
  }

  /** A nested select reads for rows that have passed, so it takes their scopes only where its SQL asks for them. */
  of(call: StatementCall, sql: BoundSql): readonly ScopeUse[] {
    const found = this.#foundFor(call);
    if (!found) return NONE;
    return found.own === found.all || sql.plan(placeholdersIn).length === 0 ? found.own : found.all;
  }

  #foundFor(call: StatementCall): Found | undefined {
    const known = this.#found.get(call);
    if (known) return known;
    const { parent, statement, isCount } = call;
    const outer = parent ? this.#found.get(parent)?.all : ROW_SCOPE.current;
    // A `<selectKey>` has the annotations of its statement.
    const declared = statement.id.endsWith('!selectKey') ? undefined : statement.annotation(ROW_SCOPE);
    if (!outer && !declared) return undefined;
    const all = declared ? withInner(outer ?? NONE, declared, false) : outer!;
    const found = { all, own: !parent || isCount ? all : all.slice(all.length - (declared?.length ?? 0)) };
    this.#found.set(call, found);
    return found;
  }
}
