import type { DialectName } from '../../dialect/dialect.js';
import type { ColumnKind } from '../../sql/column.js';
import type { RawSql } from '../../sql/fragment.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { ServerAddress } from '../../support/server-address.js';
import type { BoundSql } from './bound-sql.js';
import type { EntityInfo, StatementInfo } from './descriptions.js';
import { FIELD_HOOKS, type FieldHooks } from './field-hooks.js';
import type { TableRenames } from './table-renames.js';

/** Rewrites run in this order, however the plugins are listed. Paging comes after all of them. */
export const STAGES = ['custom', 'table-names', 'guards', 'row-filters', 'tenants'] as const;

export const HOOKS = [
  'beforeRender',
  'substitute',
  'rewrite',
  'needsTransaction',
  'execute',
  'eachWrite',
  'afterMapping',
  ...FIELD_HOOKS,
];

/** Hooks into every mapped statement. Scripts and migrations do not pass through plugins. */
export interface Plugin extends FieldHooks {
  /** Shows in errors, and is what an annotation asks for. */
  readonly name: string;
  /** When `rewrite` runs. Default: `'custom'`, which is first, so that filters see whatever it adds. */
  readonly stage?: (typeof STAGES)[number];
  /** The column that it gives to new rows and keeps queries to, so that an upsert needs no value for it. */
  readonly tenantColumn?: string;
  /** The most seconds that any statement but a cursor's may take, whatever its own `timeout`. 0 is no limit. */
  readonly statementTimeout?: number;
  /** May give another parameter to render with. Generated keys still go to the caller's object. */
  beforeRender?(call: StatementCall): unknown;
  /** May give the SQL for a `${…}`, in place of what the parameter holds. It gets the text between the braces. */
  substitute?(expression: string, call: StatementCall): RawSql | undefined;
  /** May give other SQL, or throw to refuse. The cache key is made afterwards. */
  rewrite?(sql: BoundSql, call: StatementCall): Awaitable<BoundSql | undefined>;
  /** Asked before a write. True gives it a transaction of its own, unless it is in one. */
  needsTransaction?(sql: BoundSql, statement: StatementInfo, factory: FactoryInfo): boolean;
  /** Wraps the sending of a statement, and must await `proceed` once or throw. A cache hit sends nothing. */
  execute?(execution: Execution, proceed: () => Promise<Outcome>): Promise<unknown>;
  /**
   * Inside `execute`, wraps each single statement that writes. It may send other SQL in its place, and what it gives
   * stands as the outcome.
   */
  eachWrite?(execution: Execution, send: (sql?: BoundSql) => Promise<Outcome>): Promise<Outcome>;
  /** Sees the objects of a call once its nested selects have run, and those of each batch of a cursor. */
  afterMapping?(results: readonly unknown[], call: StatementCall): Awaitable<void>;
}

/**
 * The plugins to leave out. `false` brings back one that an outer block or the mapper's class leaves out.
 * A plugin of your own adds its name here, by declaration merging.
 */
export interface Exemptions {
  readonly tenantLine?: boolean;
  readonly dataScope?: boolean;
  readonly dynamicTableName?: boolean;
  readonly blockAttack?: boolean;
}

/** The factory that a plugin is serving. One plugin may serve several. */
export interface FactoryInfo {
  readonly dialect: DialectName;
  /** Those of the BaseMappers that are in `mappers` or have been asked for. The list is replaced when it grows. */
  readonly entities: readonly EntityInfo[];
  /** The latest renames of all its calls, for the hooks that get no call. */
  readonly renames: Pick<TableRenames, 'originalOf'>;
  /** What a class and its decorators say, whether it has a mapper or not. Undefined if it cannot be an entity. */
  entityOf(type: unknown): EntityInfo | undefined;
  /** Tells the factory's logger, or without one the process, of a fault that must not fail a call. */
  warn(message: string): void;
}

/** One call of a statement. All hooks get the same object for it. */
export interface StatementCall {
  readonly statement: StatementInfo;
  readonly parameter: unknown;
  /** The call that this one serves, as a nested select, a `<selectKey>` or a page's `countId`. */
  readonly parent: StatementCall | undefined;
  /** Whether it is the `countId` of its parent's page. */
  readonly isCount?: boolean;
  /** The name of the data source. For a read that may go to a replica, that of its primary. */
  readonly dataSource: string;
  readonly factory: FactoryInfo;
  /** What the `ignoring` block that it started in says. To heed annotations and comments too, ask an `Exemption`. */
  readonly ignored: Exemptions | undefined;
  /** The tables that rewrites have renamed in this call. */
  readonly renames: TableRenames;
}

/** A statement that has its connection, and is about to be sent. */
export interface Execution {
  readonly statement: StatementInfo;
  /** After all rewrites and paging. */
  readonly sql: BoundSql;
  readonly dataSource: string;
  readonly server: ServerAddress;
  readonly factory: FactoryInfo;
  /** Runs other SQL on the same connection, past all plugins. A write outdates caches as usual. */
  readonly query: (sql: RawSql) => Promise<Outcome>;
  /** Runs `hook` once the statement's transaction has committed, or after the statement if it is in none. */
  readonly afterCommit: (hook: () => unknown) => void;
}

/** Rows as the driver gives them, with dates and JSON as text. They may be cached, so never change them. */
export interface DriverRows {
  readonly columns: readonly { readonly label: string; readonly kind?: ColumnKind }[];
  readonly rows: readonly (readonly unknown[])[];
}

/** What the database answered. */
export interface Outcome {
  /** The rows returned or matched. Absent for a cursor. */
  readonly rowCount?: number;
  readonly resultSets?: readonly DriverRows[];
  /** The generated keys, if the statement asked for them. */
  readonly keys?: DriverRows | undefined;
}
