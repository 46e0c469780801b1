import { designType, inheritedClassNote, inspect, lineage, type Notes } from '../../api/mapper/annotations.js';
import type { FieldHint } from '../../mapping/result/environment.js';
import { isBareName, unquoted } from '../../sql/names.js';
import type { ValueType } from '../../sql/value-type.js';
import { didYouMean } from '../../support/errors/suggest.js';
import { invalidConfig, invalidParameter, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, getOrCreate, kindOf } from '../../support/objects.js';
import type { STRICT } from '../../support/strict.js';
import {
  KEY_SEQUENCE,
  TABLE_FIELD,
  TABLE_ID,
  TABLE_LOGIC,
  TABLE_NAME,
  type TableFieldOptions,
  type TableIdOptions,
  type TableLogicOptions,
  type TableNameOptions,
  VERSION,
} from './decorators.js';
import { dictionaryFieldsIn, FIELD_ENCRYPT, FIELD_SENSITIVE } from './field-decorators.js';
import { keepInheritedMasks } from './masked-json.js';
import type { Mask } from './masks.js';
import { ORDER_BY, type OrderByOptions } from './order-by.js';

/** The properties of an entity that hold data. A strict entity's mark stays, for wrappers to see. */
export type EntityFields<Entity> = {
  -readonly [
    Name in keyof Entity as Entity[Name] extends (...args: never[]) => unknown ? never : Name & (string | typeof STRICT)
  ]: Entity[Name];
};

/** Some of an entity's fields. One that is undefined is left alone, and null stands for NULL. */
export type EntityData<Entity> = {
  [Name in keyof EntityFields<Entity>]?: EntityFields<Entity>[Name] | null | undefined;
};

/** One property that is a column. */
export interface FieldModel {
  readonly property: string;
  /** As the user wrote it, if at all. */
  readonly column: string | undefined;
  readonly options: TableFieldOptions;
  readonly id: TableIdOptions | undefined;
  readonly logic: TableLogicOptions | undefined;
  readonly isVersion: boolean;
  readonly order: Required<OrderByOptions> | undefined;
  readonly mask: Mask | undefined;
  /** Hidden, masked or encrypted. The order of rows would give away what it holds. */
  readonly isConcealed: boolean;
  /** For writing. */
  readonly valueType: ValueType;
  /** For reading, with the property's type where the compiler emitted it. */
  readonly hint: FieldHint;
}

const TELLING_TYPES = new Set<unknown>([String, Number, Boolean, Date, BigInt]);
const models = new WeakMap<Class, EntityModel>();

/** What a class and its decorators say, whatever the database and the factory. */
export class EntityModel {
  readonly type: Class;
  readonly table: TableNameOptions;
  readonly sequence: string | undefined;
  readonly fields: readonly FieldModel[];
  /** The decorated properties that are not columns. A query may still fill them. */
  readonly transients: readonly FieldModel[];
  /**
   * True when the compiler left out fields that have no initial value (`useDefineForClassFields: false`).
   * Any property that is not excluded then counts as a column.
   */
  readonly isOpen: boolean;
  /** What the fields of a new instance hold. */
  readonly initialValues: Readonly<Data>;
  readonly #byProperty: ReadonlyMap<string, FieldModel>;
  readonly #excluded: ReadonlySet<string>;

  static of(type: Class): EntityModel {
    if (typeof type !== 'function')
      throw invalidConfig(`An entity must be a class, not ${kindOf(type)}. Is an import circular?`);
    return getOrCreate(models, type, () => new EntityModel(type));
  }

