import { AsyncLocalStorage } from 'node:async_hooks';
import { RawSql } from '../../sql/fragment.js';
import type { Statement } from '../../statement/catalog/statement.js';
import type { Substitute } from '../../statement/template/render-context.js';
import type { Awaitable } from '../../support/awaitable.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import { following, originalOf } from '../../support/fixed-view.js';
import { alongLineage } from '../../support/lineage.js';
import { kindOf } from '../../support/objects.js';
import type { Call } from '../pipeline/call.js';
import { annotatedBlocks, requireBlockPlugins } from './annotated-blocks.js';
import { BoundSql } from './bound-sql.js';
import type { StatementInfo } from './descriptions.js';
import {
  type Execution,
  type Exemptions,
  type FactoryInfo,
  type Outcome,
  type Plugin,
  STAGES,
  type StatementCall,
} from './plugin.js';
import { TableRenames } from './table-renames.js';

/** Mappers and entities are defined further up. */
export interface Describer extends FactoryInfo {
  readonly renames: TableRenames;
  statementOf(statement: Statement): StatementInfo;
  isAnnotated(statement: Statement): boolean;
}

/** What the `ignoring` blocks around the running code say. */
export const ignoringBlocks = new AsyncLocalStorage<Exemptions>();

/** Each wrapping hook calls the next, so after this many the chain goes on from an empty stack. */
const HOOKS_ON_ONE_STACK = 100;

const VIEWS = {
  get: (call: Call): StatementCall | undefined => call.view,
  set: (call: Call, view: StatementCall): unknown => (call.view = view),
};

/** Calls the hooks of a factory's plugins, each kind in its order. */
export class PluginChain {
  readonly isEmpty: boolean;
  readonly wrapsExecution: boolean;
  readonly seesResults: boolean;
  /** Whether a write may meet a row that it is not allowed to see. */
  readonly filtersRows: boolean;
  readonly tenantColumn: string | undefined;
  /** The shortest that a plugin sets. */
  readonly statementTimeout: number | undefined;
  readonly factory: Describer;
  readonly #all: readonly Plugin[];
  readonly #substitute: readonly Plugin[];
  readonly #beforeRender: readonly Plugin[];
  readonly #rewrite: readonly Plugin[];
  readonly #needsTransaction: readonly Plugin[];
  readonly #execute: readonly Plugin[];
  readonly #eachWrite: readonly Plugin[];
  readonly #afterMapping: readonly Plugin[];
  /** The ids of the annotated statements among a call and those that it serves, sorted. */
  readonly #annotated = new WeakMap<Call, readonly string[]>();

  constructor(plugins: readonly Plugin[], factory: Describer) {
    const having = (hook: keyof Plugin): Plugin[] => plugins.filter((plugin) => plugin[hook] !== undefined);
    const rank = ({ stage = 'custom' }: Plugin): number => STAGES.indexOf(stage);
    this.factory = factory;
    this.#all = plugins;
    this.#substitute = having('substitute');
    this.#beforeRender = having('beforeRender');
    this.#rewrite = having('rewrite').toSorted((a, b) => rank(a) - rank(b));
    this.#needsTransaction = having('needsTransaction');
    this.#execute = having('execute');
    this.#eachWrite = having('eachWrite');
    this.#afterMapping = having('afterMapping');
    this.filtersRows = plugins.some(({ stage }) => stage === 'row-filters' || stage === 'tenants');
    this.tenantColumn = having('tenantColumn')[0]?.tenantColumn;
    this.statementTimeout = plugins.flatMap((plugin) => plugin.statementTimeout || []).toSorted((a, b) => a - b)[0];
    this.isEmpty = plugins.length === 0;
    this.wrapsExecution = this.#execute.length + this.#eachWrite.length > 0;
    this.seesResults = this.#afterMapping.length > 0;
  }

