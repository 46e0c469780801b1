import {
  type Awaitable,
  type BoundSql,
  checkedOptions,
  type CompiledEdit,
  isQualifiedName,
  kindOf,
  nameParts,
  optionRules,
  parseTableName,
  type Plugin,
  raw,
  type RawSql,
  type Rule,
  sql as tagged,
  type StatementCall,
  TybatisError,
  type UnboundSql,
} from '../plugin.js';
import { TENANT_EXEMPTION } from './exemptions.js';
import { filled, type PlannedEdit } from './row-filter/draft.js';
import { hideRows } from './row-filter/hide-rows.js';
import { Planning } from './row-filter/planning.js';
import { type SurveyedTable, qualifierOf, storedTables, surveyed } from './row-filter/survey.js';
import { keepTenantColumn } from './row-filter/tenant-column.js';
import { type Claims, foreignRow, TenantValues } from './row-filter/tenant-values.js';

type TenantId = string | number | bigint;
/** A list serves only for reading. */
type Tenants = TenantId | readonly TenantId[];

export interface TenantLineOptions {
  /** The current tenant. With `null`, `undefined` or `''`, a statement that needs one is refused. */
  readonly tenantId: (call: StatementCall) => Awaitable<string | number | bigint | null | undefined>;
  /**
   * The tenants whose rows a query sees, in place of the current one's. Writes and locking reads keep to `tenantId`.
   * An empty list sees nothing. With `null` or `undefined`, the query goes by `tenantId` too.
   * @example
   * tenantLine({ tenantId: () => user().company, readTenantIds: () => user().companiesOfGroup });
   */
  readonly readTenantIds?: (call: StatementCall) => Awaitable<readonly (string | number | bigint)[] | null | undefined>;
  /** The tables that all tenants share. A function gets names in lower case and without quotes. */
  readonly ignoreTables?: readonly string[] | ((table: string, schema: string | undefined) => boolean);
  /** Default: `tenant_id`. */
  readonly column?: string;
}

interface TenantPlan extends Claims {
  readonly edit: CompiledEdit;
  /** As SQL. */
  readonly column: string;
}

interface ReadPlan {
  readonly edits: readonly PlannedEdit[];
  /** The tenant column of each mention. */
  readonly columns: readonly RawSql[];
}

/** Binds the name under which a compiled edit gets the tenant. */
const TENANT_VALUE = tagged`${'tenant'}`;

/** BaseMapper's own queries that decide what to write, such as whether a key is stored. */
const SERVES_A_WRITE = /\.(?:insert|update|upsert|delete)\w*!\w+$/;

const RULES: Readonly<Record<string, Rule>> = {
  tenantId: optionRules.function,
  readTenantIds: optionRules.function,
  ignoreTables: [
    'a list of names, or a function',
    (value) => typeof value === 'function' || optionRules.names[1](value),
  ],
  column: ['a name', (value) => typeof value === 'string' && isQualifiedName(value) && nameParts(value).length === 1],
};

/** Keeps every statement to the rows of the current tenant, and gives new rows that tenant. */
export function tenantLine(options: TenantLineOptions): Plugin {
  const {
    tenantId,
    readTenantIds,
    ignoreTables = [],
    column = 'tenant_id',
  } = checkedOptions('tenantLine', options, RULES);
  if (!tenantId)
    throw new TybatisError('INVALID_CONFIG', 'tenantLine needs tenantId, a function that gives the tenant.');
  const isShared = typeof ignoreTables === 'function' ? ignoreTables : isAmong(ignoreTables);
  const planFor = (sql: UnboundSql, choice: string): TenantPlan => tenantPlan(sql, choice, column);
  const readPlanFor = (sql: UnboundSql, choice: string): ReadPlan => readPlan(sql, choice, column);
  // A lazy property may load long after its object was read, and belongs to the same tenant.
  const tenants = new WeakMap<StatementCall, Tenants>();

  return {
    name: 'tenantLine',
    stage: 'tenants',
    tenantColumn: column,
    rewrite(rendered, call) {
      // Passed on even by a call that needs none, so that no call has to look further up than its parent.
      const inherited = call.parent && tenants.get(call.parent);
      if (inherited !== undefined) tenants.set(call, inherited);
      if (TENANT_EXEMPTION.covers(rendered, call)) return undefined;
      const { sql, mentions } = surveyed(rendered, TENANT_EXEMPTION);
      let choice = '';
      for (const { name, schema } of mentions) {
        const written = call.renames.originalOf(name);
        // oxlint-disable-next-line typescript/no-unnecessary-boolean-literal-compare -- a promise must not exempt
        choice +=
          isShared(name, schema) === true || (written !== name && isShared(written, schema) === true) ? '0' : '1';
      }
      if (!choice.includes('1')) return sql;
      const filtered = (given: unknown): BoundSql => {
        const tenant = checkedTenant(given, mentions[choice.indexOf('1')]!);
        tenants.set(call, tenant);
        return withTenant(sql, sql.plan(planFor, choice), tenant);
      };
      const forOne = (): Awaitable<BoundSql> => {
        const given = inherited ?? tenantId(call);
        return given instanceof Promise ? given.then(filtered) : filtered(given);
      };
      if (!readTenantIds) return forOne();
      const forList = (given: unknown): Awaitable<BoundSql> => {
        if (given === null || given === undefined) return forOne();
        const list = checkedList(given);
        tenants.set(call, list);
        return withTenants(sql, sql.plan(readPlanFor, choice), list);
      };
      const isRead = sql.plan(onlyReads) && !servesWrite(call);
      if (typeof inherited === 'object') {
        if (isRead) return forList(inherited);
        throw new TybatisError(
          'MISSING_TENANT',
          'A query over several tenants cannot have a nested select that writes or locks.',
        );
      }
      if (!isRead || inherited !== undefined) return forOne();
      const given = readTenantIds(call);
      return given instanceof Promise ? given.then(forList) : forList(given);
    },
  };
}

