import { groupedBy } from '../../../support/grouped-by.js';
import { hasAtom, isUnknown, type Property, type TsType, union } from '../ts-type.js';

/** What one mapping puts into an object. */
export interface Assignment {
  /** More than one step for `address.city`. */
  readonly path: readonly string[];
  readonly type: TsType;
  readonly isOptional: boolean;
}

/** The properties that some assignments leave an object with. */
export function propertiesOf(assignments: readonly Assignment[]): Property[] {
  return [...groupedBy(assignments, ({ path }) => path[0]!)].map(([name, all]) => {
    const own = all.filter(({ path }) => path.length === 1);
    // NULL makes no object on its way, so it shows only where another value has made one before it.
    const inner = all
      .filter(({ path }) => path.length > 1)
      .map(({ path, type, isOptional }) => ({
        path: path.slice(1),
        type,
        isOptional: isOptional || isUnknown(type) || hasAtom(type, 'null'),
      }));
    const made: TsType[] = inner.length > 0 ? [{ kind: 'object', properties: propertiesOf(inner), isOpen: false }] : [];
    return {
      name,
      type: union(...own.map(({ type }) => type), ...made),
      isOptional: [...own, ...inner].every(({ isOptional }) => isOptional),
    };
  });
}
