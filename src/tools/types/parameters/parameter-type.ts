import { words } from '../../../sql/names.js';
import { LIST_NAMES } from '../../../statement/expression/scope.js';
import {
  atom,
  BOOLEAN,
  isUnknown,
  membersOf,
  NULL,
  orNull,
  type Property,
  support,
  type TsType,
  union,
  UNKNOWN,
} from '../ts-type.js';
import type { Needs } from './body-reader.js';
import { MEASURES, type Usage } from './usage.js';

const WRAPPER_PARTS = words(
  `customSqlSegment sqlSegment sqlSelect sqlSet sqlComment sqlFirst targetSql nonEmptyOfWhere emptyOfWhere
   nonEmptyOfNormal emptyOfNormal nonEmptyOfEntity emptyOfEntity`,
);
/** An enum member is a bare string or number, which answers to these. */
const ENUM_PARTS = words('value code ordinal');
const UNDEFINED = atom('undefined');

/** The type of a statement's parameter. `loneType` is what a parameterType such as `int` stands for. */
export function parameterType(root: Usage, needs: Needs, loneType: TsType | undefined): TsType | undefined {
  const isUsed = root.properties.size > 0 || root.item || root.isOpen;
  if (!isUsed && !root.isNamedWhole) return loneType && union(loneType, UNDEFINED);
  if (!isUsed && root.clues.length === 0) return root.isValue ? orNull(support('LoneValue')) : UNKNOWN;
  const type = union(typeOf(root, needs), ...bareForms(root, needs, loneType));
  return root.isNullable ? union(type, NULL, UNDEFINED) : type;
}

/** A value may stand for the whole parameter, where the statement reads nothing else. */
function bareForms(root: Usage, needs: Needs, loneType: TsType | undefined): TsType[] {
  const inputs = [...root.properties].filter(([, usage]) => !usage.isSupplied || usage.isValue);
  const [first] = inputs;
  if (!first || root.isOpen || root.item) return [];
  const [name, only] = first;
  if (inputs.every(([one]) => LIST_NAMES.has(one))) {
    const [, list] = inputs.find(([, usage]) => usage.containers.has('list')) ?? [];
    if (list) return [support('List', valueOf(list.item!, needs))];
    if (only.isMeasured) return [support('List', UNKNOWN)];
  }
  if (inputs.length === 1 && name === 'ew' && isWrapper(only)) return [support('Wrapper')];
  // An OUT value needs an object to go to.
  if (inputs.some(([, usage]) => usage.item || usage.isOutput)) return [];
  const given = inputs.filter(([, usage]) => !usage.isSupplied);
  if (given.length !== 1 || propertiesOf(given[0]![1]).length > 0) return loneType ? [loneType] : [];
  const type = valueOf(given[0]![1], needs);
  if (isUnknown(type)) return [orNull(support('LoneValue'), given[0]![1].isNullable)];
  // A list or an object would be taken for the parameter's own properties.
  return membersOf(type).filter((one) => one.kind === 'atom' || (one.kind === 'support' && one.name === 'RawSql'));
}

function valueOf(usage: Usage, needs: Needs): TsType {
  return orNull(typeOf(usage, needs), usage.isNullable);
}

function typeOf(usage: Usage, needs: Needs): TsType {
  if (isWrapper(usage)) return support('Wrapper');
  const { item, containers, isOpen } = usage;
  const named = propertiesOf(usage);
  if (item && (named.length === 0 || !containers.has('map'))) {
    const value = valueOf(item, needs);
    // A list has no named properties, and `{ 0: …, name: … }` is rare enough to go untyped.
    if (named.length > 0) return UNKNOWN;
    const lists = [...containers].toSorted().map((one) => support(one === 'list' ? 'List' : 'Dictionary', value));
    // Another branch may bind it whole.
    return union(...lists, ...(usage.isValue && usage.parent ? [scalarOf(usage)] : []));
  }
  if (named.length === 0 && !isOpen) return scalarOf(usage);
  const properties = named.map(([name, inner]): Property => {
    const isOptional = !needs.has(inner) || isAllSupplied(inner);
    // Those of an Example compute their properties.
    const type = name === 'oredCriteria' ? support('List', UNKNOWN) : valueOf(inner, needs);
    return { name, isOptional, type: isOptional ? union(type, NULL, UNDEFINED) : type };
  });
  const object: TsType = { kind: 'object', properties, isOpen: false };
  // A literal with further properties fits only the open type, and an instance of a class only the other.
  if (isOpen || item) return union(object, { ...object, isOpen: true });
  const mayBeEnum = usage.parent && named.length > 0 && named.every(([name]) => ENUM_PARTS.has(name));
  return mayBeEnum ? union(object, atom('string'), atom('number')) : object;
}

function scalarOf({ clues, written, isFlag, isValue, isNullable, isMeasured }: Usage): TsType {
  const level = Math.min(...clues.map((clue) => clue.level));
  const types = clues.filter((clue) => clue.level === level).map(({ type }) => type);
  if (written && (types.length === 0 || !isUnknown(written))) types.push(written);
  if (types.length > 0) return union(...types);
  return isFlag && !isValue && !isNullable && !isMeasured ? BOOLEAN : UNKNOWN;
}

/** Leaves out the `size` of what is a list or a text, and the `time` of a date that is bound whole. */
function propertiesOf({ properties, item, isMeasured, isValue: isWhole, parent }: Usage): [string, Usage][] {
  if (isWhole && parent && ![...properties.values()].some(holdsValue)) return [];
  const named = [...properties].filter(([name, { isValue }]) => !MEASURES.has(name) || (isValue && !item));
  return named.length === 0 || item || !isMeasured ? named : [...properties];
}

function isWrapper({ properties }: Usage): boolean {
  return [...properties.keys()].some((name) =>
    WRAPPER_PARTS.has(name.replace(/^(?:get|is)?(\p{Lu})/u, (_, first: string) => first.toLowerCase())),
  );
}

/** The objects on the way to a key are made when it is written. */
function isAllSupplied({ isSupplied, properties }: Usage): boolean {
  return isSupplied || (properties.size > 0 && [...properties.values()].every(isAllSupplied));
}

function holdsValue({ isValue, item, properties }: Usage): boolean {
  return isValue || item !== undefined || [...properties.values()].some(holdsValue);
}
