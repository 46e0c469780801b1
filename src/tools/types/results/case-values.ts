import type { DiscriminatorDefinition } from '../../../statement/catalog/definitions.js';
import { builtInKind } from '../../../mapping/type-handler/java-types.js';
import { stringLiteral } from '../../source-code.js';
import { hasAtom, isUnknown, literal, membersOf, NULL, support, type TsType, union } from '../ts-type.js';

/** What a discriminator has found out about a row: its column has one of the values, or none of them. */
export interface Choice {
  readonly discriminator: DiscriminatorDefinition;
  readonly values: readonly string[];
  readonly isOther: boolean;
}

/** Narrows the type of a property that is read from the discriminator's column. */
export function chosenType(type: TsType, { discriminator, values, isOther }: Choice): TsType {
  const literals = values.map((value) => literalsFor(value, type, discriminator));
  // A date, or what a handler gives, has no literal.
  if (literals.some((one) => one.length === 0)) return type;
  if (!isOther) return union(...literals.flat());
  if (isUnknown(type)) {
    const texts = literals.flat().map((one) => (one.kind === 'atom' ? one.text : ''));
    const others = [
      ...(texts.some((text) => text.startsWith("'")) ? [support('OtherText')] : []),
      ...(texts.some((text) => !text.startsWith("'")) ? [support('OtherNumber')] : []),
    ];
    return others.length > 0 ? union(...others, NULL) : type;
  }
  const rest = membersOf(type).flatMap((member): TsType[] => {
    if (member.kind !== 'atom') return [member];
    if (member.text === 'string') return [support('OtherText')];
    if (member.text === 'number') return [support('OtherNumber')];
    const all = member.text === 'boolean' ? [literal(true), literal(false)] : [member];
    return all.filter((one) => one.kind === 'atom' && !hasAtom(union(...literals.flat()), one.text));
  });
  return union(...rest);
}

/** What a property of that type can be when the discriminator reads the value. */
function literalsFor(value: string, type: TsType, { javaType, typeHandler }: DiscriminatorDefinition): TsType[] {
  const kind = builtInKind(javaType);
  const number = /^-?\d{1,15}(?:\.\d+)?$/.test(value) ? Number(value) : undefined;
  const isNumeric = kind === 'int' || kind === 'long' || kind === 'double' || kind === 'number';
  if (typeHandler !== undefined) return [];
  if (value === 'null') return [NULL];
  if (kind === 'boolean') return hasAtom(type, 'boolean') ? [literal(value === 'true')] : [];
  if (hasAtom(type, 'boolean')) return number === 0 || number === 1 ? [literal(number === 1)] : [];
  if (hasAtom(type, 'number') && number !== undefined) return [literal(number)];
  // A DECIMAL's text may have more digits than the case.
  if (hasAtom(type, stringLiteral(value)) || (hasAtom(type, 'string') && !isNumeric)) return [literal(value)];
  if (hasAtom(type, 'string') && /^\d+$/.test(value) && kind !== 'double') return [literal(value)];
  if (!isUnknown(type)) return [];
  if (number === undefined) return [literal(value)];
  return isNumeric ? [literal(number)] : [literal(value), literal(number)];
}
