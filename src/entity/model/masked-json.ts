import type { EnumType } from '../../statement/expression/enum-type.js';
import { assign, type Data, getOrCreate, isObject } from '../../support/objects.js';
import { masksAreLifted } from '../../support/unmasked.js';
import { applyMask, type Mask } from './masks.js';

type ToJson = (this: Data, key?: string) => unknown;

const masksByPrototype = new WeakMap<object, Map<string, Mask>>();
const enumsByPrototype = new WeakMap<object, Map<string, EnumType>>();
const installed = new WeakSet<object>();
/** The objects whose own `toJSON` is running, and which hold their masks meanwhile. */
const wearingMasks = new WeakSet<object>();

export function maskProperty(prototype: object, property: string, mask: Mask): void {
  getOrCreate(masksByPrototype, prototype, () => {
    installToJson(prototype);
    return new Map<string, Mask>();
  }).set(property, mask);
}

/** Makes a property appear in JSON as its enum says. */
export function showProperty(prototype: object, property: string, type: EnumType): void {
  installToJson(prototype);
  getOrCreate(enumsByPrototype, prototype, () => new Map<string, EnumType>()).set(property, type);
}

/** A legacy decorator never hears of a subclass, whose `toJSON` would get around the inherited masks. */
export function keepInheritedMasks(prototype: object): void {
  if (Object.hasOwn(prototype, 'toJSON') && masksOf(prototype).size > 0) installToJson(prototype);
}

function installToJson(prototype: object): void {
  if (installed.has(prototype)) return;
  installed.add(prototype);
  const own = Object.getOwnPropertyDescriptor(prototype, 'toJSON')?.value as ToJson | undefined;
  function toJSON(this: Data, key?: string): unknown {
    const original = own ?? (Object.getPrototypeOf(prototype) as { toJSON?: ToJson } | null)?.toJSON;
    if (masksAreLifted() || wearingMasks.has(this))
      return withEnums(this, original ? original.call(this, key) : { ...this });
    return withEnums(this, original ? callMasked(this, original, key) : maskedCopy(this));
  }
  Object.defineProperty(prototype, 'toJSON', { value: toJSON, writable: true, configurable: true });
}

/** What a subclass says of a property wins. */
function inherited<Note>(byPrototype: WeakMap<object, Map<string, Note>>, object: object): Map<string, Note> {
  const notes = new Map<string, Note>();
  for (let owner: object | null = object; owner; owner = Object.getPrototypeOf(owner) as object | null)
    for (const [property, note] of byPrototype.get(owner) ?? []) if (!notes.has(property)) notes.set(property, note);
  return notes;
}

function masksOf(object: object): Map<string, Mask> {
  return inherited(masksByPrototype, object);
}

/** The class's own `toJSON` works with the members' values. Only those that it passes on unchanged are replaced. */
function withEnums(object: Data, json: unknown): unknown {
  if (!isObject(json)) return json;
  let shown = json;
  for (const [property, type] of inherited(enumsByPrototype, object)) {
    const member = json[property] === object[property] ? type.find(json[property]) : undefined;
    if (member) shown = { ...shown, [property]: type.json!.get(member) };
  }
  return shown;
}

function maskedCopy(object: Data): Data {
  const copy = { ...object };
  for (const [property, mask] of masksOf(object))
    if (Object.hasOwn(copy, property)) assign(copy, property, applyMask(mask, copy[property]));
  return copy;
}

/**
 * The class's own method may rename or combine fields, so it must read the masks. They are put on the object itself
 * for the length of the call, since a copy would lack its private members.
 */
function callMasked(object: Data, toJson: ToJson, key: string | undefined): unknown {
  const target = Object.isExtensible(object)
    ? object
    : Object.assign(Object.create(Object.getPrototypeOf(object) as object) as Data, object);
  const swaps = Array.from(masksOf(target), ([property, mask]) => ({
    property,
    value: applyMask(mask, target[property]),
    real: Object.getOwnPropertyDescriptor(target, property),
  }));
  wearingMasks.add(target);
  try {
    for (const { property, value, real } of swaps)
      Object.defineProperty(target, property, { value, configurable: true, enumerable: real?.enumerable ?? false });
    const result = toJson.call(target, key);
    return result === target ? { ...target } : result;
  } finally {
    wearingMasks.delete(target);
    for (const { property, real } of swaps) {
      if (real) Object.defineProperty(target, property, real);
      else Reflect.deleteProperty(target, property);
    }
  }
}
