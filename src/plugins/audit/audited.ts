import { Annotation, type ClassAnnotation, type FieldAnnotation, TybatisError } from '../../plugin.js';

export const AUDITED = new Annotation<true>('Audited', { plugin: 'audit' });
export const AUDIT_FIELD = new Annotation<'ignore' | 'hide'>('AuditField');

let classes: readonly WeakRef<object>[] = [];

/** Has the `audit` plugin record every change to an entity's table. */
export function Audited(): ClassAnnotation {
  const annotate = AUDITED.with(true);
  return (...args: unknown[]): void => {
    const [type] = args;
    if (typeof type !== 'function' || typeof args[1] === 'string')
      throw new TybatisError('INVALID_CONFIG', '@Audited() is for a class. For a field, there is @AuditField.');
    Reflect.apply(annotate, undefined, args);
    classes = [...classes.filter((known) => known.deref()), new WeakRef(type)];
  };
}

/** `'ignore'` leaves a field out of the audit. `'hide'` records that it changed, but not its values. */
export function AuditField(treatment: 'ignore' | 'hide'): FieldAnnotation {
  if (treatment !== 'ignore' && treatment !== 'hide')
    throw new TybatisError('INVALID_CONFIG', `@AuditField takes 'ignore' or 'hide'.`);
  return AUDIT_FIELD.with(treatment);
}

/** An XML statement may write to an entity's table before its mapper is asked for. The list is replaced when it grows. */
export function auditedClasses(): readonly WeakRef<object>[] {
  return classes;
}
