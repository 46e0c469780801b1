import { compareText, propertyKey } from '../../source-code.js';
import { type Declaration, membersOf, type Property, type SupportType, type TsType, union } from '../ts-type.js';

export interface Naming {
  declared(declaration: Declaration): string;
  support(name: SupportType): string;
  /** Sorts what has no order, so that equal types give equal text. */
  readonly isCanonical?: boolean;
}

const LAST = ['null', 'undefined'];

/** Objects take several lines, of which all but the first start with `indent`. */
export function printType(type: TsType, naming: Naming, indent: string = ''): string {
  return printMembers(type, naming, indent).join(' | ') || 'never';
}

/** What follows the `=` of a type alias. A long union gets a line for each member. */
export function printAliased(type: TsType, naming: Naming): string {
  const members = printMembers(type, naming, '    ');
  const isShort = members.length < 2 || (members.join(' | ').length <= 60 && !members.join('').includes('\n'));
  return isShort ? ` ${printType(type, naming)}` : members.map((member) => `\n  | ${member}`).join('');
}

function printMembers(type: TsType, naming: Naming, indent: string): string[] {
  const texts = [...new Set(membersOf(union(type)).map((member) => printMember(member, naming, indent)))];
  const isCovered = (text: string): boolean =>
    (texts.includes('string') && text.startsWith("'")) || (texts.includes('number') && /^-?\d/.test(text));
  const ordered = naming.isCanonical ? texts.toSorted(compareText) : texts;
  return ordered.filter((text) => !isCovered(text)).toSorted((a, b) => LAST.indexOf(a) - LAST.indexOf(b));
}

function printMember(type: TsType, naming: Naming, indent: string): string {
  switch (type.kind) {
    case 'atom':
      return type.text;
    case 'union':
      return printType(type, naming, indent);
    case 'declared':
      return naming.declared(type.declaration);
    case 'support':
      return naming.support(type.name) + (type.argument ? `<${printType(type.argument, naming, indent)}>` : '');
    case 'array': {
      const members = printMembers(type.item, naming, indent);
      return members.length > 1 ? `(${members.join(' | ')})[]` : `${members[0] ?? 'never'}[]`;
    }
    case 'object':
      return printObject(type.properties, type.isOpen, naming, indent);
  }
}

function printObject(properties: readonly Property[], isOpen: boolean, naming: Naming, indent: string): string {
  if (properties.length === 0) return isOpen ? 'Record<string, unknown>' : 'object';
  const inner = `${indent}  `;
  const ordered = naming.isCanonical ? properties.toSorted((a, b) => compareText(a.name, b.name)) : properties;
  const lines = ordered.map(
    ({ name, type, isOptional }) => `${propertyKey(name)}${isOptional ? '?' : ''}: ${printType(type, naming, inner)};`,
  );
  if (isOpen) lines.push('[name: string]: unknown;');
  return `{\n${lines.map((line) => inner + line).join('\n')}\n${indent}}`;
}