  private constructor(type: Class) {
    const { sample, fields: notes } = inspect(type);
    for (const one of lineage(type)) keepInheritedMasks(one.prototype as object);
    this.type = type;
    this.initialValues = sample;
    this.table = inheritedClassNote(type, TABLE_NAME) ?? {};
    this.sequence = inheritedClassNote(type, KEY_SEQUENCE);
    const properties = [...new Set([...Object.keys(sample), ...notes.keys()])];
    const isAccessor = (property: string): boolean => property in (type.prototype as object);
    const key = properties.find((property) => TABLE_ID.in(notes.get(property))) ?? 'id';
    this.isOpen =
      properties.length === 0 ||
      properties.some((property) => !Object.hasOwn(sample, property) && !isAccessor(property)) ||
      hasOnlyInitialValues(type, sample, key);
    this.#excluded = new Set([
      ...(this.table.excludeProperty ?? []),
      ...dictionaryFieldsIn(notes).map(({ target }) => target),
      ...properties.filter(
        (property) =>
          TABLE_FIELD.in(notes.get(property))?.exist === false ||
          (!isAccessor(property) && typeof sample[property] === 'function'),
      ),
    ]);
    this.fields = properties
      .filter((property) => !this.#excluded.has(property))
      .map((property) => fieldOf(type, property, notes.get(property)));
    this.transients = [...notes]
      .filter(([property]) => this.#excluded.has(property))
      .map(([property, found]) => fieldOf(type, property, found));
    this.#byProperty = new Map(this.fields.map((field) => [field.property, field]));
    const count = (test: (field: FieldModel) => unknown): number => this.fields.filter(test).length;
    if (count(({ isVersion }) => isVersion) > 1 || count(({ logic }) => logic) > 1)
      throw invalidConfig(`${type.name} can have only one @Version and one @TableLogic.`);
    const unsortable = this.transients.find(({ order }) => order);
    if (unsortable) throw invalidConfig(`${type.name}.${unsortable.property} has @OrderBy, but is not a column.`);
  }

  /** Whether the classes are the same, or one extends the other. */
  isRelatedTo({ type }: EntityModel): boolean {
    return type === this.type || type.prototype instanceof this.type || this.type.prototype instanceof type;
  }

  find(property: string): FieldModel | undefined {
    const field = this.#byProperty.get(property);
    if (field || !this.isOpen || this.isExcluded(property) || !isBareName(property)) return field;
    return fieldOf(this.type, property, undefined);
  }

  /** True for a property that the class says is not a column. */
  isExcluded(property: string): boolean {
    return this.#excluded.has(property);
  }

  require(property: string): FieldModel {
    const field = this.find(property);
    if (field) return field;
    const names = [...this.#byProperty.keys()];
    const hint = didYouMean(property, names) || ` It has: ${names.join(', ')}.`;
    throw invalidParameter(`${this.type.name} has no field ${JSON.stringify(property.slice(0, 64))}.${hint}`);
  }
}

/**
 * Without `useDefineForClassFields`, all that is left of a class's fields is an assignment for each initial value.
 * A constructor that lists every field gives itself away by leaving one undefined, or the key null.
 */
function hasOnlyInitialValues(type: Class, sample: Data, key: string): boolean {
  if (Object.values(sample).includes(undefined) || sample[key] === null) return false;
  const source = lineage(type)
    .map((one) => Function.prototype.toString.call(one))
    .join('');
  const assigned = new Set(Array.from(source.matchAll(/\bthis\.([\p{L}\p{N}_$]+) ?=(?!=)/gu), ([, name]) => name));
  const properties = Object.keys(sample);
  return properties.length > 0 && properties.every((property) => assigned.has(property));
}

function fieldOf(type: Class, property: string, notes: Notes | undefined): FieldModel {
  const options = TABLE_FIELD.in(notes) ?? {};
  const id = TABLE_ID.in(notes);
  const mask = FIELD_SENSITIVE.in(notes);
  const column = id?.value ?? options.value ?? options.column;
  const valueType = {
    javaType: id?.javaType ?? options.javaType,
    jdbcType: id?.jdbcType ?? options.jdbcType,
    typeHandler: id?.typeHandler ?? options.typeHandler,
  };
  const emitted = designType(type, property);
  const javaType = valueType.javaType ?? (TELLING_TYPES.has(emitted) ? (emitted as Class) : undefined);
  return {
    property,
    column,
    options,
    id,
    logic: TABLE_LOGIC.in(notes),
    isVersion: VERSION.in(notes) === true,
    order: ORDER_BY.in(notes),
    mask,
    isConcealed: options.select === false || mask !== undefined || FIELD_ENCRYPT.in(notes) !== undefined,
    valueType,
    hint: { ...valueType, javaType, property, column: column && (unquoted(column) ?? column) },
  };
}

/** What decorators say about any class that rows are mapped to. */
export function fieldHintsOf(type: Class): readonly FieldHint[] {
  // A class whose constructor needs arguments cannot be inspected, and is no entity.
  try {
    return EntityModel.of(type).fields.map((field) => field.hint);
  } catch (error) {
    if (error instanceof TybatisError) throw error;
    return [];
  }
}
