import {
  Annotation,
  type ClassAnnotation,
  type EntityFieldInfo,
  type EntityInfo,
  type FactoryInfo,
  type FieldAnnotation,
  TybatisError,
} from '../../plugin.js';
import { entitiesByTable } from '../entity-tables.js';

const AUDITED = new Annotation<true>('Audited', { plugin: 'audit' });
export const AUDIT_FIELD = new Annotation<'ignore' | 'hide'>('AuditField');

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
/** An XML statement may write to an entity's table before its mapper is asked for. The list is replaced when it grows. */
let classes: readonly WeakRef<object>[] = [];

/** Has the `audit` plugin record every change to an entity's table. */
export function Audited(): ClassAnnotation {
  const annotate = AUDITED.with(true);
  return (...args: unknown[]): void => {
    const [type] = args;
    if (typeof type !== 'function' || typeof args[1] === 'string')
      throw new TybatisError('INVALID_CONFIG', '@Audited() is for a class. For a field, there is @AuditField.');
    Reflect.apply(annotate, undefined, args);
    classes = [...classes.filter((one) => one.deref()), new WeakRef(type)];
  };
}

/** `'ignore'` leaves a field out of the audit. `'hide'` records that it changed, but not its values. */
export function AuditField(treatment: 'ignore' | 'hide'): FieldAnnotation {
  if (treatment !== 'ignore' && treatment !== 'hide')
    throw new TybatisError('INVALID_CONFIG', `@AuditField takes 'ignore' or 'hide'.`);
  return AUDIT_FIELD.with(treatment);
}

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
