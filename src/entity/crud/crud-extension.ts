import type { MapperExtension } from '../../api/mapper/mapper-registry.js';
import type { NamedWrite } from '../../api/mapper/statement-fields.js';
import type { Operations } from '../../api/operations.js';
import type { Catalog } from '../../statement/catalog/catalog.js';
import type { MapperDefinition } from '../../statement/catalog/definitions.js';
import { invalidConfig, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Class, getOrCreate } from '../../support/objects.js';
import { EntityModel } from '../model/entity-model.js';
import type { Table, Tables } from '../model/table.js';
import { writeFilled } from './argument-fills.js';
import { CrudContext, type CrudSetup } from './crud-context.js';
import { attachContext, ENTITY } from './crud-mapper.js';
import { crudDefinition } from './crud-statements.js';

/** Gives the mappers that extend BaseMapper their statements. */
export class CrudExtension implements MapperExtension {
  readonly #catalog: () => Catalog;
  readonly #tables: Tables;
  readonly #setups = new Map<string, CrudSetup>();

  constructor(catalog: () => Catalog, tables: Tables) {
    this.#catalog = catalog;
    this.#tables = tables;
  }

  entityOf(type: Class): Class | undefined {
    const entity = (type as { [ENTITY]?: { type: Class } })[ENTITY];
    try {
      return entity && EntityModel.of(entity.type).type;
    } catch (error) {
      if (error instanceof TybatisError) throw error;
      throw located(error, 'INVALID_CONFIG', {}, `The entity of ${type.name} must be constructible with no arguments`);
    }
  }

  meet(type: Class): void {
    this.#tables.fields.meet(type);
  }

  definitionFor(entity: Class, namespace: string): MapperDefinition {
    const table = this.#tables.of(entity);
    checkOptions(table);
    return crudDefinition(table, namespace);
  }

  attach(mapper: object, entity: Class, namespace: string, operations: Operations): void {
    const setup = getOrCreate(this.#setups, namespace, () => ({
      table: this.#tables.of(entity),
      namespace,
      catalog: this.#catalog,
      ids: new Map(),
    }));
    attachContext(mapper, new CrudContext(setup, operations));
  }

  writeFilled(write: NamedWrite, entity: Class | undefined): Promise<number> {
    const { namespace } = write.statement.definition;
    return writeFilled(write, entity, (type) => ({
      table: this.#tables.of(type),
      namespace,
      catalog: this.#catalog,
      ids: new Map(),
    }));
  }
}

/** Refuses what would otherwise silently have no effect. */
function checkOptions({ model, columns, logic, tables }: Table): void {
  const { metaObjectHandler, logicDeleteField } = tables.settings;
  const refuse = (property: string, reason: string): never => {
    throw invalidConfig(`${model.type.name}.${property} ${reason}`);
  };
  const unknownFields = 'The class does not show all its fields: compile it with useDefineForClassFields';
  for (const { property, field } of columns) {
    if ((field.options.fill ?? 'DEFAULT') !== 'DEFAULT' && !metaObjectHandler && tables.syntax)
      refuse(property, 'asks to be filled, but the factory has no metaObjectHandler.');
    if (field.options.select === false && model.isOpen)
      refuse(property, `has select: false, which needs the list of the other columns. ${unknownFields}.`);
  }
  if (model.isOpen && !logic && logicDeleteField !== undefined && !model.isExcluded(logicDeleteField)) {
    refuse(
      logicDeleteField,
      `is the logicDeleteField, and may or may not exist. ${unknownFields}, ` +
        'mark the field with @TableLogic(), or name it in excludeProperty.',
    );
  }
}
