import { classNotesOf, inspect, type Notes } from '../../api/mapper/annotations.js';
import type { MapperRegistry } from '../../api/mapper/mapper-registry.js';
import { requirePlugins } from '../../api/mapper/plugin-annotation.js';
import type { DialectName } from '../../dialect/dialect.js';
import type { FieldHint } from '../../mapping/result/environment.js';
import type { Annotated, EntityFieldInfo, EntityInfo, StatementInfo } from '../../runtime/plugin/descriptions.js';
import { FIELD_HOOKS } from '../../runtime/plugin/field-hooks.js';
import type { Describer } from '../../runtime/plugin/plugin-chain.js';
import type { Plugin } from '../../runtime/plugin/plugin.js';
import { TableRenames } from '../../runtime/plugin/table-renames.js';
import { RawSql } from '../../sql/fragment.js';
import type { Statement } from '../../statement/catalog/statement.js';
import { invalidConfig, TybatisError } from '../../support/errors/tybatis-error.js';
import type { Log } from '../../support/errors/log.js';
import { type Class, getOrCreate } from '../../support/objects.js';
import { fieldHintsOf } from '../model/entity-model.js';
import { askPlugins, type FieldHandling } from '../model/field-handling.js';
import { isGuarded } from '../model/guarded-classes.js';
import type { HandledFields } from '../model/handled-fields.js';
import { applyMask } from '../model/masks.js';
import { type Table, TableColumn, type Tables } from '../model/table.js';

/** Describes a factory's statements and entities to its plugins. */
export class FactoryDescription implements Describer {
  readonly dialect: DialectName;
  entities: readonly EntityInfo[] = [];
  readonly renames = new TableRenames();
  readonly fields: HandledFields;
  readonly hasFieldPlugins: boolean;
  readonly warn: (message: string) => void;
  readonly #mappers: MapperRegistry;
  readonly #declared = new WeakSet<EntityInfo>();
  readonly #tables: Tables;
  readonly #plugins: readonly Plugin[];
  readonly #entities = new WeakMap<Class, { info: EntityInfo | undefined }>();
  #statements = new WeakMap<Statement, StatementInfo>();

  constructor(dialect: DialectName, mappers: MapperRegistry, tables: Tables, plugins: readonly Plugin[], log: Log) {
    this.warn = (message) => log.warn(message);
    this.dialect = dialect;
    this.#mappers = mappers;
    this.#tables = tables;
    this.#plugins = plugins;
    this.fields = tables.fields;
    this.hasFieldPlugins = plugins.some((plugin) => FIELD_HOOKS.some((hook) => plugin[hook] !== undefined));
    this.fields.connect((type) => this.entityOf(type), this.hasFieldPlugins);
    this.refresh();
  }

  /** Call when a mapper class has been added. */
  refresh(): void {
    this.#statements = new WeakMap();
    this.entities = this.#mappers.entities().flatMap((type) => this.entityOf(type) ?? []);
    if (!this.fields.isWatching) return;
    // Known from the start, so that a plain object is encrypted even before an instance has been seen.
    for (const type of this.#namedClasses()) this.meet(type);
    for (const entity of this.hasFieldPlugins ? this.entities : []) {
      if (this.#declared.has(entity)) continue;
      this.#declared.add(entity);
      this.fields.addTable(
        entity.table,
        entity.fields.map(({ label }) => [label, undefined]),
      );
    }
  }

  statementOf(statement: Statement): StatementInfo {
    return getOrCreate(this.#statements, statement, () => {
      const { id, namespace, command, injected = false } = statement.definition;
      const entity = this.entityOf(this.#mappers.entityOf(namespace));
      return { id, namespace, command, isInjected: injected, entity, ...annotated(this.#notesOf(statement)) };
    });
  }

  isAnnotated(statement: Statement): boolean {
    return this.#notesOf(statement).size > 0;
  }

  entityOf(type: unknown): EntityInfo | undefined {
    if (typeof type !== 'function' || type === Object) return undefined;
    return getOrCreate(this.#entities, type as Class, () => {
      const table = this.#tableOf(type as Class);
      return { info: table && this.#describe(table) };
    }).info;
  }

  /** Gives what decorators say about a class that rows are mapped to, and refuses it if it lacks a plugin. */
  meet(type: Class): readonly FieldHint[] {
    // This comes first, since standard decorators report only when an instance is made.
    const hints = fieldHintsOf(type);
    this.fields.meet(type);
    return hints;
  }

  #notesOf({ id, definition }: Statement): Notes {
    return this.#mappers.annotations.of(id, definition.namespace);
  }

  #namedClasses(): Set<Class> {
    const { typeAliases = {} } = this.#tables.settings as { typeAliases?: object };
    const { catalog } = this.#mappers;
    const resultTypes = catalog
      .statements()
      .flatMap(({ definition: { resultType, resultMaps = [], namespace } }) => [
        resultType,
        ...resultMaps.map((reference) => catalog.resultMaps.get(reference, namespace).type),
      ]);
    const named: unknown[] = [...Object.values(typeAliases), ...resultTypes];
    return new Set(named.filter((type): type is Class => typeof type === 'function'));
  }

  /** A class whose constructor needs arguments cannot be inspected, and is no entity. Nor is one without a name. */
  #tableOf(type: Class): Table | undefined {
    try {
      return this.#tables.unchecked(type);
    } catch (cause) {
      const needsPlugin = isGuarded(type.prototype as object);
      if (cause instanceof TybatisError && (needsPlugin || type.name !== '')) throw cause;
      if (!needsPlugin) return undefined;
      const reason = `${type.name} has protected fields, so its constructor must work without arguments.`;
      throw invalidConfig(reason, { cause });
    }
  }

  #describe(table: Table): EntityInfo {
    const { model, sql, columns, logic } = table;
    const { type } = model;
    const own = classNotesOf(type);
    const { fields: notes } = inspect(type);
    requirePlugins(own, type.name, this.#plugins);
    for (const [property, found] of notes) requirePlugins(found, `${type.name}.${property}`, this.#plugins);
    const fieldOf = ({ property, sql: column, label, role, field: { mask } }: TableColumn): EntityFieldInfo => ({
      property,
      column,
      label,
      role,
      ...(role === 'logic' && { liveValue: logic!.live instanceof RawSql ? String(logic!.live) : logic!.live }),
      ...(mask && { mask: (value: unknown) => applyMask(mask, value) }),
      ...annotated(notes.get(property)),
    });
    const entity = { type, table: sql, fields: columns.map(fieldOf), ...annotated(own) };
    if (this.hasFieldPlugins) this.#handleFields(entity, table, fieldOf);
    return entity;
  }

  #handleFields(
    entity: EntityInfo,
    { model, columns }: Table,
    fieldOf: (column: TableColumn) => EntityFieldInfo,
  ): void {
    const transients = model.transients.map((field) => new TableColumn(field, this.#tables));
    const handled = new Map<string, FieldHandling>();
    [...columns, ...transients].forEach((column, at) => {
      const field = entity.fields[at] ?? fieldOf(column);
      const handling = askPlugins(this.#plugins, field, entity, column.field.hint);
      if (handling?.codec) Object.assign(field, { codec: handling.codec });
      if (handling) handled.set(column.property, handling);
    });
    if (handled.size === 0) return;
    this.fields.addClass(entity.type, handled);
    this.fields.addTable(
      entity.table,
      columns.map(({ label, property }) => [label, handled.get(property)]),
    );
  }
}

function annotated(notes: Notes | undefined): Annotated {
  return { annotation: (key) => notes?.get(key as never) as never };
}
