import type { ResultMapDefinition } from '../../../statement/catalog/definitions.js';
import type { ResultMap } from '../../../statement/catalog/result-maps.js';
import { isJoined } from '../../../mapping/result/site.js';
import { builtInKind } from '../../../mapping/type-handler/java-types.js';
import type { FindingPlace } from '../findings.js';
import type { Referrer, View } from '../load/view.js';
import { checkHandler } from './handlers.js';

export function checkResultMaps(view: View): void {
  const { sources, findings } = view.workspace;
  const inCircles = new Set<string>();
  for (const definition of view.resultMaps.values()) {
    if (!sources.isTarget(definition.origin)) continue;
    checkReferences(definition, view);
    const map = view.merged(definition.id, definition.namespace, (error) => {
      const circle = error.details?.cycle ?? [];
      if (error.code !== 'UNKNOWN_REFERENCE' && !inCircles.has(circle.at(-1) ?? ''))
        findings.addError(error, definition.origin);
      for (const id of circle) inCircles.add(id);
    });
    if (map) checkIds(map, view);
  }
}

function checkReferences(definition: ResultMapDefinition, view: View): void {
  const { namespace, origin, discriminator } = definition;
  const { workspace } = view;
  const { sources } = workspace;
  const from = (element: () => FindingPlace, attribute: string, isLate = true): Referrer => ({
    namespace,
    isLate,
    place: () => sources.inAttribute(element(), attribute),
  });
  const parent = from(() => origin, 'extends', false);
  if (definition.extends !== undefined) view.follow(view.resultMaps, definition.extends, parent);
  for (const mapping of definition.mappings) {
    const element = (): FindingPlace => mapping.position ?? origin;
    if (mapping.resultMap !== undefined) view.follow(view.resultMaps, mapping.resultMap, from(element, 'resultMap'));
    if (mapping.select !== undefined) view.follow(view.statements, mapping.select, from(element, 'select'));
    checkHandler(mapping, from(element, 'typeHandler'), workspace);
  }
  if (!discriminator) return;
  const own = (): FindingPlace => sources.elementFrom(origin, 'discriminator');
  checkHandler(discriminator, from(own, 'typeHandler'), workspace);
  for (const reference of discriminator.cases.values()) {
    const element = (): FindingPlace => sources.elementFrom(origin, 'case', reference);
    view.follow(view.resultMaps, reference, from(element, 'resultMap'));
  }
}

/** Joined rows are folded by their ids. Without any, by all mapped columns, so that rows which are alike become one. */
function checkIds(map: ResultMap, view: View): void {
  const { findings, isDamaged } = view.workspace;
  const joins = map.mappings.filter((mapping) => isJoined(mapping) && !mapping.isArgument);
  // An association is one object whatever its key, so only a list can lose items.
  const lists = joins.filter(({ isCollection }) => isCollection);
  const children = lists.flatMap(({ resultMap, namespace }) => view.merged(resultMap!, namespace) ?? []);
  for (const one of joins.length > 0 ? [map, ...children] : []) {
    const kind = builtInKind(one.type);
    const isValue =
      (kind !== undefined && kind !== 'map') ||
      one.mappings.some(({ property, isArgument }) => !property && !isArgument);
    const hasIds = one.mappings.some(({ isId }) => isId) || casesHaveIds(one, view);
    if (isValue || one.onePerRow || hasIds || isDamaged(one.id)) continue;
    const message = `${nameOf(one)} has no <id>, so joined rows that are alike in all its columns become one object.`;
    findings.add({ rule: 'missing-id', place: one.origin, message: `${message} Map its key with <id>.` });
  }
}

function casesHaveIds({ discriminator, namespace }: ResultMap, view: View): boolean {
  const hasId = (reference: string): boolean =>
    view.merged(reference, namespace)?.mappings.some(({ isId }) => isId) ?? true;
  return discriminator !== undefined && [...discriminator.cases.values()].every(hasId);
}

function nameOf({ id, namespace }: ResultMap): string {
  const property = /\/([^/]*)\[\d+\]$/.exec(id)?.[1];
  if (property === undefined) return `The result map "${id.slice(namespace.length + 1)}"`;
  return property === 'case' ? 'This case' : `The map of "${property}"`;
}
