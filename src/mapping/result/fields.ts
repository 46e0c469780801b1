import type { Row } from '../../sql/column.js';
import { assign, type Data } from '../../support/objects.js';
import { detached } from '../type-handler/conversions.js';
import type { Read } from '../type-handler/value-reader.js';
import type { AutoMapping } from './auto-mapping.js';
import { generated } from './generated.js';
import { type Setter, setterFor } from './setter.js';
import { isSimple, type Site } from './site.js';

/** Copies columns to properties. Gives true if any value was not NULL. */
export type Filler = (target: Data, row: Row) => boolean;

interface Field {
  readonly index: number;
  readonly property: string;
  readonly convert: Read | undefined;
  /** Absent where a plain assignment will do. */
  readonly set: Setter | undefined;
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
    (_, at) => `const name${at} = names[${at}], { convert: convert${at}, set: set${at} } = fields[${at}];`,
  );
  // A string that has been an object's key is the one copy that V8 compares by address.
  const names = fields.map(({ property }) => Object.keys({ [property]: true })[0]);
  const steps = fields.map(({ index, convert, set }, at) => {
    const read = convert
      ? `if (value !== null) value = convert${at}(value);`
      : `if (typeof value === 'object' && value !== null) value = detached(value);`;
    const guard = keepsDefaults ? `if (value !== null || target[name${at}] === undefined) ` : '';
    const write = set ? `set${at}(target, value);` : `${guard}target[name${at}] = value;`;
    return `value = row[${index}]; ${read} if (value !== null) found = true; ${write}`;
  });
  const filler = `(target, row) => { let value, found = false; ${steps.join('\n')} return found; }`;
  return generated({ fields, names, detached }, `${constants.join('\n')} return ${filler};`);
}

function loopingFiller(fields: readonly Field[], keepsDefaults: boolean): Filler {
  return (target, row) => {
    let found = false;
    for (const { index, property, convert, set } of fields) {
      let value = row[index];
      if (value !== null) value = convert ? convert(value) : detached(value);
      if (value !== null) found = true;
      if (set) set(target, value);
      else if (value !== null || !keepsDefaults || target[property] === undefined) target[property] = value;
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
  for (const { index, property, isLiteral } of automatic) {
    const convert = site.converter(index, site.typeOf(property));
    fields.push({ index, property, convert, set: setter(property, isLiteral) });
  }
  for (const mapping of site.map.mappings) {
    const { property, isArgument } = mapping;
    const index = site.indexOf(mapping.column);
    if (property === undefined || index === undefined || isArgument || !isSimple(mapping)) continue;
    const convert = site.converter(index, site.typeOf(property, mapping), mapping);
    fields.push({ index, property, convert, set: setter(property, false) });
  }
  // People expect properties in the order of the columns. Those that share a property keep theirs, since the last wins.
  const places = new Map(fields.toReversed().map(({ property, index }) => [property, index]));
  return fields.toSorted((a, b) => places.get(a.property)! - places.get(b.property)!);
}
