import type { RawSql } from '../../sql/fragment.js';
import type {
  Command,
  MapperDefinition,
  ResultMapDefinition,
  StatementDefinition,
} from '../../statement/catalog/definitions.js';
import { asList } from '../../statement/expression/collections.js';
import type { Scope } from '../../statement/expression/scope.js';
import { TybatisError } from '../../support/errors/tybatis-error.js';
import type { Data } from '../../support/objects.js';
import type { Table, TableColumn, Tables } from '../model/table.js';
import type { JoinState, WrapperState } from '../wrapper/wrapper-state.js';
import { checkedEntity, wrapperFor, wrapperForMap } from './crud-input.js';
import { injectedStatements } from './injected-methods.js';
import { insertSql, upsertSql } from './insert-sql.js';
import { allOf, keyCondition, keysCondition } from './key-sql.js';
import { nextIdsSql } from './new-ids.js';
import { joinPrefix, SelectSql } from './select-sql.js';
import { type Change, changesOf, type RowSelector, type RowUpdate, UpdateSql } from './update-sql.js';
import { storedSql } from './upsert.js';
import { type VersionStep, versionStep } from './version.js';

/** What a BaseMapper method tells its statement, beside the parameter that XML would see. */
export interface CrudDetails {
  readonly withDeleted?: boolean;
  /** What to set, where no object says it. */
  readonly changes?: readonly Change[];
  readonly version?: VersionStep | undefined;
  readonly rows?: readonly RowUpdate[];
  readonly conflict?: readonly TableColumn[];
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

/**
 * Defines the statements that BaseMapper injects for one entity. Parameters have MyBatis-Plus's names.
 * A helper has a `!` in its id, so that a user's own `insertBatch` or the like does not replace it.
 */
export class CrudStatements {
  readonly #table: Table;
  readonly #tables: Tables;
  readonly #namespace: string;
  readonly selects: SelectSql;
  readonly #updates: UpdateSql;

  constructor(table: Table, tables: Tables, namespace: string) {
    this.#table = table;
    this.#tables = tables;
    this.#namespace = namespace;
    this.selects = new SelectSql(table, tables);
    this.#updates = new UpdateSql(table, tables);
  }

