import { AsyncLocalStorage } from 'node:async_hooks';
import { captionProperty, FIELD_DICT } from '../entity/model/field-decorators.js';
import { isGuarded } from '../entity/model/guarded-classes.js';
import { checkedOptions, FUNCTION } from '../support/errors/checked-options.js';
import { TybatisError } from '../support/errors/tybatis-error.js';
import { inspect } from '../api/mapper/annotations.js';
import type { Plugin } from '../runtime/plugin/plugin.js';
import type { Awaitable } from '../support/awaitable.js';
import { type Class, type Data, getOrCreate, isObject, kindOf } from '../support/objects.js';

/** The captions of one dictionary, by code. Codes are compared as text, so `1` finds `'1'`. */
export type Captions = Readonly<Record<string, unknown>> | ReadonlyMap<unknown, unknown>;

/** Gets the distinct codes of a whole result by the name of their dictionary, and gives captions by the same names. */
export type DictionaryProvider = (
  codes: Readonly<Record<string, readonly unknown[]>>,
) => Awaitable<Readonly<Record<string, Captions | undefined>>>;

/** What `fieldDictionary` takes. */
export interface FieldDictionaryOptions {
  readonly provider: DictionaryProvider;
}

interface DictField {
  readonly property: string;
  readonly target: string;
  readonly dictionary: string;
}

/** A caption that is to be filled. */
type Wanted = readonly [owner: Data, field: DictField];

const fieldsByClass = new WeakMap<Class, readonly DictField[]>();

/** Fills the captions that `@FieldDict` asks for, with one call of the provider for a whole result. */
export function fieldDictionary(options: FieldDictionaryOptions): Plugin {
  const { provider } = checkedOptions('fieldDictionary', options, { provider: FUNCTION });
  if (!provider) throw new TybatisError('INVALID_CONFIG', 'fieldDictionary needs a provider.');
  // The provider's own queries get no captions, or a dictionary that has a coded field would never finish.
  const providing = new AsyncLocalStorage<{ isRunning: boolean }>();
  return {
    name: 'fieldDictionary',
    async afterMapping(results) {
      const wanted = providing.getStore()?.isRunning ? [] : wantedIn(results);
      if (wanted.length === 0) return;
      const codes = codesOf(wanted);
      const lookup = { isRunning: true };
      try {
        fill(wanted, Object.keys(codes).length === 0 ? {} : await providing.run(lookup, provider, codes));
      } finally {
        lookup.isRunning = false;
      }
    },
  };
}

/** A Set visits what is added while it is being walked, and each object once, however they refer to each other. */
function wantedIn(results: readonly unknown[]): Wanted[] {
  const wanted: Wanted[] = [];
  const objects = new Set<object>([results]);
  for (const object of objects) {
    for (const field of dictFieldsOf(object))
      if ((object as Data)[field.property] !== undefined) wanted.push([object as Data, field]);
    const isCollection = Array.isArray(object) || object instanceof Set || object instanceof Map;
    for (const value of isCollection ? (object as unknown[]).values() : Object.values(object))
      if (isObject(value) && !ArrayBuffer.isView(value)) objects.add(value);
  }
  return wanted;
}

function dictFieldsOf(object: object): readonly DictField[] {
  if (!isGuarded(Object.getPrototypeOf(object) as object | null)) return [];
  const type = object.constructor as Class;
  return getOrCreate(fieldsByClass, type, () =>
    [...inspect(type).fields].flatMap(([property, notes]) => {
      const note = FIELD_DICT.in(notes);
      return note ? [{ property, target: captionProperty(property, note), dictionary: note.type }] : [];
    }),
  );
}

function codesOf(wanted: readonly Wanted[]): Record<string, unknown[]> {
  const codes = new Map<string, Set<unknown>>();
  for (const [owner, { property, dictionary }] of wanted)
    for (const code of [owner[property]].flat())
      if (code !== null) getOrCreate(codes, dictionary, () => new Set()).add(code);
  return Object.fromEntries(Array.from(codes, ([dictionary, distinct]) => [dictionary, [...distinct]]));
}

function fill(wanted: readonly Wanted[], answer: unknown): void {
  if (!isObject(answer) || Array.isArray(answer))
    throw new TybatisError(
      'INVALID_CONFIG',
      `The provider of fieldDictionary must give { dictionary: { code: caption } }, not ${kindOf(answer)}.`,
    );
  const given = byText(answer);
  const dictionaries = new Map<string, ReadonlyMap<string, unknown>>();
  for (const [owner, { property, target, dictionary }] of wanted) {
    const captions = getOrCreate(dictionaries, dictionary, () => byText(given.get(dictionary)));
    const captionOf = (code: unknown): unknown =>
      code === null ? null : (captions.get(String(code as string)) ?? null);
    const code = owner[property];
    owner[target] = Array.isArray(code) ? code.map(captionOf) : captionOf(code);
  }
}

function byText(pairs: unknown): ReadonlyMap<string, unknown> {
  const entries = pairs instanceof Map ? [...(pairs as Map<unknown, unknown>)] : Object.entries(pairs ?? {});
  return new Map(entries.map(([key, value]) => [String(key), value]));
}
