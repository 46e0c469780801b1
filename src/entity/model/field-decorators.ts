import { type FieldAnnotation, fieldAnnotation, inspect, type Notes } from '../../api/mapper/annotations.js';
import { Annotation } from '../../api/mapper/plugin-annotation.js';
import { checkedOptions, FLAG, oneOf, TEXT } from '../../support/errors/checked-options.js';
import { invalidConfig } from '../../support/errors/tybatis-error.js';
import { type Class, getOrCreate, isObject } from '../../support/objects.js';
import { checkCalled } from './decorators.js';
import { expectGuardedClasses, guard, isGuarded } from './guarded-classes.js';
import { maskProperty } from './masked-json.js';
import { type Mask, maskFor, type MaskRule } from './masks.js';

/** What `@FieldEncrypt` takes. */
export interface FieldEncryptOptions {
  /** Allows `=`, `<>` and `IN`. Equal values are then stored alike, which anyone who reads the table can see. */
  readonly searchable?: boolean;
  /** The name of one of the plugin's `encryptors`. Default: `'default'`, which is its `keys` or its `encryptor`. */
  readonly encryptor?: string;
  /** A second encryptor, whose values are read and found too while the column is moved from one to the other. */
  readonly alsoReads?: string;
}

/** What `@FieldDict` takes. */
export interface FieldDictOptions {
  /** The property that gets the caption. Default: the field's name with `Text` after it. */
  readonly target?: string;
}

/** What `@SensitiveWords` takes. */
export interface SensitiveWordsOptions {
  /** Default: what the plugin says. */
  readonly action?: 'replace' | 'refuse';
}

interface DictNote extends FieldDictOptions {
  readonly type: string;
}

/** A field that has `@FieldDict`. */
export interface DictionaryField {
  readonly property: string;
  /** The property that gets the caption. */
  readonly target: string;
  readonly dictionary: string;
}

/** What `@FieldEncrypt` says of a field. */
export const FIELD_ENCRYPT = new Annotation<FieldEncryptOptions>('FieldEncrypt', { plugin: 'fieldEncryption' });
export const FIELD_SENSITIVE = new Annotation<Mask>('FieldSensitive');
const FIELD_DICT = new Annotation<DictNote>('FieldDict', { plugin: 'fieldDictionary' });
/** What `@SensitiveWords` says of a field. */
export const SENSITIVE_WORDS = new Annotation<SensitiveWordsOptions>('SensitiveWords', {
  plugin: 'sensitiveWordFilter',
});

/** Stores a field encrypted. The factory needs the `fieldEncryption` plugin. */
export function FieldEncrypt(options: FieldEncryptOptions = {}): FieldAnnotation {
  checkCalled('@FieldEncrypt', options);
  return guarding(
    FIELD_ENCRYPT,
    checkedOptions('@FieldEncrypt', options, { searchable: FLAG, encryptor: TEXT, alsoReads: TEXT }),
  );
}

/** Masks a field when its object is serialised. The property keeps its true value. */
export function FieldSensitive(rule: MaskRule): FieldAnnotation {
  if (typeof rule !== 'string' && typeof rule !== 'function' && (!isObject(rule) || Object.hasOwn(rule, 'constructor')))
    throw invalidConfig("@FieldSensitive needs a mask, as in @FieldSensitive('MOBILE').");
  const mask = maskFor(rule);
  return fieldAnnotation(FIELD_SENSITIVE, mask, (prototype, property) => maskProperty(prototype, property, mask));
}

/** Gives each result the caption for this field's code. The factory needs the `fieldDictionary` plugin. */
export function FieldDict(type: string, options: FieldDictOptions = {}): FieldAnnotation {
  if (typeof type !== 'string' || type === '')
    throw invalidConfig("@FieldDict needs the name of a dictionary, as in @FieldDict('status').");
  return guarding(FIELD_DICT, { type, ...checkedOptions('@FieldDict', options, { target: TEXT }) });
}

/** Checks what is written to a field for listed words. The factory needs the `sensitiveWordFilter` plugin. */
export function SensitiveWords(options: SensitiveWordsOptions = {}): FieldAnnotation {
  checkCalled('@SensitiveWords', options);
  return guarding(SENSITIVE_WORDS, checkedOptions('@SensitiveWords', options, { action: oneOf('replace', 'refuse') }));
}

export function dictionaryFieldsIn(fields: ReadonlyMap<string, Notes>): DictionaryField[] {
  return [...fields].flatMap(([property, notes]) => {
    const note = FIELD_DICT.in(notes);
    return note ? [{ property, target: note.target ?? `${property}Text`, dictionary: note.type }] : [];
  });
}

const dictionaryFields = new WeakMap<Class, readonly DictionaryField[]>();

/** The fields of any object that have `@FieldDict`, whether they are columns or not. */
export function dictionaryFieldsOf(object: object): readonly DictionaryField[] {
  if (!isGuarded(Object.getPrototypeOf(object) as object | null)) return [];
  const type = object.constructor as Class;
  return getOrCreate(dictionaryFields, type, () => dictionaryFieldsIn(inspect(type).fields));
}

/** For an annotation whose class must not be used without its plugin. */
function guarding<Value>(annotation: Annotation<Value>, value: Value): FieldAnnotation {
  expectGuardedClasses();
  return fieldAnnotation(annotation, value, guard);
}
