import type { RawSql } from '../../sql/fragment.js';
import { SqlWriter } from '../../sql/sql-writer.js';
import type {
  Command,
  Definition,
  MapperDefinition,
  ResultMapDefinition,
  StatementDefinition,
} from '../../statement/catalog/definitions.js';
import { asList } from '../../statement/expression/collections.js';
import type { Scope } from '../../statement/expression/scope.js';
import { invalidMapper, invalidParameter } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn } from '../model/table.js';
import { misplacedLock } from '../wrapper/segments.js';
import type { WrapperState } from '../wrapper/wrapper-state.js';
import { checkedEntity, wrapperFor, wrapperForMap } from './crud-input.js';
import { injectedStatements } from './injected-methods.js';
import { insertNewSql, insertSql, upsertSql } from './insert-sql.js';
import { allOf, keyCondition, keysCondition } from './key-sql.js';
import { nextIdsSql } from './new-ids.js';
import { joinPrefix, SelectSql } from './select-sql.js';
import {
  type Change,
  changesOf,
  deleteSql,
  matchingSql,
  type RowSelector,
  type RowUpdate,
  updateManySql,
  updateSql,
} from './update-sql.js';
import { targetOf, type UpsertTarget } from './upsert-target.js';
import { storedSql } from './upsert.js';
import { type VersionStep, versionStep } from './version.js';

/** What a BaseMapper method tells its statement, beside the parameter that XML would see. */
export interface CrudDetails {
  readonly withDeleted?: boolean;
  /** What to set, where no object says it. */
  readonly changes?: readonly Change[];
  readonly version?: VersionStep | undefined;
  readonly rows?: readonly RowUpdate[];
  readonly target?: UpsertTarget;
  /** Columns that the result must have. */
  readonly needed?: readonly TableColumn[];
  readonly condition?: RawSql;
  readonly lock?: boolean;
}

/** The origin of the statements that nothing has replaced. */
export const BUILT_IN = 'BaseMapper';

/** The alias under which the details travel. No expression can spell it. */
export const DETAILS = 'crud details';

type Compute = (scope: Scope, details: CrudDetails) => RawSql;

/** The statements that give entities, which have a variant for each combination of joins. */
const ENTITY_QUERIES = ['selectList', 'selectOne', 'selectCursor', 'selectPage', 'selectKeyset'] as const;

/** A definition whose id still lacks its namespace. */
type Local<Full> = Omit<Full, 'namespace' | 'origin'>;

/**
 * The statements that BaseMapper injects for one entity. Parameters have MyBatis-Plus's names.
 * A helper has a `!` in its id, so that a user's own `insertBatch` or the like does not replace it.
 */
export function crudDefinition(table: Table, namespace: string): MapperDefinition {
  const entityMap = builtIn(namespace, resultMapOf(table, '(entity)', true));
  const resultMaps = [table.model.table.resultMap ?? entityMap.id];
  const own = [...queries(table, resultMaps), ...inserts(table), ...updates(table), ...helpers(table, entityMap.id)];
  // Of two injected statements with one id, the first counts.
  const statements = [...injectedStatements(table, namespace), ...own.map((one) => builtIn(namespace, one))];
  return { statements, resultMaps: [entityMap] };
}

/** The entity queries again, under ids that end with `suffix`, mapping the joined entities and the aggregates too. */
export function joinedDefinition(
  table: Table,
  namespace: string,
  { joins, aggregates }: WrapperState,
  suffix: string,
): MapperDefinition {
  const children = joins.map(({ model, alias }) =>
    builtIn(namespace, resultMapOf(table.tables.of(model.type), `(${alias})${suffix}`, false)),
  );
  const own = builtIn(namespace, resultMapOf(table, `(entity)${suffix}`, true));
  const associations = joins.map(({ alias }, at) => ({
    property: alias,
    resultMap: children[at]!.id,
    columnPrefix: joinPrefix(alias),
  }));
  const totals = aggregates.map(({ alias, type }) => ({ ...type, property: alias, column: alias }));
  const [list, more] = [listOf(table, new SelectSql(table)), { resultMaps: [own.id] }];
  return {
    resultMaps: [{ ...own, mappings: [...own.mappings, ...(totals.length > 0 ? totals : associations)] }, ...children],
    statements: ENTITY_QUERIES.map((id) => builtIn(namespace, statement(id + suffix, 'select', list, more))),
  };
}

