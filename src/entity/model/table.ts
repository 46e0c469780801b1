import { fallbackDialect } from '../../dialect/built-in.js';
import type { Dialect } from '../../dialect/dialect.js';
import { nameParts, qualifiedSqlName, sqlName, unquoted } from '../../sql/names.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { ReturningValue, storedProperty } from '../../sql/stored-property.js';
import { type ParameterSpec, TypedValue } from '../../sql/typed-value.js';
import type { ExpressionEnvironment } from '../../statement/expression/scope.js';
import { invalidConfig, invalidMapper, invalidParameter } from '../../support/errors/tybatis-error.js';
import { snakeCase } from '../../support/names.js';
import { type Class, type Data, getOrCreate } from '../../support/objects.js';
import { masksAreLifted } from '../../support/unmasked.js';
import { type FieldStrategy, IdType } from './decorators.js';
import { EntityModel, type FieldModel } from './entity-model.js';
import type { EntityOptions } from './entity-options.js';
import { HandledFields } from './handled-fields.js';
import { LogicDelete } from './logic-delete.js';
import { isMaskOutput } from './masks.js';

export type Purpose = 'insert' | 'update' | 'where';

/** The part that a column plays in its table. */
export type Role = 'id' | 'version' | 'logic' | 'plain';

/** Where the value of a key column comes from. */
export type IdSource = Exclude<IdType, 'NONE'> | 'SEQUENCE' | 'GENERATOR';

/** A field as one factory writes it. */
export class TableColumn {
  readonly field: FieldModel;
  readonly role: Role;
  readonly property: string;
  /** As it is labelled in a result. */
  readonly label: string;
  /** As it is written in SQL. */
  readonly sql: string;
  readonly #spec: ParameterSpec | undefined;
  readonly #strategies: Readonly<Record<Purpose, FieldStrategy>>;

  constructor(field: FieldModel, { settings, syntax, nameOf }: Tables, role: Role = 'plain') {
    const { property, options, valueType } = field;
    const name = field.column ?? nameOf(property);
    this.field = field;
    this.role = role;
    this.property = property;
    this.label = unquoted(name) ?? name;
    this.sql = sqlName(name, syntax);
    this.#spec = Object.values(valueType).some((stated) => stated !== undefined)
      ? { ...valueType, property }
      : undefined;
    const strategy = (purpose: Purpose): FieldStrategy => {
      const own = options[`${purpose}Strategy`] ?? 'DEFAULT';
      return own === 'DEFAULT' ? (settings[`${purpose}Strategy`] ?? own) : own;
    };
    this.#strategies = { insert: strategy('insert'), update: strategy('update'), where: strategy('where') };
  }

  /** The value, marked for the field's type handler. `entity` is the object that holds it, which may have been read. */
  bound(value: unknown, entity?: Data): unknown {
    const { property } = this;
    const stored = storedProperty(entity, property);
    if (stored) return new ReturningValue(value ?? null, this.#spec ?? { property }, stored, true);
    return this.#spec ? new TypedValue(value ?? null, this.#spec) : (value ?? null);
  }

  /** For a write that cannot leave the column as it is. */
  refuseMask(value: unknown): void {
    if (!this.#isMask(value)) return;
    throw invalidParameter(
      `"${this.property}" holds a mask in place of its value. To store it all the same, use withoutMasks(…).`,
    );
  }

  /** Whether the field's strategy lets this value take part. A mask that a client sent back changes nothing. */
  takes(purpose: Purpose, value: unknown): boolean {
    if (!this.#fitsStrategy(purpose, value)) return false;
    if (purpose === 'insert') this.refuseMask(value);
    return purpose !== 'update' || !this.#isMask(value);
  }

  #isMask(value: unknown): boolean {
    const { mask } = this.field;
    return mask !== undefined && isMaskOutput(mask, value) && !masksAreLifted();
  }

  #fitsStrategy(purpose: Purpose, value: unknown): boolean {
    switch (this.#strategies[purpose]) {
      case 'DEFAULT':
        return value !== undefined;
      case 'ALWAYS':
        return true;
      case 'NOT_NULL':
        return value !== undefined && value !== null;
      case 'NOT_EMPTY':
        return value !== undefined && value !== null && value !== '';
      case 'NEVER':
        return false;
    }
  }
}

/** An entity as one factory reads and writes it. */
export class Table {
  readonly model: EntityModel;
  /** As it is written in SQL. */
  readonly sql: string;
  readonly columns: readonly TableColumn[];
  readonly ids: readonly TableColumn[];
  /** The key column that the database generates. */
  readonly autoId: TableColumn | undefined;
  readonly version: TableColumn | undefined;
  readonly logic: LogicDelete | undefined;
  readonly dialect: Dialect;
  /** Those of its factory. */
  readonly tables: Tables;
  readonly #byProperty: ReadonlyMap<string, TableColumn>;