  definition(): MapperDefinition {
    const entityMap = this.#resultMap('(entity)', this.#table, true);
    const resultMaps = [this.#table.model.table.resultMap ?? entityMap.id];
    // Of two injected statements with one id, the first counts.
    const statements = [
      ...injectedStatements(this.#table, this.#tables.settings, this.#namespace),
      ...this.#queries(resultMaps),
      ...this.#inserts(),
      ...this.#changes(),
      ...this.#helpers(entityMap.id),
    ];
    return { statements, resultMaps: [entityMap] };
  }

  /** The entity queries again, under ids that end with `suffix`, mapping the joined entities too. */
  joinedDefinition(joins: readonly JoinState[], suffix: string): MapperDefinition {
    const children = joins.map(({ model, alias }) =>
      this.#resultMap(`(${alias})${suffix}`, this.#tables.of(model.type), false),
    );
    const own = this.#resultMap(`(entity)${suffix}`, this.#table, true);
    const associations = joins.map(({ alias }, at) => ({
      property: alias,
      resultMap: children[at]!.id,
      columnPrefix: joinPrefix(alias),
    }));
    return {
      resultMaps: [{ ...own, mappings: [...own.mappings, ...associations] }, ...children],
      statements: ENTITY_QUERIES.map((id) =>
        this.#statement(id + suffix, 'select', this.#list, { resultMaps: [own.id] }),
      ),
    };
  }

  readonly #list: Compute = (scope, { withDeleted = false, needed }) =>
    this.selects.list(this.#state(scope), withDeleted, needed);

  #queries(resultMaps: readonly string[]): StatementDefinition[] {
    const table = this.#table;
    const { selects } = this;
    const entities = (id: string, compute: Compute): StatementDefinition =>
      this.#statement(id, 'select', compute, { resultMaps });
    const values = (id: string, resultType: string, compute: Compute): StatementDefinition =>
      this.#statement(id, 'select', compute, { resultType });
    return [
      entities('selectById', (scope, { withDeleted = false }) =>
        selects.byCondition(keyCondition(table, scope.parameter), withDeleted),
      ),
      entities('selectByIds', (scope, { withDeleted = false }) =>
        selects.byCondition(keysCondition(table, listIn(scope)), withDeleted),
      ),
      entities('selectByMap', (scope, { withDeleted = false }) => selects.list(this.#mapState(scope), withDeleted)),
      ...ENTITY_QUERIES.map((id) => entities(id, this.#list)),
      values('selectMaps', 'map', this.#list),
      values('selectMapsPage', 'map', this.#list),
      values('selectObjs', 'object', this.#list),
      values('selectCount', 'int', (scope, { withDeleted = false }) => selects.count(this.#state(scope), withDeleted)),
      values('exists', 'boolean', (scope, { withDeleted = false }) => selects.exists(this.#state(scope), withDeleted)),
    ];
  }

  #inserts(): StatementDefinition[] {
    const table = this.#table;
    const { autoId } = table;
    const keys = autoId && { useGeneratedKeys: true, keyProperty: [autoId.property], keyColumn: [autoId.sql] };
    return [
      this.#statement('insert', 'insert', (scope) => insertSql(table, [checkedEntity(table, scope.parameter)]), keys),
      this.#statement('insert!batch', 'insert', (scope) => insertSql(table, listIn(scope) as Data[]), keys),
      this.#statement('upsert', 'insert', (scope, { conflict = table.requireIds(), changes }) => {
        const entity = checkedEntity(table, scope.parameter);
        return upsertSql(table, entity, conflict, changes ?? changesOf(table, entity, undefined));
      }),
    ];
  }

  #changes(): StatementDefinition[] {
    const table = this.#table;
    const { logic } = table;
    const updates = this.#updates;
    const byId = (scope: Scope): RowSelector => ({ condition: keyCondition(table, scope.parameter) });
    const byWrapper = (scope: Scope): RowSelector => ({ state: this.#state(scope) });
    const update = (given: unknown, details: CrudDetails, selector: RowSelector): RawSql => {
      const { changes = [], withDeleted = false } = details;
      if (given === null) return updates.update(changes, selector, withDeleted);
      const entity = checkedEntity(table, given);
      // A session that calls the statement by its id gives no details.
      const version = 'version' in details ? details.version : versionStep(table, entity);
      return updates.update(changesOf(table, entity, version), selector, withDeleted, version);
    };
    const remove = (id: string, selector: (scope: Scope) => RowSelector): StatementDefinition =>
      this.#statement(id, 'delete', (scope, { changes = [] }) =>
        logic
          ? updates.update([[logic.column, logic.deletedValue()], ...changes], selector(scope), false)
          : updates.delete(selector(scope)),
      );
    return [
      this.#statement('updateById', 'update', (scope, details) => {
        const entity = scope.lookup('et') ?? scope.parameter;
        return update(entity, details, { condition: keyCondition(table, entity) });
      }),
      this.#statement('update', 'update', (scope, details) =>
        update(scope.lookup('et') ?? null, details, byWrapper(scope)),
      ),
      this.#statement('updateById!batch', 'update', (_, { rows = [], withDeleted = false }) =>
        updates.updateMany(rows, withDeleted),
      ),
      remove('deleteById', byId),
      remove('deleteByIds', (scope) => ({ condition: keysCondition(table, listIn(scope)) })),
      remove('deleteByMap', (scope) => ({ state: this.#mapState(scope) })),
      remove('delete', byWrapper),
      this.#statement('hardDeleteById', 'delete', (scope) => updates.delete(byId(scope))),
      this.#statement('hardDelete', 'delete', (scope) => updates.delete(byWrapper(scope))),
      this.#statement('restoreById', 'update', (scope, { changes = [] }) => {
        if (!logic)
          throw new TybatisError(
            'INVALID_MAPPER',
            `${table.model.type.name} has no @TableLogic field, so there is nothing to restore.`,
          );
        const condition = allOf([keyCondition(table, scope.parameter), logic.isDeleted()]);
        return updates.update([[logic.column, logic.liveValue()], ...changes], { condition }, true);
      }),
    ];
  }

  /** The queries that writes go by. A cache must never answer them. */
  #helpers(entityMap: string): StatementDefinition[] {
    const table = this.#table;
    const query = (id: string, result: Partial<StatementDefinition>, compute: Compute): StatementDefinition =>
      this.#statement(id, 'select', compute, { ...result, useCache: false });
    return [
      query('insert!nextIds', { resultType: table.ids[0]?.field.hint.javaType ?? 'long' }, (scope) =>
        nextIdsSql(table, Number(scope.parameter)),
      ),
      query('updateById!match', { resultType: 'int' }, (_, { rows = [], withDeleted = false, lock = false }) =>
        this.#updates.matching(rows, withDeleted, lock),
      ),
      query('upsert!stored', { resultMaps: [entityMap] }, (_, { needed = [], condition, lock = false }) =>
        storedSql(table, needed, condition!, lock),
      ),
    ];
  }

  #state(scope: Scope): WrapperState | undefined {
    return wrapperFor(this.#table, scope.lookup('ew'))?.state;
  }

  #mapState(scope: Scope): WrapperState {
    return wrapperForMap(this.#table, scope.lookup('cm')).state;
  }

  #statement(
    id: string,
    command: Command,
    compute: Compute,
    more: Partial<StatementDefinition> = {},
  ): StatementDefinition {
    const body = [{ kind: 'computed', compute: (scope: Scope) => compute(scope, scope.local(DETAILS) ?? {}) }] as const;
    return {
      ...more,
      namespace: this.#namespace,
      id: `${this.#namespace}.${id}`,
      origin: BUILT_IN,
      injected: true,
      command,
      body,
    };
  }

  #resultMap(name: string, { model, columns }: Table, onePerRow: boolean): ResultMapDefinition & { injected: true } {
    return {
      namespace: this.#namespace,
      id: `${this.#namespace}.${name}`,
      origin: BUILT_IN,
      injected: true,
      type: model.type,
      autoMapping: true,
      onePerRow,
      mappings: columns.map(({ field, label }) => ({ ...field.hint, column: label })),
    };
  }
}

function listIn(scope: Scope): readonly unknown[] {
  const list = asList(scope.parameter) ?? asList(scope.lookup('coll'));
  if (list) return list;
  throw new TybatisError('INVALID_PARAMETER', 'Expected a list.');
}