function listOf(table: Table, selects: SelectSql): Compute {
  return (scope, { withDeleted, needed }) => selects.list(stateIn(table, scope), withDeleted, needed);
}

function queries(table: Table, resultMaps: readonly string[]): Local<StatementDefinition>[] {
  const selects = new SelectSql(table);
  const list = listOf(table, selects);
  const entities = (id: string, compute: Compute) => statement(id, 'select', compute, { resultMaps });
  const values = (id: string, resultType: string, compute: Compute) => statement(id, 'select', compute, { resultType });
  return [
    entities('selectById', (scope, { withDeleted }) =>
      selects.byCondition(keyCondition(table, scope.parameter), withDeleted),
    ),
    entities('selectByIds', (scope, { withDeleted }) =>
      selects.byCondition(keysCondition(table, listIn(scope)), withDeleted),
    ),
    entities('selectByMap', (scope, { withDeleted }) => selects.list(mapStateIn(table, scope), withDeleted)),
    ...ENTITY_QUERIES.map((id) => entities(id, list)),
    statement(
      'insert!stored',
      'select',
      (_, { condition, withDeleted }) =>
        // A write that changed nothing leaves a transaction's snapshot as old as it was.
        new SqlWriter().put(selects.byCondition(condition!, withDeleted)).text(table.dialect.forms.latestRows).done(),
      { resultMaps, useCache: false },
    ),
    values('selectMaps', 'map', list),
    values('selectMapsPage', 'map', list),
    values('selectObjs', 'object', list),
    values('selectCount', 'int', (scope, { withDeleted }) => selects.count(stateIn(table, scope), withDeleted)),
    values('exists', 'boolean', (scope, { withDeleted }) => selects.exists(stateIn(table, scope), withDeleted)),
  ];
}

function inserts(table: Table): Local<StatementDefinition>[] {
  const { autoId } = table;
  const keys = autoId && { useGeneratedKeys: true, keyProperty: [autoId.property], keyColumn: [autoId.sql] };
  return [
    statement('insert', 'insert', (scope) => insertSql(table, [checkedEntity(table, scope.parameter)]), keys),
    statement('insert!batch', 'insert', (scope) => insertSql(table, listIn(scope) as Data[]), keys),
    statement('insert!new', 'insert', (scope) => insertNewSql(table, listIn(scope) as Data[]), keys),
    statement('upsert!batch', 'insert', (scope, { target, changes = [] }) =>
      upsertSql(table, listIn(scope) as Data[], target!, changes),
    ),
    statement('upsert', 'insert', (scope, { target = targetOf(table.requireIds()), changes }) => {
      const entity = checkedEntity(table, scope.parameter);
      return upsertSql(table, [entity], target, changes ?? changesOf(table, entity, undefined));
    }),
  ];
}