  constructor(model: EntityModel, tables: Tables) {
    const { settings, syntax } = tables;
    // An open entity does not show its undecorated `id`.
    const implicitId = model.fields.some(({ id }) => id) ? undefined : model.find('id');
    const fields = implicitId && !model.fields.includes(implicitId) ? [implicitId, ...model.fields] : model.fields;
    const logicField =
      fields.find(({ logic }) => logic) ?? fields.find(({ property }) => property === settings.logicDeleteField);
    const roleOf = (field: FieldModel): Role => {
      if (field.id || field === implicitId) return 'id';
      if (field === logicField) return 'logic';
      return field.isVersion ? 'version' : 'plain';
    };
    this.model = model;
    this.dialect = tables.dialect;
    this.tables = tables;
    this.sql = qualifiedSqlName(tableNameOf(model, settings), syntax);
    this.columns = fields.map((field) => new TableColumn(field, tables, roleOf(field)));
    this.#byProperty = new Map(this.columns.map((column) => [column.property, column]));
    this.ids = this.columns.filter(({ role }) => role === 'id');
    this.autoId = this.ids.find((column) => this.sourceOf(column) === 'AUTO');
    this.version = this.columns.find(({ role }) => role === 'version');
    const logic = this.columns.find(({ field }) => field === logicField);
    this.logic = logic && new LogicDelete(logic, this);
  }

  /** The factory's `idType` is for keys of one column, and a sequence for the first column. */
  sourceOf(id: TableColumn): IdSource {
    const { type = 'NONE', generator } = id.field.id ?? {};
    if (generator) return 'GENERATOR';
    if (id === this.ids[0] && this.model.sequence !== undefined) return 'SEQUENCE';
    if (type !== 'NONE') return type;
    const { idType = 'ASSIGN_ID' } = this.tables.settings;
    return this.ids.length === 1 && idType !== 'NONE' ? IdType[idType] : 'INPUT';
  }

  /** As in MyBatis-Plus, an empty string asks for a generated id too. */
  lacksId(id: TableColumn, entity: Data): boolean {
    const value = entity[id.property];
    return value === undefined || value === null || (value === '' && this.sourceOf(id) !== 'INPUT');
  }

  find(property: string): TableColumn | undefined {
    const known = this.#byProperty.get(property);
    const field = known ? undefined : this.model.find(property);
    return known ?? (field && new TableColumn(field, this.tables));
  }

  column(property: string): TableColumn {
    return this.#byProperty.get(property) ?? new TableColumn(this.model.require(property), this.tables);
  }

  /** By property name, or else by column name, as requests and MyBatis-Plus's maps give them. */
  columnOrLabel(name: string): TableColumn {
    return this.findColumnOrLabel(name) ?? this.column(name);
  }

  findColumnOrLabel(name: string): TableColumn | undefined {
    return this.#byProperty.get(name) ?? this.columns.find(({ label }) => label.toLowerCase() === name.toLowerCase());
  }

  /** The columns that these objects may hold values for. */
  columnsIn(objects: readonly Data[]): readonly TableColumn[] {
    if (!this.model.isOpen) return this.columns;
    const extra = new Set<string>();
    for (const object of objects) {
      for (const key of Object.keys(object))
        if (!this.#byProperty.has(key) && typeof object[key] !== 'function') extra.add(key);
    }
    return [...this.columns, ...[...extra].flatMap((key) => this.find(key) ?? [])];
  }

  requireIds(): readonly TableColumn[] {
    if (this.ids.length > 0) return this.ids;
    throw invalidMapper(`${this.model.type.name} has no key. Mark a field with @TableId(), or name one "id".`);
  }
}

function tableNameOf({ table, type }: EntityModel, settings: EntityOptions): string {
  const { value, schema = settings.schema, keepGlobalPrefix } = table;
  const prefix = value === undefined || keepGlobalPrefix ? (settings.tablePrefix ?? '') : '';
  const parts = nameParts(value ?? snakeCase(type.name));
  const name = parts.pop();
  if (name === undefined) throw invalidConfig(`${type.name || 'An anonymous class'} needs a name in @TableName('…').`);
  // The prefix goes inside any quotes.
  const prefixed = unquoted(name) === undefined ? prefix + name : name[0] + prefix + name.slice(1);
  return [...(parts.length === 0 && schema ? [schema] : parts), prefixed].join('.');
}

/** The tables of one factory. */
export class Tables {
  readonly settings: EntityOptions;
  /** Undefined where no database is known. */
  readonly syntax: SqlSyntax | undefined;
  readonly dialect: Dialect;
  readonly nameOf: (property: string) => string;
  readonly fields: HandledFields = new HandledFields();
  readonly #tables = new WeakMap<Class, Table>();

  constructor(settings: EntityOptions, dialect: Dialect | undefined, mapUnderscoreToCamelCase: boolean) {
    this.settings = settings;
    this.syntax = dialect?.syntax;
    this.dialect = dialect ?? fallbackDialect;
    this.nameOf = mapUnderscoreToCamelCase ? snakeCase : (property) => property;
  }

  of(type: Class): Table {
    const table = this.unchecked(type);
    this.fields.meet(type);
    return table;
  }

  /** Without asking plugins about the class. */
  unchecked(type: Class): Table {
    return getOrCreate(this.#tables, type, () => new Table(EntityModel.of(type), this));
  }
}

/** The environment that every factory gives its expressions. Lower layers know only a part of it. */
export interface EntityEnvironment extends ExpressionEnvironment {
  readonly tables: Tables;
}
