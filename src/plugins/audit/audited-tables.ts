import type { EntityFieldInfo, EntityInfo, FactoryInfo } from '../../plugin.js';
import { entitiesByTable } from '../entity-tables.js';
import { AUDITED, auditedClasses } from './audited.js';

export interface AuditedEntity {
  readonly name: string;
  /** Its own, and then those of other entities on its table, which may hide a column that it does not. */
  readonly fields: readonly EntityFieldInfo[];
}

interface Known {
  readonly mapped: readonly EntityInfo[];
  readonly classes: unknown;
  readonly all: readonly EntityInfo[];
}

const known = new WeakMap<FactoryInfo, Known>();

/** `table` is in lower case, without quotes and schema. */
export function auditedEntity(factory: FactoryInfo, table: string): AuditedEntity | undefined {
  const index = entitiesByTable(entitiesOf(factory));
  for (const name of [table, factory.renames.originalOf(table)]) {
    const entities = index.get(name) ?? [];
    const audited = entities.find((entity) => entity.annotation(AUDITED));
    if (audited) return { name: audited.type.name, fields: [audited, ...entities].flatMap(({ fields }) => fields) };
  }
  return undefined;
}

function entitiesOf(factory: FactoryInfo): readonly EntityInfo[] {
  const classes = auditedClasses();
  const last = known.get(factory);
  if (last?.mapped === factory.entities && last.classes === classes) return last.all;
  const others = classes.flatMap((type) => {
    // One that needs a plugin which this factory lacks belongs to another factory.
    try {
      return factory.entityOf(type.deref()) ?? [];
    } catch {
      return [];
    }
  });
  const all = [...new Set([...factory.entities, ...others])];
  known.set(factory, { mapped: factory.entities, classes, all });
  return all;
}
