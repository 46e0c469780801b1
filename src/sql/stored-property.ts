import { isObject } from '../support/objects.js';
import { formOf, keepForm } from '../support/stored-form.js';
import type { ColumnKind } from './column.js';
import { type ParameterSpec, TypedValue } from './typed-value.js';

/** What a property was read from, where its value alone would be written back as something else. */
export interface StoredProperty {
  readonly kind: ColumnKind;
  /** As the driver gave it. */
  readonly raw: unknown;
  readonly read: (raw: unknown) => unknown;
}

class StoredProperties extends Map<string, StoredProperty> {}

/** Spares each placeholder a look at its owner in the many programs that never read such a value. */
let isAnyKept = false;

export function keepProperty(owner: object, property: string, stored: StoredProperty): void {
  const form = formOf(owner);
  isAnyKept = true;
  if (form instanceof StoredProperties) form.set(property, stored);
  else keepForm(owner, new StoredProperties([[property, stored]]));
}

export function hasStoredProperties(): boolean {
  return isAnyKept;
}

export function storedProperty(owner: unknown, property: string): StoredProperty | undefined {
  const form = isAnyKept && isObject(owner) ? formOf(owner) : undefined;
  return form instanceof StoredProperties ? form.get(property) : undefined;
}

/** The value of such a property, on its way back to the database. It may have changed since it was read. */
export class ReturningValue extends TypedValue {
  readonly stored: StoredProperty;
  /** True if it is known to go to the column of its property. */
  readonly isForOwnColumn: boolean;

  constructor(value: unknown, spec: ParameterSpec, stored: StoredProperty, isForOwnColumn: boolean) {
    super(value, spec);
    this.stored = stored;
    this.isForOwnColumn = isForOwnColumn;
  }

  override withValue(value: unknown): TypedValue {
    return new ReturningValue(value, this.spec, this.stored, this.isForOwnColumn);
  }
}
