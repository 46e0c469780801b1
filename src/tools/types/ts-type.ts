import { stringLiteral } from '../source-code.js';

/** Types that the output imports from tybatis, or declares for itself. */
export type SupportType =
  'Lazy' | 'RawSql' | 'Wrapper' | 'List' | 'Dictionary' | 'LoneValue' | 'OtherText' | 'OtherNumber';

export interface Property {
  readonly name: string;
  readonly type: TsType;
  readonly isOptional: boolean;
}

/** A type with a name of its own. The name is chosen once all types are known. */
export interface Declaration {
  /** Set after the declaration exists, since a type may hold itself. */
  type: TsType;
  /** Equal types of one family become one. It is the Java type, where there is one. */
  readonly family: string;
  /** Names to compete for, best first. Each group is given to one type only. */
  readonly claims: readonly Claim[];
  /** The type that first holds it, if any. */
  readonly owner?: Declaration | undefined;
  /** Tells where the type is used, after the name of its owner. */
  readonly placeName: string;
  readonly doc?: string | undefined;
  /** It only stands for a type that was not yet known, and is written out in place. */
  readonly isInline?: boolean;
}

export interface Claim {
  readonly group: string;
  /** The lowest wins the group, and is named before other groups. */
  readonly rank: number;
  /** From the shortest to the most qualified. */
  readonly names: readonly string[];
}

export type TsType =
  /** A keyword, a literal or a global. */
  | { readonly kind: 'atom'; readonly text: string }
  | { readonly kind: 'union'; readonly members: readonly TsType[] }
  | { readonly kind: 'array'; readonly item: TsType }
  | { readonly kind: 'support'; readonly name: SupportType; readonly argument?: TsType | undefined }
  /** An open object may have properties whose names are not known. */
  | { readonly kind: 'object'; readonly properties: readonly Property[]; readonly isOpen: boolean }
  | { readonly kind: 'declared'; readonly declaration: Declaration };

export const UNKNOWN = atom('unknown');
/** The type of a declaration until it has been worked out. */
export const PENDING = atom('unknown');
export const NULL = atom('null');
export const STRING = atom('string');
export const NUMBER = atom('number');
export const BOOLEAN = atom('boolean');

export function atom(text: string): TsType {
  return { kind: 'atom', text };
}

/** The union of the atoms in `'number | string'`. */
export function atoms(text: string): TsType {
  return union(...text.split(' | ').map(atom));
}

export function literal(value: string | number | boolean): TsType {
  return atom(typeof value === 'string' ? stringLiteral(value) : String(value));
}

export function arrayOf(item: TsType): TsType {
  return { kind: 'array', item };
}

export function support(name: SupportType, argument?: TsType): TsType {
  return { kind: 'support', name, argument };
}

export function union(...types: readonly TsType[]): TsType {
  const members = types.flatMap(membersOf);
  if (members.some(isUnknown)) return UNKNOWN;
  return members.length === 1 ? members[0]! : { kind: 'union', members };
}

export function membersOf(type: TsType): readonly TsType[] {
  if (type.kind === 'declared' && type.declaration.isInline && type.declaration.type !== PENDING)
    return membersOf(type.declaration.type);
  return type.kind === 'union' ? type.members.flatMap(membersOf) : [type];
}

export function orNull(type: TsType, isNullable: boolean = true): TsType {
  return isNullable ? union(type, NULL) : type;
}

export function withoutNull(type: TsType): TsType {
  return union(...membersOf(type).filter((member) => !hasAtom(member, 'null')));
}

export function hasAtom(type: TsType, text: string): boolean {
  return membersOf(type).some((member) => member.kind === 'atom' && member.text === text);
}

export function isUnknown(type: TsType): boolean {
  return type.kind === 'atom' && type.text === 'unknown';
}

/** The declarations that a type names directly. */
export function declarationsIn(type: TsType): Declaration[] {
  switch (type.kind) {
    case 'atom':
      return [];
    case 'union':
      return type.members.flatMap(declarationsIn);
    case 'array':
      return declarationsIn(type.item);
    case 'support':
      return type.argument ? declarationsIn(type.argument) : [];
    case 'object':
      return type.properties.flatMap((property) => declarationsIn(property.type));
    case 'declared':
      return type.declaration.isInline ? declarationsIn(type.declaration.type) : [type.declaration];
  }
}
