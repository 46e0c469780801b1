import { AsyncLocalStorage } from 'node:async_hooks';
import {
  type Awaitable,
  checkedOptions,
  type DictionaryField,
  dictionaryFieldsOf,
  kindOf,
  optionRules,
  type Plugin,
  TybatisError,
} from '../plugin.js';
import { getOrCreate, isObject } from './objects.js';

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

type Data = Record<string, unknown>;

/** A caption that is to be filled. */
type Wanted = readonly [owner: Data, field: DictionaryField];

/** Fills the captions that `@FieldDict` asks for, with one call of the provider for a whole result. */
export function fieldDictionary(options: FieldDictionaryOptions): Plugin {
  const { provider } = checkedOptions('fieldDictionary', options, { provider: optionRules.function });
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
    for (const field of dictionaryFieldsOf(object))
      if ((object as Data)[field.property] !== undefined) wanted.push([object as Data, field]);
    const isCollection = Array.isArray(object) || object instanceof Set || object instanceof Map;
    for (const value of isCollection ? (object as unknown[]).values() : Object.values(object))
      if (isObject(value) && !ArrayBuffer.isView(value)) objects.add(value);
  }
  return wanted;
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