function onlyReads({ structure: { statements, blocks, queries } }: UnboundSql): boolean {
  return (
    statements.every(({ kind }) => kind === 'query') &&
    blocks.every((block) => !('targets' in block)) &&
    queries.every(({ lock, into }) => !lock && !into)
  );
}

/** A `<selectKey>` may run before its write has asked for the tenant. */
function servesWrite({ statement, parent }: StatementCall): boolean {
  return (
    (statement.isInjected && SERVES_A_WRITE.test(statement.id)) || (parent?.statement.command ?? 'select') !== 'select'
  );
}

function isAmong(tables: readonly string[]): (table: string, schema: string | undefined) => boolean {
  const parsed = tables.map(parseTableName);
  const anywhere = new Set(parsed.filter(({ schema }) => schema === undefined).map(({ name }) => name));
  const qualified = parsed.filter(({ schema }) => schema !== undefined);
  return (table, schema) => anywhere.has(table) || qualified.some((one) => one.name === table && one.schema === schema);
}

function tenantPlan(sql: UnboundSql, choice: string, name: string): TenantPlan {
  const planning = new Planning(TENANT_EXEMPTION, sql, choice);
  const values = new TenantValues(planning, sql.database.sqlName(name));
  keepTenantColumn(planning, values);
  hideRows(planning);
  const columns = tenantColumns(sql, name);
  const edits = filled(planning.draft.done(), ({ conditionFor }) =>
    conditionFor === undefined ? TENANT_VALUE : tagged`${columns[conditionFor]} = ${TENANT_VALUE}`,
  );
  return { ...values.claims, edit: sql.compileEdit(edits), column: values.column };
}

function readPlan(sql: UnboundSql, choice: string, name: string): ReadPlan {
  const planning = new Planning(TENANT_EXEMPTION, sql, choice);
  hideRows(planning);
  return { edits: planning.draft.done(), columns: tenantColumns(sql, name) };
}

function tenantColumns({ structure, database }: UnboundSql, name: string): RawSql[] {
  return storedTables(structure).map((table) => raw(`${qualifierOf(table)}.${database.sqlName(name)}`));
}

function withTenants(sql: BoundSql, { edits, columns }: ReadPlan, tenants: readonly TenantId[]): BoundSql {
  // An empty list is written as NULL, which no row equals.
  const list = tagged`${tenants.map((tenant) => comparable(sql, tenant))}`;
  return sql.edit(filled(edits, ({ conditionFor }) => tagged`${columns[conditionFor!]} IN (${list})`));
}

function withTenant(sql: BoundSql, plan: TenantPlan, tenant: TenantId): BoundSql {
  const { column } = plan;
  for (const literal of plan.literals) if (literal !== String(tenant)) throw foreignRow(column);
  const values = plan.bound.length > 0 ? sql.values : [];
  for (const index of plan.bound) if (!agrees(values[index], tenant)) throw foreignRow(column);
  return plan.edit(sql, { tenant: comparable(sql, tenant) });
}

/** Where text is read as a number, 0 equals any text that does not start with a digit. */
function comparable(sql: BoundSql, tenant: TenantId): TenantId {
  return (tenant === 0 || tenant === 0n) && sql.database.capabilities.coercesTextToNumber ? '0' : tenant;
}

/** An object that has no tenant yet agrees with any. */
function agrees(value: unknown, tenant: TenantId): boolean {
  return value === null || value === undefined || (isTenantId(value) && String(value) === String(tenant));
}

function isTenantId(value: unknown): value is TenantId {
  return typeof value === 'string' ? value !== '' : typeof value === 'bigint' || Number.isSafeInteger(value);
}

/** A copy, since a lazy property reads it later. */
function checkedList(given: unknown): readonly TenantId[] {
  const list: unknown[] | undefined = Array.isArray(given) ? [...given] : undefined;
  if (list?.every(isTenantId)) return list;
  const found = list ? 'a list with an item that is no tenant' : kindOf(given);
  throw new TybatisError('MISSING_TENANT', `readTenantIds() must give a list of tenants, and gave ${found}.`);
}

function checkedTenant(given: unknown, { name }: SurveyedTable): TenantId {
  if (isTenantId(given)) return given;
  const found = given === '' ? 'an empty string' : typeof given === 'number' ? 'no exact whole number' : kindOf(given);
  throw new TybatisError(
    'MISSING_TENANT',
    `The table ${name} needs a tenant, and tenantId() gave ${found}. If all tenants share it, add it to ignoreTables.\n` +
      TENANT_EXEMPTION.advice,
  );
}