  /** The parameter to render with. */
  parameterOf(call: Call): unknown {
    const blocks = annotatedBlocks.getStore();
    if (blocks && !call.parent) requireBlockPlugins(blocks.keys(), this.#all, ignoringBlocks.getStore());
    let { parameter } = call;
    for (const plugin of this.#beforeRender) {
      const view = this.#viewOf(call);
      const shown = parameter === call.parameter ? view : { ...view, parameter };
      const returned = following(parameter, () => plugin.beforeRender!(shown));
      if (returned !== shown.parameter) parameter = returned ?? parameter;
      if (parameter instanceof Promise) throw misuse(plugin, 'beforeRender cannot be async.');
    }
    return parameter;
  }

  /** The first plugin that gives SQL for a `${…}` wins. */
  substituteFor(call: Call): Substitute | undefined {
    if (this.#substitute.length === 0) return undefined;
    return (expression) => {
      for (const plugin of this.#substitute) {
        const given: unknown = plugin.substitute!(expression, this.#viewOf(call));
        if (given instanceof RawSql) return given;
        if (given !== undefined)
          throw misuse(plugin, `substitute must give sql\`…\` or nothing, not ${kindOf(given)}.`);
      }
      return undefined;
    };
  }

  /** Waits only if a plugin does. */
  rewrite(rendered: BoundSql, call: Call): Awaitable<BoundSql> {
    // Plugins read the values, and may have them converted, after the caller has gone on.
    const readsValues = this.#rewrite.length > 0 || this.wrapsExecution;
    return readsValues ? this.#rewriteFrom(0, rendered.fixed(), call) : rendered;
  }

  #rewriteFrom(from: number, rendered: BoundSql, call: Call): Awaitable<BoundSql> {
    let sql = rendered;
    for (let at = from; at < this.#rewrite.length; at++) {
      const plugin = this.#rewrite[at]!;
      const result = plugin.rewrite!(sql, this.#viewOf(call));
      if (result instanceof Promise)
        return result.then((late) => this.#rewriteFrom(at + 1, checked(plugin, late ?? sql), call));
      sql = checked(plugin, result ?? sql);
    }
    return sql;
  }

  needsTransaction(statement: Statement, sql: () => BoundSql): boolean {
    const { factory } = this;
    return this.#needsTransaction.some((plugin) =>
      plugin.needsTransaction!(sql(), factory.statementOf(statement), factory),
    );
  }

  /** The first plugin is the outermost. A failure of the statement stands, even if a plugin catches it. */
  async execute<Result extends Outcome>(execution: Execution, send: () => Promise<Result>, at = 0): Promise<Result> {
    const plugin = this.#execute[at];
    if (!plugin) return send();
    if ((at + 1) % HOOKS_ON_ONE_STACK === 0) await Promise.resolve();
    let sending: Promise<Result> | undefined;
    const proceed = (): Promise<Result> =>
      sending
        ? Promise.reject(misuse(plugin, 'execute called proceed() twice.'))
        : (sending = this.execute(execution, send, at + 1));
    try {
      await plugin.execute!(execution, proceed);
    } catch (error) {
      // The connection must be idle before it goes back.
      await sending?.catch(() => undefined);
      throw error;
    }
    if (!sending) throw misuse(plugin, 'execute must call proceed(), or throw.');
    return sending;
  }

  async eachWrite(execution: Execution, send: (sql: BoundSql) => Promise<Outcome>, at = 0): Promise<Outcome> {
    const plugin = this.#eachWrite[at];
    if (!plugin) return send(execution.sql);
    if ((at + 1) % HOOKS_ON_ONE_STACK === 0) await Promise.resolve();
    const outcome = await plugin.eachWrite!(execution, (sql = execution.sql) =>
      this.eachWrite({ ...execution, sql: checked(plugin, sql) }, send, at + 1),
    );
    if (typeof outcome?.rowCount === 'number' && Array.isArray(outcome.resultSets)) return outcome;
    throw misuse(plugin, 'eachWrite must give an outcome with rowCount and resultSets, as send() does.');
  }

  async afterMapping(results: unknown[], call: Call): Promise<unknown[]> {
    for (const plugin of this.#afterMapping) await plugin.afterMapping!(results, this.#viewOf(call));
    return results;
  }

  /** Two calls with equal SQL may still be rewritten differently, for the annotations of the calls that they serve. */
  lineageKey(call: Call): string {
    if (this.#rewrite.length === 0) return '';
    return alongLineage(this.#annotated, call, ({ statement }, ids = []) =>
      this.factory.isAnnotated(statement) && !ids.includes(statement.id) ? [...ids, statement.id].toSorted() : ids,
    ).join();
  }

  #viewOf(call: Call): StatementCall {
    return call.view ?? alongLineage(VIEWS, call, this.#newView);
  }

  readonly #newView = (
    { statement, parameter, source, isNested, parent: served }: Call,
    parent: StatementCall | undefined,
  ): StatementCall => ({
    statement: this.factory.statementOf(statement),
    parameter: originalOf(parameter),
    parent,
    isCount: served !== undefined && !isNested && served.statement.selectKey?.statement !== statement,
    dataSource: source.name,
    factory: this.factory,
    // A lazy property belongs to the block in which its object was read, wherever it is awaited.
    ignored: parent ? parent.ignored : ignoringBlocks.getStore(),
    renames: new TableRenames(this.factory.renames),
  });
}

function checked(plugin: Plugin, sql: unknown): BoundSql {
  if (sql instanceof BoundSql) return sql;
  throw misuse(plugin, `new SQL must be what sql.edit(…) gives, not ${kindOf(sql)}.`);
}

function misuse({ name }: Plugin, reason: string): TybatisError {
  return invalidConfig(`The plugin ${name}: ${reason}`);
}
