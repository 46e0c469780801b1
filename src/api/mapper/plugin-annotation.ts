import type { AnnotationKey } from '../../runtime/plugin/descriptions.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Class } from '../../support/objects.js';
import {
  type ClassAnnotation,
  classAnnotation,
  classNotesOf,
  type FieldAnnotation,
  fieldAnnotation,
  NoteKey,
  type Notes,
} from './annotations.js';

/** A note on a class or a field that says nothing of a statement's SQL. */
export class SideNote<Value> extends NoteKey<Value> {
  /** A decorator for a class or a field. */
  with(value: Value): ClassAnnotation & FieldAnnotation {
    const [onClass, onField] = [classAnnotation(this, value), fieldAnnotation(this, value)];
    return (...args: unknown[]): void =>
      Reflect.apply(typeof args[0] === 'function' && typeof args[1] !== 'string' ? onClass : onField, undefined, args);
  }
}

/** Lets a plugin have decorators of its own, for mappers, entities and their fields. */
export class Annotation<Value> extends SideNote<Value> implements AnnotationKey<Value> {
  declare readonly valueType?: Value;
  /** @internal */
  readonly plugin: string | undefined;

  /** With `plugin`, a factory that lacks the plugin of that name refuses a class that has the annotation. */
  constructor(name: string, { plugin }: { readonly plugin?: string } = {}) {
    super(name);
    this.plugin = plugin;
  }
}

/** The notes that plugins read. */
export function annotationsIn(notes: Notes | undefined): Notes {
  return new Map([...(notes ?? [])].filter(([key]) => key instanceof Annotation));
}

/** For a service or a controller, which no plugin sees. A scope there would seem to hide rows, and hide none. */
export function refuseAnnotations(type: Class): void {
  const [key] = annotationsIn(classNotesOf(type)).keys();
  if (key) throw invalidConfig(`@${key.name} has no effect on ${type.name}. Put it on a mapper or an entity.`);
}

/** A filter or a cipher must not go missing because its plugin was left out. */
export function requirePlugins(notes: Notes, place: string, plugins: readonly { readonly name: string }[]): void {
  for (const key of notes.keys()) {
    const wanted = key instanceof Annotation ? key.plugin : undefined;
    if (wanted !== undefined && !plugins.some(({ name }) => name === wanted))
      throw invalidConfig(`@${key.name} on ${place} needs ${wanted}(…) among the plugins.`);
  }
}
