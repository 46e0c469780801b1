import { isDeepStrictEqual } from 'node:util';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import type { Class } from '../../support/objects.js';
import { classNotesOf, inspect, type Notes } from './annotations.js';
import { annotationsIn, requirePlugins } from './plugin-annotation.js';

interface PlacedNotes {
  readonly place: string;
  readonly notes: Notes;
}

const NONE: Notes = new Map();

/** What mapper classes say to plugins. It holds for a statement however that is called. */
export class StatementAnnotations {
  readonly #plugins: readonly { readonly name: string }[] | undefined;
  readonly #byNamespace = new Map<string, PlacedNotes>();
  readonly #byStatement = new Map<string, PlacedNotes>();

  /** Without `plugins` nothing will be run, so none is required. */
  constructor(plugins: readonly { readonly name: string }[] | undefined) {
    this.#plugins = plugins;
  }

  /** `statementIds` gives the statement of each field. */
  add(type: Class, namespace: string, statementIds: ReadonlyMap<string, string>): void {
    const own = annotationsIn(classNotesOf(type));
    const { fields } = inspect(type);
    this.#claim(this.#byNamespace, namespace, { place: type.name, notes: own });
    for (const name of new Set([...statementIds.keys(), ...fields.keys()])) {
      const notes = new Map([...own, ...annotationsIn(fields.get(name))]);
      const id = statementIds.get(name) ?? `${namespace}.${name}`;
      this.#claim(this.#byStatement, id, { place: `${type.name}.${name}`, notes });
    }
  }

  /** A variant, such as `insert!batch`, counts as its statement. */
  of(id: string, namespace: string): Notes {
    return (this.#byStatement.get(id.replace(/[!+].*/s, '')) ?? this.#byNamespace.get(namespace))?.notes ?? NONE;
  }

  #claim(claims: Map<string, PlacedNotes>, key: string, claim: PlacedNotes): void {
    if (this.#plugins) requirePlugins(claim.notes, claim.place, this.#plugins);
    const other = claims.get(key);
    const differing = [...claim.notes.keys(), ...(other?.notes.keys() ?? [])].find(
      (note) => other && !isDeepStrictEqual(other.notes.get(note), claim.notes.get(note)),
    );
    if (other && differing)
      throw invalidConfig(`${other.place} and ${claim.place} share ${key}, so they must agree on @${differing.name}.`);
    claims.set(key, claim);
  }
}