/** Deletes too, which may be updates. */
function updates(table: Table): Local<StatementDefinition>[] {
  const { logic } = table;
  const byId = (scope: Scope): RawSql => keyCondition(table, scope.parameter);
  const byWrapper = (scope: Scope): RowSelector => stateIn(table, scope);
  const update = (given: unknown, details: CrudDetails, selector: RowSelector): RawSql => {
    const { changes = [], withDeleted = false } = details;
    if (given === null) return updateSql(table, changes, selector, withDeleted);
    const entity = checkedEntity(table, given);
    // A session that calls the statement by its id gives no details.
    const version = 'version' in details ? details.version : versionStep(table, entity);
    return updateSql(table, changesOf(table, entity, version), selector, withDeleted, version);
  };
  const remove = (id: string, selector: (scope: Scope) => RowSelector) =>
    statement(id, 'delete', (scope, { changes = [] }) =>
      logic
        ? updateSql(table, [[logic.column, logic.deletedValue()], ...changes], selector(scope), false)
        : deleteSql(table, selector(scope)),
    );
  return [
    statement('updateById', 'update', (scope, details) => {
      const entity = scope.lookup('et') ?? scope.parameter;
      return update(entity, details, keyCondition(table, entity));
    }),
    statement('update', 'update', (scope, details) => update(scope.lookup('et') ?? null, details, byWrapper(scope))),
    statement('updateById!batch', 'update', (_, { rows = [], withDeleted = false }) =>
      updateManySql(table, rows, withDeleted),
    ),
    remove('deleteById', byId),
    remove('deleteByIds', (scope) => keysCondition(table, listIn(scope))),
    remove('deleteByMap', (scope) => mapStateIn(table, scope)),
    remove('delete', byWrapper),
    statement('hardDeleteById', 'delete', (scope) => deleteSql(table, byId(scope))),
    statement('hardDelete', 'delete', (scope) => deleteSql(table, byWrapper(scope))),
    statement('restoreById', 'update', (scope, { changes = [] }) => {
      if (!logic)
        throw invalidMapper(`${table.model.type.name} has no @TableLogic field, so there is nothing to restore.`);
      const condition = allOf([byId(scope), logic.isDeleted()]);
      return updateSql(table, [[logic.column, logic.liveValue()], ...changes], condition, true);
    }),
  ];
}

/** The queries that writes go by. A cache must never answer them. */
function helpers(table: Table, entityMap: string): Local<StatementDefinition>[] {
  const query = (id: string, result: Partial<StatementDefinition>, compute: Compute) =>
    statement(id, 'select', compute, { ...result, useCache: false });
  return [
    query('insert!nextIds', { resultType: table.ids[0]?.field.hint.javaType ?? 'long' }, (scope) =>
      nextIdsSql(table, Number(scope.parameter)),
    ),
    query('updateById!match', { resultType: 'int' }, (_, { rows = [], withDeleted = false, lock = false }) =>
      matchingSql(table, rows, withDeleted, lock),
    ),
    query('upsert!stored', { resultMaps: [entityMap] }, (_, { needed = [], condition, lock = false }) =>
      storedSql(table, needed, condition!, lock),
    ),
  ];
}

function statement(
  id: string,
  command: Command,
  compute: Compute,
  more?: Partial<StatementDefinition>,
): Local<StatementDefinition> {
  const body = [{ kind: 'computed', compute: (scope: Scope) => compute(scope, scope.local(DETAILS) ?? {}) }] as const;
  return { ...more, id, command, body };
}

function resultMapOf({ model, columns }: Table, id: string, onePerRow: boolean): Local<ResultMapDefinition> {
  const mappings = columns.map(({ field, label }) => ({ ...field.hint, column: label }));
  return { id, type: model.type, autoMapping: true, onePerRow, mappings };
}

function builtIn<Own extends { readonly id: string }>(namespace: string, own: Own): Own & Definition {
  return { ...own, namespace, id: `${namespace}.${own.id}`, origin: BUILT_IN, injected: true };
}

function stateIn(table: Table, scope: Scope): WrapperState | undefined {
  const state = wrapperFor(table, scope.lookup('ew'))?.state;
  // A session that calls the statement by its id has not checked for a transaction.
  if (state?.lock && !scope.local(DETAILS)) throw misplacedLock();
  return state;
}

function mapStateIn(table: Table, scope: Scope): WrapperState {
  return wrapperForMap(table, scope.lookup('cm')).state;
}

function listIn(scope: Scope): readonly unknown[] {
  const list = asList(scope.parameter) ?? asList(scope.lookup('coll'));
  if (list) return list;
  throw invalidParameter('Expected a list.');
}
