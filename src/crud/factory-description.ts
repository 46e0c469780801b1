import type { Statement } from '../catalog/statement.js';
import type { Table, Tables } from '../entity/table.js';
import { TybatisError } from '../errors/tybatis-error.js';
import { classNotesOf, inspect, type Notes } from '../mapper/annotations.js';
import type { MapperRegistry } from '../mapper/mapper-registry.js';
import { requirePlugins } from '../mapper/plugin-annotation.js';
import type { Annotated, EntityInfo, StatementInfo } from '../plugin/descriptions.js';
import type { Plugin } from '../plugin/plugin.js';
import type { Describer } from '../session/plugin-chain.js';
import type { DialectName } from '../sql/syntax.js';
import { type Class, getOrCreate } from '../support/objects.js';

/** Describes a factory's statements and entities to its plugins. */
export class FactoryDescription implements Describer {
  readonly dialect: DialectName;
  entities: readonly EntityInfo[] = [];
  readonly #mappers: MapperRegistry;
  readonly #tables: Tables;
  readonly #plugins: readonly Plugin[];
  readonly #entities = new WeakMap<Class, { info: EntityInfo | undefined }>();
  #statements = new WeakMap<Statement, StatementInfo>();

  constructor(dialect: DialectName, mappers: MapperRegistry, tables: Tables, plugins: readonly Plugin[]) {
    this.dialect = dialect;
    this.#mappers = mappers;
    this.#tables = tables;
    this.#plugins = plugins;
    this.refresh();
  }

  /** Call when a mapper class has been added. */
  refresh(): void {
    this.#statements = new WeakMap();
    this.entities = this.#mappers.entities().flatMap((type) => this.entityOf(type) ?? []);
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

  #notesOf({ id, definition }: Statement): Notes {
    return this.#mappers.annotations.of(id, definition.namespace);
  }

  /** A class whose constructor needs arguments cannot be inspected, and is no entity. */
  #tableOf(type: Class): Table | undefined {
    try {
      return this.#tables.of(type);
    } catch (error) {
      if (error instanceof TybatisError) throw error;
      return undefined;
    }
  }

  #describe({ model: { type }, sql: table, columns }: Table): EntityInfo {
    const own = classNotesOf(type);
    const { fields: notes } = inspect(type);
    requirePlugins(own, type.name, this.#plugins);
    for (const [property, found] of notes) requirePlugins(found, `${type.name}.${property}`, this.#plugins);
    const fields = columns.map(({ property, sql: column, label, role }) => ({
      property,
      column,
      label,
      role,
      ...annotated(notes.get(property)),
    }));
    return { type, table, fields, ...annotated(own) };
  }
}

function annotated(notes: Notes | undefined): Annotated {
  return { annotation: (key) => notes?.get(key as never) as never };
}
