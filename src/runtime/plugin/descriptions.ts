import type { Command } from '../../statement/catalog/definitions.js';
import type { Class } from '../../support/objects.js';
import type { FieldCodec } from './field-hooks.js';

/** Names one kind of annotation, and carries the type of its value. Made by `new Annotation(…)`. */
export interface AnnotationKey<Value> {
  readonly name: string;
  /** Never set. It only carries the type. */
  readonly valueType?: Value;
}

export interface Annotated {
  /** What a decorator made with this annotation says here, if anything. */
  annotation<Value>(key: AnnotationKey<Value>): Value | undefined;
}

/** A mapped statement. An annotation on its mapper's field wins over one on the mapper's class. */
export interface StatementInfo extends Annotated {
  /** As `namespace.id`. */
  readonly id: string;
  readonly namespace: string;
  /** The tag that it is written in, which its SQL need not match. */
  readonly command: Command;
  /** Whether BaseMapper made it. */
  readonly isInjected: boolean;
  /** The entity of the BaseMapper that serves its namespace. */
  readonly entity: EntityInfo | undefined;
}

/** An entity, as one factory stores it. */
export interface EntityInfo extends Annotated {
  readonly type: Class;
  /** As it is written in SQL. */
  readonly table: string;
  readonly fields: readonly EntityFieldInfo[];
}

/** A property that is a column. */
export interface EntityFieldInfo extends Annotated {
  readonly property: string;
  /** As it is written in SQL. */
  readonly column: string;
  /** The column's name, without quotes. */
  readonly label: string;
  readonly role: 'id' | 'version' | 'logic' | 'plain';
  /** For the role `'logic'`: what a live row holds. A `raw(…)` marker is given as its text. */
  readonly liveValue?: string | number | boolean | null;
  /** What some plugin's `codecFor` gave. It is not yet set while the field hooks are being asked. */
  readonly codec?: FieldCodec | undefined;
  /** With `@FieldSensitive`: gives a value as its mask shows it, even inside `withoutMasks`. */
  readonly mask?: ((value: unknown) => unknown) | undefined;
}
