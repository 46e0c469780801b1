import { AsyncLocalStorage } from 'node:async_hooks';
import { checkedOptions, FLAG } from '../support/errors/checked-options.js';
import { TybatisError } from '../support/errors/tybatis-error.js';
import type { ClassAnnotation, FieldAnnotation } from '../api/mapper/annotations.js';
import { Annotation } from '../api/mapper/plugin-annotation.js';
import type { StatementCall } from '../runtime/plugin/plugin.js';
import type { BoundSql } from '../runtime/plugin/bound-sql.js';
import type { Token } from '../sql/scan.js';

/** The plugins to leave out. `false` brings back one that an outer block or the mapper's class leaves out. */
export interface Exemptions {
  readonly tenantLine?: boolean;
  readonly dataScope?: boolean;
  readonly dynamicTableName?: boolean;
  readonly blockAttack?: boolean;
}

type Exemptable = keyof Exemptions;

const IN_COMMENTS: Readonly<Record<Exemptable, string>> = {
  tenantLine: 'tenant',
  dataScope: 'data-scope',
  dynamicTableName: 'table-names',
  blockAttack: 'block-attack',
};
const RULES = Object.fromEntries(Object.keys(IN_COMMENTS).map((name) => [name, FLAG]));
const DIRECTIVE = /^\/\*\s*tybatis:ignore\s([\w\s,-]*)\*\/$/;

/** One for each plugin, so that a field's annotation adds to its class's. */
const ANNOTATIONS = Object.fromEntries(
  Object.keys(IN_COMMENTS).map((name) => [name, new Annotation<boolean>('InterceptorIgnore')]),
) as Record<Exemptable, Annotation<boolean>>;

const blocks = new AsyncLocalStorage<Exemptions>();
const blocksOfCalls = new WeakMap<StatementCall, Exemptions>();

/** Leaves plugins out for one statement of a mapper, or for all of them. Nested selects are not exempt with it. */
export function InterceptorIgnore(exemptions: Exemptions): ClassAnnotation & FieldAnnotation {
  const decorators = Object.entries(checkedOptions('@InterceptorIgnore', exemptions, RULES)).map(([name, value]) =>
    ANNOTATIONS[name as Exemptable].with(value as boolean),
  );
  return (...args: unknown[]): void => {
    for (const decorator of decorators) Reflect.apply(decorator, undefined, args);
  };
}

/** Leaves plugins out for every statement that `work` starts. */
export function ignoring<Result>(exemptions: Exemptions, work: () => Result): Result {
  const checked = checkedOptions('ignoring', exemptions, RULES);
  if (typeof work !== 'function')
    throw new TybatisError('INVALID_PARAMETER', 'ignoring takes a function to run, not a call that has begun.');
  return blocks.run({ ...blocks.getStore(), ...checked }, work);
}

/** Ask for every call, since one that it serves may later need to know its block. */
export function isExempt(plugin: Exemptable, sql: BoundSql, call: StatementCall): boolean {
  return (
    blockOf(call)?.[plugin] === true ||
    call.statement.annotation(ANNOTATIONS[plugin]) === true ||
    sql.analyse(ignoredByComment).includes(IN_COMMENTS[plugin])
  );
}

/** A lazy property belongs to the block in which its object was read, wherever it is awaited. */
function blockOf(call: StatementCall): Exemptions | undefined {
  // A key may be selected before its statement has been seen.
  const isNested = call.parent !== undefined && !call.statement.id.endsWith('!selectKey');
  const block = isNested ? blocksOfCalls.get(call.parent) : blocks.getStore();
  if (block) blocksOfCalls.set(call, block);
  return block;
}

/** The line that tells how to run a statement that a plugin refuses. */
export function wayOut(plugin: Exemptable): string {
  return (
    `To run it without ${plugin}, use @InterceptorIgnore({ ${plugin}: true }) or ignoring(…), ` +
    `or start the SQL with /* tybatis:ignore ${IN_COMMENTS[plugin]} */.`
  );
}

/** Only a comment before the first word counts. Text that is pasted into a statement comes later. */
function ignoredByComment(tokens: readonly Token[]): readonly string[] {
  const first = tokens.findIndex(({ kind }) => kind !== 'comment');
  return tokens.slice(0, Math.max(first, 0)).flatMap(({ text }) => DIRECTIVE.exec(text)?.[1]!.split(/[\s,]+/) ?? []);
}
