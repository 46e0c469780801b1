import { groupedBy } from '../../../support/grouped-by.js';
import type { NameScope } from '../../identifiers.js';
import { type Claim, type Declaration, declarationsIn, type TsType } from '../ts-type.js';
import { distinctNames } from './names.js';
import { printType } from './print-type.js';

/** Declarations that are equal, and so become one. */
export interface NamedType {
  readonly members: readonly Declaration[];
  /** The one whose order of properties and whose comment are printed. */
  model: Declaration;
  name: string | undefined;
}

/** Finds the declarations that some types reach, and which of them are equal. The order of `roots` breaks ties. */
export function mergeDeclarations(roots: readonly TsType[]): Map<Declaration, NamedType> {
  const all = new Set(roots.flatMap(declarationsIn));
  for (const { type } of all) for (const inner of declarationsIn(type)) all.add(inner);
  // Types may hold each other. So all of a family count as equal, until their text shows a difference.
  let groups = [...groupedBy(all, ({ family }) => family).values()];
  for (let count = 0; count < groups.length;) {
    count = groups.length;
    const numbers = new Map(groups.flatMap((group, at) => group.map((one) => [one, `#${at}`] as const)));
    const naming = { declared: (one: Declaration) => numbers.get(one)!, support: String, isCanonical: true };
    groups = groups.flatMap((group) =>
      group.length === 1 ? [group] : [...groupedBy(group, (one) => printType(one.type, naming)).values()],
    );
  }
  const types = groups.map((members): NamedType => ({ members, model: members[0]!, name: undefined }));
  const byMember = new Map(types.flatMap((type) => type.members.map((one) => [one, type] as const)));
  return new Map([...all].map((one) => [one, byMember.get(one)!]));
}

/** Gives each group of names to the type with the best claim, and among equals to the one with the most properties. */
export function awardNames(types: ReadonlyMap<Declaration, NamedType>, scope: NameScope): void {
  const claims = [...types.keys()]
    .flatMap((declaration) => declaration.claims.map((claim) => ({ claim, declaration })))
    .toSorted((a, b) => a.claim.rank - b.claim.rank || sizeOf(b.declaration) - sizeOf(a.declaration));
  const taken = new Set<string>();
  const winners = new Map<NamedType, Claim>();
  for (const { claim, declaration } of claims) {
    const type = types.get(declaration)!;
    if (!taken.has(claim.group) && !winners.has(type)) {
      winners.set(type, claim);
      type.model = declaration;
    }
    taken.add(claim.group);
  }
  const names = distinctNames(
    [...winners.values()].map((claim) => claim.names),
    scope,
  );
  [...winners.keys()].forEach((type, at) => (type.name = names[at]));
}

/** Names the rest after the types that hold them, as in `BlogPosts`. */
export function nameByPlace(types: ReadonlyMap<Declaration, NamedType>, scope: NameScope): void {
  const nameOf = (declaration: Declaration): string => {
    const { owner, placeName } = declaration;
    const type = types.get(declaration);
    if (type?.name !== undefined) return type.name;
    const name = (owner ? nameOf(owner) : '') + placeName;
    // An owner that is equal to it has just been named.
    return type ? (type.name ??= scope.claim(name)) : name;
  };
  for (const declaration of types.keys()) nameOf(declaration);
}

/** A union of cases comes before any one of them. */
function sizeOf({ type }: Declaration): number {
  return type.kind === 'object' ? type.properties.length : Number.MAX_SAFE_INTEGER;
}
