// oxlint-disable-next-line import/no-unassigned-import -- lets the compiler's emitted property types reach us
import 'reflect-metadata';
import { shapeOf } from '../../mapping/result/class-shape.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, getOrCreate, isObject } from '../../support/objects.js';

/** Works as a legacy and as a standard decorator. */
export interface FieldAnnotation {
  (prototype: object, name: string): void;
  (value: undefined, context: { readonly kind: 'field'; addInitializer(initializer: () => void): void }): void;
}

/** Works as a legacy and as a standard decorator, and as a plain call: `Mapper('demo.Users')(Users)`. */
export type ClassAnnotation = (
  type: abstract new (...args: never[]) => object,
  context?: { readonly kind: 'class' },
) => void;

/** What the decorators on a class or a field have said, each under its own key. */
export type Notes = ReadonlyMap<NoteKey<unknown>, unknown>;

/** Names one kind of note, and carries its type. */
export class NoteKey<Value> {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }

  /** @internal */
  in(notes: Notes | undefined): Value | undefined {
    return notes?.get(this) as Value | undefined;
  }
}

type NotesByField = Map<string, Map<NoteKey<unknown>, unknown>>;
type NotesByOwner = WeakMap<object, NotesByField>;
type OnField = FieldAnnotation | readonly FieldAnnotation[] | undefined;

const classNotes = new WeakMap<object, Map<NoteKey<unknown>, unknown>>();
const legacyFieldNotes: NotesByOwner = new WeakMap();
/** A standard decorator is not told its class, so it reports when `inspect` makes an instance. */
let reporting: NotesByOwner | undefined;

export function classAnnotation<Value>(key: NoteKey<Value>, value: Value): ClassAnnotation {
  return (type) => {
    if (typeof type !== 'function') throw invalidConfig(`@${key.name} goes on a class.`);
    getOrCreate(classNotes, type, () => new Map()).set(key, value);
  };
}

/** `register` hears of the field's class: at once from a legacy decorator, and with each instance from a standard one. */
export function fieldAnnotation<Value>(
  key: NoteKey<Value>,
  value: Value,
  register?: (prototype: object, name: string) => void,
): FieldAnnotation {
  const note = (owners: NotesByOwner, owner: object, name: string): void => {
    const fields = getOrCreate(owners, owner, (): NotesByField => new Map());
    getOrCreate(fields, name, () => new Map()).set(key, value);
  };
  return (target: unknown, context: unknown, descriptor?: unknown) => {
    const isMethod = isObject(descriptor) && typeof descriptor['value'] === 'function';
    if (typeof context === 'string' && isObject(target) && !isMethod) {
      note(legacyFieldNotes, target, context);
      register?.(target, context);
    } else if (isObject(context) && context['kind'] === 'field' && !context['static'] && !context['private']) {
      const name = String(context['name']);
      (context as unknown as ClassFieldDecoratorContext<object>).addInitializer(function () {
        if (reporting) note(reporting, this, name);
        register?.(Object.getPrototypeOf(this) as object, name);
      });
    } else {
      throw invalidConfig(`@${key.name} goes on a public field of a class, not on a method or a class.`);
    }
  };
}

/** Applies decorators without decorator syntax, for plain JavaScript. Gives the class back. */
export function decorate<Type extends Class>(
  type: Type,
  onClass: readonly ClassAnnotation[],
  onFields: {
    readonly [Name in keyof InstanceType<Type> & string]?: FieldAnnotation | readonly FieldAnnotation[];
  } = {},
): Type {
  for (const annotate of onClass) annotate(type);
  for (const [name, annotations] of Object.entries<OnField>(onFields)) {
    for (const annotate of [annotations ?? []].flat()) annotate(type.prototype as object, name);
  }
  return type;
}

export interface Inspection {
  /** A new instance, which shows the fields that the class defines. */
  readonly sample: Record<string, unknown>;
  readonly fields: ReadonlyMap<string, Notes>;
}

/** Makes an instance, and gathers the notes on its fields. A subclass's notes win. */
export function inspect(type: Class): Inspection {
  const fields: NotesByField = new Map();
  const add = (found: NotesByField | undefined): void => {
    for (const [name, notes] of found ?? []) fields.set(name, new Map([...(fields.get(name) ?? []), ...notes]));
  };
  for (const ancestor of lineage(type).toReversed()) add(legacyFieldNotes.get(ancestor.prototype as object));
  const outer = reporting;
  const reports = (reporting = new Map<object, NotesByField>());
  try {
    const sample = new type() as Record<string, unknown>;
    const reported = reports.get(sample);
    add(reported);
    // A compiler that leaves out fields with no value still assigns those with a standard decorator.
    if (reported && !shapeOf(type).isComplete)
      for (const name of reported.keys()) if (sample[name] === undefined) delete sample[name];
    return { sample, fields };
  } finally {
    reporting = outer;
  }
}

/** A note on the class itself, not on an ancestor. */
export function ownClassNote<Value>(type: Class, key: NoteKey<Value>): Value | undefined {
  return key.in(classNotes.get(type));
}

export function inheritedClassNote<Value>(type: Class, key: NoteKey<Value>): Value | undefined {
  return lineage(type)
    .map((ancestor) => ownClassNote(ancestor, key))
    .find((value) => value !== undefined);
}

/** The notes on a class and its ancestors. A subclass's win. */
export function classNotesOf(type: Class): Notes {
  const ancestors = lineage(type).toReversed();
  return new Map(ancestors.flatMap((ancestor) => [...(classNotes.get(ancestor) ?? [])]));
}

/** The class and its ancestors, nearest first. */
export function lineage(type: Class): Class[] {
  const parent: unknown = Object.getPrototypeOf(type);
  return typeof parent === 'function' && parent !== Function.prototype ? [type, ...lineage(parent as Class)] : [type];
}

/** The type that the compiler emitted for a decorated property, if it did. */
export function designType(type: Class, property: string): unknown {
  return Reflect.getMetadata('design:type', type.prototype as object, property);
}
