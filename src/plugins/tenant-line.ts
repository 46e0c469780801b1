import { DIALECTS } from '../dialect/built-in.js';
import type { BoundSql } from '../runtime/plugin/bound-sql.js';
import type { Plugin, StatementCall } from '../runtime/plugin/plugin.js';
import { isQualifiedName, nameParts, sqlName } from '../sql/names.js';
import { parseTableName } from '../sql/table-use.js';
import type { Awaitable } from '../support/awaitable.js';
import { checkedOptions, FUNCTION, NAMES, type Rule } from '../support/errors/checked-options.js';
import { TybatisError } from '../support/errors/tybatis-error.js';
import { kindOf } from '../support/objects.js';
import { isExempt, wayOut } from './exemptions.js';
import { writtenName } from './renamed-tables.js';
import type { PlannedEdit } from './row-filter/draft.js';
import { hideRows } from './row-filter/hide-rows.js';
import { applyPlan, planner, type Planning } from './row-filter/planning.js';
import { type Mention, surveyed } from './row-filter/survey.js';
import { keepTenantColumn } from './row-filter/tenant-column.js';
import { type Claims, foreignRow, TenantValues } from './row-filter/tenant-values.js';

type TenantId = string | number | bigint;

export interface TenantLineOptions {
  /** The current tenant. With `null`, `undefined` or `''`, a statement that needs one is refused. */
  readonly tenantId: (call: StatementCall) => Awaitable<string | number | bigint | null | undefined>;
  /** The tables that all tenants share. A function gets names in lower case and without quotes. */
  readonly ignoreTables?: readonly string[] | ((table: string, schema: string | undefined) => boolean);
  /** Default: `tenant_id`. */
  readonly column?: string;
}

interface TenantPlan extends Claims {
  readonly edits: readonly PlannedEdit[];
  /** As SQL. */
  readonly column: string;
  /** What the edits give, with the index of each value in its place, and TENANT in that of the tenant. */
  edited?: BoundSql;
}

const TENANT = -1;

const RULES: Readonly<Record<string, Rule>> = {
  tenantId: FUNCTION,
  ignoreTables: ['a list of names, or a function', (value) => typeof value === 'function' || NAMES[1](value)],
  column: ['a name', (value) => typeof value === 'string' && isQualifiedName(value) && nameParts(value).length === 1],
};

/** Keeps every statement to the rows of the current tenant, and gives new rows that tenant. */
export function tenantLine(options: TenantLineOptions): Plugin {
  const { tenantId, ignoreTables = [], column = 'tenant_id' } = checkedOptions('tenantLine', options, RULES);
  if (!tenantId)
    throw new TybatisError('INVALID_CONFIG', 'tenantLine needs tenantId, a function that gives the tenant.');
  const isShared = typeof ignoreTables === 'function' ? ignoreTables : isAmong(ignoreTables);
  const planFor = planner('tenantLine', (planning) => tenantPlan(planning, column));
  // A lazy property may load long after its object was read, and belongs to the same tenant.
  const tenants = new WeakMap<StatementCall, TenantId>();

  return {
    name: 'tenantLine',
    stage: 'tenants',
    rewrite(rendered, call) {
      // Passed on even by a call that needs none, so that no call has to look further up than its parent.
      const inherited = call.parent && tenants.get(call.parent);
      if (inherited !== undefined) tenants.set(call, inherited);
      if (isExempt('tenantLine', rendered, call)) return undefined;
      const { sql, mentions } = surveyed(rendered, 'tenantLine');
      let choice = '';
      for (const { name, schema } of mentions) {
        const written = writtenName(call, name);
        // oxlint-disable-next-line typescript/no-unnecessary-boolean-literal-compare -- a promise must not exempt
        choice +=
          isShared(name, schema) === true || (written !== name && isShared(written, schema) === true) ? '0' : '1';
      }
      if (!choice.includes('1')) return sql;
      const filtered = (given: unknown): BoundSql => {
        const tenant = checkedTenant(given, mentions[choice.indexOf('1')]!);
        tenants.set(call, tenant);
        return withTenant(sql, planFor(sql, choice), mentions, tenant);
      };
      const given = inherited ?? tenantId(call);
      return given instanceof Promise ? given.then(filtered) : filtered(given);
    },
  };
}

function isAmong(tables: readonly string[]): (table: string, schema: string | undefined) => boolean {
  const parsed = tables.map(parseTableName);
  const anywhere = new Set(parsed.filter(({ schema }) => schema === undefined).map(({ name }) => name));
  const qualified = parsed.filter(({ schema }) => schema !== undefined);
  return (table, schema) => anywhere.has(table) || qualified.some((one) => one.name === table && one.schema === schema);
}

function tenantPlan(planning: Planning, name: string): TenantPlan {
  const values = new TenantValues(planning, sqlName(name, DIALECTS[planning.dialect].syntax));
  keepTenantColumn(planning, values);
  hideRows(planning);
  return { ...values.claims, edits: planning.done(), column: values.column };
}

function withTenant(sql: BoundSql, plan: TenantPlan, mentions: readonly Mention[], tenant: TenantId): BoundSql {
  const { column } = plan;
  for (const literal of plan.literals) if (literal !== String(tenant)) throw foreignRow(column);
  const values = plan.bound.length > 0 ? sql.values : [];
  for (const index of plan.bound) if (!agrees(values[index], tenant)) throw foreignRow(column);
  // To MySQL the number 0 equals any text that does not start with a digit.
  const bound = (tenant === 0 || tenant === 0n) && sql.dialect === 'mysql' ? '0' : tenant;
  const { source, given } = (plan.edited ??= applyPlan(
    sql.rebuilt(sql.source, [...sql.given.keys()]),
    plan.edits,
    (writer, gap) => {
      if ('conditionFor' in gap) writer.text(`${mentions[gap.conditionFor]!.qualifier}.${column} = `);
      writer.value(TENANT);
    },
  ));
  return sql.rebuilt(
    source,
    given.map((index) => (index === TENANT ? bound : sql.given[index as number])),
  );
}

/** An object that has no tenant yet agrees with any. */
function agrees(value: unknown, tenant: TenantId): boolean {
  return value === null || value === undefined || (isTenantId(value) && String(value) === String(tenant));
}

function isTenantId(value: unknown): value is TenantId {
  return typeof value === 'string' ? value !== '' : typeof value === 'bigint' || Number.isSafeInteger(value);
}

function checkedTenant(given: unknown, { name }: Mention): TenantId {
  if (isTenantId(given)) return given;
  const found = given === '' ? 'an empty string' : typeof given === 'number' ? 'no exact whole number' : kindOf(given);
  throw new TybatisError(
    'MISSING_TENANT',
    `The table ${name} needs a tenant, and tenantId() gave ${found}. If all tenants share it, add it to ignoreTables.\n` +
      wayOut('tenantLine'),
  );
}
