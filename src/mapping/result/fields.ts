import type { Row } from '../../sql/column.js';
import { keepProperty } from '../../sql/stored-property.js';
import type { ValueType } from '../../sql/value-type.js';
import type { Mapping } from '../../statement/catalog/result-maps.js';
import { assign, type Data, isObject } from '../../support/objects.js';
import { formOf } from '../../support/stored-form.js';
import { detached } from '../type-handler/conversions.js';
import type { Read } from '../type-handler/value-reader.js';
import type { AutoMapping } from './auto-mapping.js';
import { generated } from './generated.js';
import { type Setter, setterFor, valueAt } from './setter.js';
import { isSimple, type Site } from './site.js';

/** Copies columns to properties. Gives true if any value was not NULL. */
export type Filler = (target: Data, row: Row) => boolean;

/** Notes on the object what a property was read from, if its value cannot tell. */
type Keeper = (target: Data, row: Row) => void;

interface Field {
  readonly index: number;
  readonly property: string;
  readonly convert: Read | undefined;
  /** Absent where a plain assignment will do. */
  readonly set: Setter | undefined;
  readonly keep: Keeper | undefined;
}

/** The `<id>` and `<result>` mappings whose columns are in the result, and the automatic ones. */
export function fillerFor(site: Site, automatic: readonly AutoMapping[]): Filler {
  const { keepsDefaults } = site;
  const fields = fieldsOf(site, automatic);
  return unrolledFiller(fields, keepsDefaults) ?? loopingFiller(fields, keepsDefaults);
}

/**
 * The loop below, written out, so that each assignment sees one property and V8 can make it cheap.
 * The source holds only our own numbers: names and converters come in as values.
 */
function unrolledFiller(fields: readonly Field[], keepsDefaults: boolean): Filler | undefined {
  const constants = fields.map(
    (_, at) =>
      `const name${at} = names[${at}], { convert: convert${at}, set: set${at}, keep: keep${at} } = fields[${at}];`,
  );
  // A string that has been an object's key is the one copy that V8 compares by address.
  const names = fields.map(({ property }) => Object.keys({ [property]: true })[0]);
  const steps = fields.map(({ index, convert, set, keep }, at) => {
    const read = convert
      ? `if (value !== null) value = convert${at}(value);`
      : `if (typeof value === 'object' && value !== null) value = detached(value);`;
    const guard = keepsDefaults ? `if (value !== null || target[name${at}] === undefined) ` : '';
    const write = set ? `set${at}(target, value);` : `${guard}target[name${at}] = value;`;
    return `value = row[${index}]; ${read} if (value !== null) found = true; ${write} ${keep ? `keep${at}(target, row);` : ''}`;
  });
  const filler = `(target, row) => { let value, found = false; ${steps.join('\n')} return found; }`;
  return generated({ fields, names, detached }, `${constants.join('\n')} return ${filler};`);
}

function loopingFiller(fields: readonly Field[], keepsDefaults: boolean): Filler {
  return (target, row) => {
    let found = false;
    for (const { index, property, convert, set, keep } of fields) {
      let value = row[index];
      if (value !== null) value = convert ? convert(value) : detached(value);
      if (value !== null) found = true;
      if (set) set(target, value);
      else if (value !== null || !keepsDefaults || target[property] === undefined) target[property] = value;
      keep?.(target, row);
    }
    return found;
  };
}

function fieldsOf(site: Site, automatic: readonly AutoMapping[]): Field[] {
  const fields: Field[] = [];
  const setter = (property: string, isLiteral: boolean): Setter | undefined => {
    if (isLiteral) return undefined;
    const isRepeated = fields.some((field) => field.property === property);
    if (isRepeated || property.includes('.')) return setterFor(property, isRepeated || site.keepsDefaults);
    return property === '__proto__' ? (target, value) => assign(target, property, value) : undefined;
  };
  const add = (index: number, property: string, type: ValueType, isLiteral: boolean, mapping?: Mapping): void => {
    const convert = site.converter(index, type, mapping);
    const keep = keeperFor(site, index, isLiteral ? [property] : property.split('.'), type, convert);
    fields.push({ index, property, convert, set: setter(property, isLiteral), keep });
  };
  for (const { index, property, isLiteral } of automatic) add(index, property, site.typeOf(property), isLiteral);
  for (const mapping of site.map.mappings) {
    const { property, isArgument } = mapping;
    const index = site.indexOf(mapping.column);
    if (property === undefined || index === undefined || isArgument || !isSimple(mapping)) continue;
    add(index, property, site.typeOf(property, mapping), false, mapping);
  }
  // People expect properties in the order of the columns. Those that share a property keep theirs, since the last wins.
  const places = new Map(fields.toReversed().map(({ property, index }) => [property, index]));
  return fields.toSorted((a, b) => places.get(a.property)! - places.get(b.property)!);
}

function keeperFor(site: Site, index: number, path: string[], type: ValueType, convert?: Read): Keeper | undefined {
  const isLossy = site.lossAt(index, type);
  if (!isLossy) return undefined;
  const { kind } = site.columns.all[index]!;
  const read: Read = (raw) => (convert ?? detached)(typeof raw === 'bigint' ? String(raw) : raw);
  const property = path.pop()!;
  return (target, row) => {
    // A driver keeps with a row the integers that it had to give as text.
    const raw = (typeof row[index] === 'string' && (formOf(row) as Row | undefined)?.[index]) || row[index];
    if (raw === null || !isLossy(raw)) return;
    const owner = path.length === 0 ? target : valueAt(target, path.join('.'));
    if (isObject(owner)) keepProperty(owner, property, { kind, raw, read });
  };
}
