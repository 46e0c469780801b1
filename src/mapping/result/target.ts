import type { TypeReference } from '../../statement/catalog/definitions.js';
import type { ResultMap } from '../../statement/catalog/result-maps.js';
import { looseName, simpleName } from '../../support/names.js';
import type { Class } from '../../support/objects.js';
import { builtInKind } from '../type-handler/java-types.js';
import { type ClassShape, shapeOf } from './class-shape.js';
import type { FieldHint, ResultEnvironment } from './environment.js';

export interface ClassTarget {
  readonly kind: 'class';
  readonly type: Class;
  readonly shape: ClassShape;
  readonly hints: readonly FieldHint[];
}

/** What a row turns into. A `map` keeps the column labels; an `object` stands in for a class that is not registered. */
export type RowTarget =
  | { readonly kind: 'scalar'; readonly type: TypeReference | undefined }
  | { readonly kind: 'map' | 'object' }
  | ClassTarget;

export function targetOf(map: ResultMap, { types, entities }: ResultEnvironment): RowTarget {
  const { namespace, mappings } = map;
  const type = map.type ?? fittingFallback(map);
  if (type === undefined) {
    const isLoneColumn = mappings.length === 1 && mappings[0]!.property === undefined && !mappings[0]!.isArgument;
    return isLoneColumn && !map.autoMapping ? { kind: 'scalar', type } : { kind: 'object' };
  }
  const kind = typeof type === 'string' && types.typeNamed(type) ? undefined : builtInKind(types.unaliased(type));
  const hasProperties = mappings.some(({ property }) => property !== undefined);
  if (kind === 'map') return { kind };
  if (kind === 'list' || (kind === 'any' && hasProperties)) return { kind: 'object' };
  // MyBatis pays no heed to the property in <collection ofType="string"><result property="x" …>.
  const isValue = kind !== undefined || (!hasProperties && types.conversionFor({ javaType: type }) !== undefined);
  if (isValue) return { kind: 'scalar', type };
  const entity = entities.entityOf(namespace);
  const found =
    typeof type === 'string' ? (types.typeNamed(type) ?? (isNamed(entity, type) ? entity : undefined)) : type;
  if (typeof found !== 'function' || found === Object) return { kind: 'object' };
  const known = found as Class;
  return { kind: 'class', type: known, shape: shapeOf(known), hints: entities.fieldsOf(known) };
}

function fittingFallback({ fallbackType, mappings }: ResultMap): Class | undefined {
  if (!fallbackType) return undefined;
  const { isComplete, settable } = shapeOf(fallbackType);
  return !isComplete || mappings.every(({ property = '' }) => settable.has(looseName(property)))
    ? fallbackType
    : undefined;
}

function isNamed(entity: Class | undefined, type: string): boolean {
  return entity?.name.toLowerCase() === simpleName(type).toLowerCase();
}

/** The property of a class that a column label stands for, if it has one. */
export function knownProperty(
  { shape, hints }: ClassTarget,
  label: string,
  ignoreUnderscores: boolean,
): string | undefined {
  const lower = label.toLowerCase();
  const byColumn = hints.find(({ column }) => column?.toLowerCase() === lower);
  if (byColumn) return byColumn.property;
  const loose = looseName(label);
  const property = shape.settable.get(loose) ?? hints.find((hint) => looseName(hint.property) === loose)?.property;
  return ignoreUnderscores || property?.toLowerCase() === lower ? property : undefined;
}
