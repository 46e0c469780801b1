// oxlint-disable-next-line import/no-unassigned-import -- lets the compiler's emitted property types reach us
import 'reflect-metadata';
import { shapeOf } from '../../mapping/result/class-shape.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, getOrCreate, isObject } from '../../support/objects.js';
import { lineage, ownMetadata } from './standard-fields.js';

export { lineage };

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
/** By prototype from legacy decorators, and by `context.metadata` from standard ones. */
const fieldNotes: NotesByOwner = new WeakMap();
/** By `context.metadata`: what waits to hear of the class's prototype. */
const registrations = new WeakMap<object, ((prototype: object) => void)[]>();
const registered = new WeakSet<object>();
/** With no metadata a standard decorator cannot find its class, so it reports when `inspect` makes an instance. */
let reporting: NotesByOwner | undefined;

export function classAnnotation<Value>(key: NoteKey<Value>, value: Value): ClassAnnotation {
  return (type, context?: unknown, position?: unknown) => {
    // A legacy decorator also gets the class for a static member, and for a parameter of the constructor.
    const isOnClass = isObject(context) ? context['kind'] === 'class' : typeof context !== 'string';
    if (typeof type !== 'function' || !isOnClass || typeof position === 'number')
      throw invalidConfig(`@${key.name} goes on a class.`);
    getOrCreate(classNotes, type, () => new Map()).set(key, value);
    if (isObject(context))
      for (const register of registrations.get(context['metadata'] as object) ?? []) register(type.prototype as object);
  };
}

/** `register` hears of the field's class: at once from a legacy decorator, and with an instance from a standard one. */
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
    const isField = isObject(descriptor) ? typeof descriptor['value'] !== 'function' : typeof descriptor !== 'number';
    if (typeof context === 'string' && isObject(target) && isField) {
      note(fieldNotes, target, context);
      register?.(target, context);
      return undefined;
    }
    const { kind, name, metadata, static: isStatic, private: isPrivate } = isObject(context) ? context : ({} as Data);
    if (kind !== 'field' || isStatic || isPrivate || typeof name !== 'string')
      throw invalidConfig(`@${key.name} goes on a public field of a class, not on a method or a class.`);
    if (!isObject(metadata)) {
      (context as ClassFieldDecoratorContext<object>).addInitializer(function () {
        if (reporting) note(reporting, this, name);
        register?.(Object.getPrototypeOf(this) as object, name);
      });
      return undefined;
    }
    // Initializers cannot carry the note: Deno drops those added to a field, and Bun mixes up those of one file.
    note(fieldNotes, metadata, name);
    if (register) {
      getOrCreate(registrations, metadata, () => []).push((prototype) => register(prototype, name));
      // A decorator that is made of ours may drop what we return.
      (context as ClassFieldDecoratorContext<object>).addInitializer(initialize);
    }
    return initialize;
  };
}

/** It asks the instance for its class, so it is right for whichever class it runs. */
function initialize(this: object | undefined, initial?: unknown): unknown {
  if (this) registerFields(this.constructor as Class);
  return initial;
}

/** Does for a class what its standard decorators put off until they knew it. */
export function registerFields(type: Class): void {
  if (registered.has(type)) return;
  registered.add(type);
  for (const ancestor of lineage(type).toReversed())
    for (const register of registrations.get(ownMetadata(ancestor) ?? ancestor) ?? [])
      register(type.prototype as object);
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
  const standard: string[] = [];
  for (const ancestor of lineage(type).toReversed()) {
    const found = fieldNotes.get(ownMetadata(ancestor) ?? ancestor);
    add(fieldNotes.get(ancestor.prototype as object));
    add(found);
    standard.push(...(found?.keys() ?? []));
  }
  registerFields(type);
  const outer = reporting;
  const reports = (reporting = new Map<object, NotesByField>());
  try {
    const sample = new type() as Record<string, unknown>;
    const reported = reports.get(sample);
    add(reported);
    standard.push(...(reported?.keys() ?? []));
    // A compiler that leaves out fields with no value still assigns those with a standard decorator.
    if (standard.length > 0 && !shapeOf(type).isComplete)
      for (const name of standard) if (sample[name] === undefined) delete sample[name];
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

/** The type that the compiler emitted for a decorated property, if it did. */
export function designType(type: Class, property: string): unknown {
  return Reflect.getMetadata('design:type', type.prototype as object, property);
}
