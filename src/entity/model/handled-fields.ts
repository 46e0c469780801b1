import { bytesOfValue } from '../../sql/statement-size.js';
import { normalizedName } from '../../sql/names.js';
import { parseTableName, type TableName } from '../../sql/table-use.js';
import type { ParameterSpec } from '../../sql/typed-value.js';
import { bareValue, TypedValue } from '../../sql/typed-value.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, getOrCreate, isObject, isPlainObject } from '../../support/objects.js';
import type { FieldWatcher } from '../../statement/template/render-context.js';
import { differInCipher, type FieldHandling } from './field-handling.js';
import { isGuarded, mayMeetGuardedClasses } from './guarded-classes.js';

/** The columns of a table that some class describes, by their normalised names. Null stands for a plain one. */
export type KnownColumns = ReadonlyMap<string, FieldHandling | null>;

/** A value that a placeholder read from a property which may be a handled field. */
export class FieldValue extends TypedValue {
  readonly property: string;
  /** Undefined for a plain object or a lone value. */
  readonly owner: Class | undefined;

  constructor(value: unknown, spec: ParameterSpec, property: string, owner: Class | undefined) {
    super(value, spec);
    this.property = property;
    this.owner = owner;
  }

  override withValue(value: unknown): FieldValue {
    return new FieldValue(value, this.spec, this.property, this.owner);
  }
}

interface KnownTable extends TableName {
  readonly columns: Map<string, FieldHandling | null>;
}

const NUMBERED_SUFFIX = /(?<!_\d+)(?:_\d+)+$/;

/** The fields that one factory's plugins encrypt or filter, by class and by table. It grows as classes are met. */
export class HandledFields implements FieldWatcher {
  /** Rises whenever a table is added. */
  version = 0;
  /** The bytes of a value as it is sent. It is exact once a factory has told how it converts values. */
  storedBytes: (field: FieldHandling | undefined, given: unknown) => number = (_, given) =>
    bytesOfValue(bareValue(given));
  #hasPlugins = false;
  #describe: ((type: Class) => unknown) | undefined;
  readonly #byClass = new WeakMap<Class, ReadonlyMap<string, FieldHandling>>();
  readonly #tables = new Map<string, KnownTable[]>();
  readonly #properties = new Set<string>();

  /** Until this is called statements are only rendered, so no class needs a plugin. */
  connect(describe: (type: Class) => unknown, hasPlugins: boolean): void {
    this.#describe = describe;
    this.#hasPlugins = hasPlugins;
  }

  get isWatching(): boolean {
    return this.#hasPlugins || mayMeetGuardedClasses();
  }

  /** Learns of a class's fields, or refuses the class if a plugin is missing. */
  meet(type: Class): void {
    if (this.#hasPlugins || (mayMeetGuardedClasses() && isGuarded(type.prototype as object))) this.#describe?.(type);
  }

  watch(owner: unknown, property: string, value: unknown, spec: ParameterSpec): TypedValue | undefined {
    const type = isObject(owner) && !isPlainObject(owner) ? ((owner as object).constructor as Class) : undefined;
    if (type && isGuarded(Object.getPrototypeOf(owner) as object)) this.#describe?.(type);
    const isCandidate = this.#properties.has(property) && !(value instanceof TypedValue);
    return isCandidate ? new FieldValue(value, spec, property, type) : undefined;
  }

  addClass(type: Class, fields: ReadonlyMap<string, FieldHandling>): void {
    this.#byClass.set(type, fields);
    for (const property of fields.keys()) this.#properties.add(property);
  }

  /** Once any class has a column encrypted it is so for all, or a class that forgot would write plaintext. */
  addTable(table: string, columns: Iterable<readonly [label: string, FieldHandling | undefined]>): void {
    const { name, schema } = parseTableName(table);
    const namesakes = getOrCreate(this.#tables, name, (): KnownTable[] => []);
    let known = namesakes.find((one) => mayBeSame(one.schema, schema));
    if (!known) namesakes.push((known = { name, schema, columns: new Map() }));
    for (const [label, handling] of columns) {
      const key = normalizedName(label);
      known.columns.set(key, combined(known.columns.get(key), handling));
    }
    this.version++;
  }

  fieldsOf(type: Class | undefined): ReadonlyMap<string, FieldHandling> | undefined {
    return type && this.#byClass.get(type);
  }

  /** `orders_202401` counts as a part of `orders`. */
  columnsOf({ name, schema }: TableName): KnownColumns | undefined {
    const namesakes = this.#tables.get(name) ?? this.#tables.get(name.replace(NUMBERED_SUFFIX, ''));
    return namesakes?.find((one) => mayBeSame(one.schema, schema))?.columns;
  }
}

function mayBeSame(a: string | undefined, b: string | undefined): boolean {
  return a === undefined || b === undefined || a === b;
}

function combined(known: FieldHandling | null | undefined, added: FieldHandling | undefined): FieldHandling | null {
  if (!known || !added) return known ?? added ?? null;
  if (differInCipher(known, added))
    throw invalidConfig(
      `${known.name} and ${added.name} are one column, so they need the same encryptor and alsoReads.`,
    );
  // A form that can be searched is safe to write only where every class asks for it.
  const keepsKnown =
    known.codec !== undefined && (!added.codec || !known.codec.forms || added.codec.forms !== undefined);
  return { ...(keepsKnown ? known : added), filters: known.filters.length > 0 ? known.filters : added.filters };
}
