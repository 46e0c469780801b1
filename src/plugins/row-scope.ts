import { BlockAnnotation, type BlockDecorator, type StatementCall, TybatisError } from '../plugin.js';
import { type DataScopeOptions, declaredScope, type DeclaredScope } from './data-scope-annotation.js';
import { isObject } from './objects.js';

/** A scope while one block runs, or one call of a mapper's field. */
export class ScopeUse {
  readonly scope: DeclaredScope;
  /** The outer scope of the same type, for which this one stands in. */
  readonly #replaced: ScopeUse | undefined;
  readonly #restricted = new WeakSet<StatementCall>();
  #isOpen: boolean;
  #wasMet = false;
  #wasApplied = false;
  #wasPassedOver = false;

  constructor(scope: DeclaredScope, replaced: ScopeUse | undefined, isOpen: boolean) {
    this.scope = scope;
    this.#replaced = replaced;
    this.#isOpen = isOpen;
  }

  /** A statement has run under it, if only one that is exempt. */
  met(): void {
    this.#wasMet = true;
    this.#replaced?.met();
  }

  applied(call: StatementCall): void {
    this.#wasApplied = true;
    this.#restricted.add(call);
    this.#replaced?.applied(call);
  }

  /** The statement has none of its tables. While the block is open, a later one may. */
  passedOver({ isCount, parent }: StatementCall): void {
    this.#wasPassedOver = true;
    if (isCount && this.#restricted.has(parent!))
      throw this.#noEffect('the countId of its page names none of its tables');
    if (!this.#isOpen) this.close(undefined);
  }

  /** Rows that come out of a block with no statement were read elsewhere, as by a call that had begun before. */
  close(result: unknown): void {
    this.#isOpen = false;
    if (this.#wasPassedOver && !this.#wasApplied) throw this.#noEffect('no statement under it names its tables');
    if (!this.#wasMet && mayHoldRows(result)) throw this.#noEffect('its block gave a result, and started no statement');
  }

  #noEffect(reason: string): TybatisError {
    const { type, columns } = this.scope;
    const names = columns.map(({ alias, table, name }) => [alias ?? table ?? [], name].flat().join('.')).join(', ');
    return new TybatisError('INVALID_CONFIG', `The row scope "${type}" on ${names} has no effect: ${reason}.`);
  }
}

/** A cursor or a generator has yet to run. */
function mayHoldRows(result: unknown): boolean {
  if (Array.isArray(result)) return result.length > 0;
  return Boolean(result) && !(isObject(result) && Symbol.asyncIterator in result);
}

/** A block holds the scopes that are in force, and a mapper's field those that it declares. */
export const ROW_SCOPE: BlockAnnotation<readonly DeclaredScope[], readonly ScopeUse[]> = new BlockAnnotation(
  'RowScope',
  { plugin: 'dataScope' },
);

/**
 * Restricts the rows of a statement as a WHERE does, by the condition of the provider for `type`, and takes the place of
 * `${params.dataScope}`. It goes on a service's method or a mapper's field, and wraps a plain function.
 * @example
 * class UserService {
 *   @RowScope({ type: 'role', columns: [{ alias: 'd', name: 'dept_id' }, { alias: 'u', name: 'user_id' }] })
 *   selectUserList(user: SysUser) {
 *     return users.selectUserList(user);
 *   }
 * }
 */
export function RowScope(scope: DataScopeOptions, ...more: DataScopeOptions[]): BlockDecorator {
  const scopes = [scope, ...more].map((one) => declaredScope('@RowScope', one));
  return ROW_SCOPE.decorator(scopes, (work) => runScoped(scopes, work));
}

/**
 * Restricts the statements that `work` starts, as `@RowScope` does those of a method.
 * @example
 * await withRowScope({ type: 'role', columns: [{ alias: 'd', name: 'dept_id' }] }, () => depts.selectDeptList(query));
 */
export function withRowScope<Result>(scope: DataScopeOptions, work: () => Result): Result {
  const declared = declaredScope('withRowScope', scope);
  if (typeof work !== 'function')
    throw new TybatisError('INVALID_PARAMETER', 'withRowScope takes a function to run, not a call that has begun.');
  return runScoped([declared], work);
}

/** Scopes add up, but an inner one replaces an outer one of its type, whose aliases belong to another statement. */
export function withInner(outer: readonly ScopeUse[], scopes: readonly DeclaredScope[], isBlock: boolean): ScopeUse[] {
  const replacedBy = ({ type }: DeclaredScope): ScopeUse | undefined => outer.find(({ scope }) => scope.type === type);
  const kept = outer.filter(({ scope }) => scopes.every(({ type }) => type !== scope.type));
  return [...kept, ...scopes.map((scope) => new ScopeUse(scope, replacedBy(scope), isBlock))];
}

function runScoped<Result>(scopes: readonly DeclaredScope[], work: () => Result): Result {
  const uses = withInner(ROW_SCOPE.current ?? [], scopes, true);
  const closed = <Value>(value: Value): Value => {
    for (const use of uses.slice(-scopes.length)) use.close(value);
    return value;
  };
  const result = ROW_SCOPE.run(uses, work);
  return result instanceof Promise ? (result.then(closed) as Result) : closed(result);
}
