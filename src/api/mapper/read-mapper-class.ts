import {
  type BodyProvider,
  type CacheDefinition,
  type Definition,
  type MapperDefinition,
  qualify,
  type ResultMapDefinition,
  type SelectKeyDefinition,
  type StatementDefinition,
} from '../../statement/catalog/definitions.js';
import type { TemplateNode } from '../../statement/template/nodes.js';
import { readInlineBody } from '../../statement/xml/read-body.js';
import { BoundedMemo } from '../../support/bounded-memo.js';
import { invalidMapper } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { type Class, kindOf } from '../../support/objects.js';
import { inspect, lineage, type NoteKey, type Notes, ownClassNote } from './annotations.js';
import { CACHE, CACHE_REF } from './cache-decorators.js';
import { SideNote } from './plugin-annotation.js';
import { RESULT_MAP, RESULT_TYPE, RESULTS } from './result-decorators.js';
import {
  BodyKey,
  MAP_KEY,
  NAMESPACE,
  OPTIONS,
  SelectKeyKey,
  type SqlProvider,
  type SqlSource,
  STATEMENT_ID,
} from './statement-decorators.js';
import { type FieldKind, fieldKindOf } from './statement-fields.js';

export interface MapperField {
  readonly name: string;
  /** That of its statement, without the namespace. */
  readonly id: string;
  readonly kind: FieldKind;
  readonly mapKey: string | undefined;
}

export interface MapperClass {
  readonly type: Class;
  /** That of its BaseMapper, if it has one. */
  readonly entity: Class | undefined;
  readonly namespace: string;
  /** Where an inherited field's statement may be, nearest first. */
  readonly inheritedNamespaces: readonly string[];
  readonly fields: readonly MapperField[];
  readonly definition: MapperDefinition;
}

const PROVIDED_BODIES = 200;

/** Turns a mapper class's fields and decorators into definitions. `entity` is the default type for `@Results`. */
export function readMapperClass(type: Class, entity: Class | undefined): MapperClass {
  const { sample, fields: notesByField } = inspect(type);
  const [namespace = '', ...inheritedNamespaces] = lineage(type).map(namespaceOf);
  const statements: StatementDefinition[] = [];
  const resultMaps: ResultMapDefinition[] = [];
  for (const [name, allNotes] of notesByField) {
    const notes = new Map([...withoutOverridden(type, name, allNotes)].filter(([key]) => !(key instanceof SideNote)));
    const place = `${type.name}.${name}`;
    const kind = fieldKindOf(sample[name]);
    const [firstNote] = allNotes.keys();
    // `override selectCount = super.selectCount` gives an injected method new SQL, and keeps its type.
    const isInjected = entity !== undefined && typeof sample[name] === 'function' && name in type.prototype;
    if (!kind && !isInjected)
      throw invalidMapper(`@${firstNote!.name} on ${place} needs a field such as: ${name} = selectList<Row, Params>()`);
    if (notes.has(MAP_KEY) && kind?.name !== 'selectMap')
      throw invalidMapper(`@MapKey on ${place} needs a selectMap() field.`);
    const results = RESULTS.in(notes);
    const resultMapId = qualify(namespace, results?.id ?? `${name}-results`);
    if (results) {
      const identity = { namespace, id: resultMapId, origin: `@Results on ${place}` };
      resultMaps.push({ ...results, ...identity, type: results.type ?? RESULT_TYPE.in(notes), fallbackType: entity });
    }
    const bodies = notesOf(notes, BodyKey);
    const unused = [...notes.keys()].find((key) => key !== MAP_KEY && (key !== RESULTS || results?.id === undefined));
    if (bodies.length === 0 && unused)
      throw invalidMapper(`@${unused.name} on ${place} has no effect on a statement in XML. Use the tag's attributes.`);
    if (bodies.length > 0 && allNotes.has(STATEMENT_ID))
      throw invalidMapper(`@StatementId on ${place} names another statement, so the field can have no SQL of its own.`);
    for (const { decorator, command, source, databaseId, affectData } of bodies) {
      const origin = `@${decorator} on ${place}`;
      statements.push({
        ...optionsOf(notes),
        namespace,
        id: `${namespace}.${name}`,
        origin,
        databaseId,
        affectData,
        command,
        body: typeof source === 'function' ? providedBody(source, origin) : inlineBody(source, origin),
        resultType: RESULT_TYPE.in(notes),
        resultMaps: RESULT_MAP.in(notes) ?? (results ? [resultMapId] : undefined),
        selectKeys: selectKeysOf(notes, place),
      });
    }
  }
  const fields = Object.entries(sample).flatMap(([name, value]) => {
    const kind = fieldKindOf(value);
    const notes = notesByField.get(name);
    return kind ? [{ name, id: STATEMENT_ID.in(notes) ?? name, kind, mapKey: MAP_KEY.in(notes) }] : [];
  });
  const definition = { statements, resultMaps, caches: cachesOf(type) };
  return { type, entity, namespace, inheritedNamespaces, fields, definition };
}

function namespaceOf(type: Class): string {
  return ownClassNote(type, NAMESPACE) ?? type.name;
}

function cachesOf(type: Class): CacheDefinition[] {
  const namespace = namespaceOf(type);
  const identity = (decorator: string): Definition => ({
    namespace,
    id: namespace,
    origin: `@${decorator} on ${type.name}`,
  });
  const [settings, shared] = [ownClassNote(type, CACHE), ownClassNote(type, CACHE_REF)];
  // As in MyBatis, a cache of its own wins over a shared one.
  if (settings) return [{ ...identity(CACHE.name), settings }];
  if (shared === undefined) return [];
  return [{ ...identity(CACHE_REF.name), shares: typeof shared === 'string' ? shared : namespaceOf(shared) }];
}

/** A subclass that gives a field SQL of its own also drops what its ancestors said about that field. */
function withoutOverridden(type: Class, name: string, notes: Notes): Notes {
  const [, parent] = lineage(type);
  if (!parent || notesOf(notes, BodyKey).length < 2) return notes;
  const inherited: Notes = inspect(parent).fields.get(name) ?? new Map();
  const own = new Map([...notes].filter(([key, value]) => inherited.get(key) !== value));
  return notesOf(own, BodyKey).length > 0 ? own : new Map([...withoutOverridden(parent, name, inherited), ...own]);
}

function notesOf<Value>(notes: Notes, kind: new (name: string) => NoteKey<Value>): Value[] {
  return [...notes].filter(([key]) => key instanceof kind).map(([, value]) => value as Value);
}

function optionsOf(notes: Notes): Partial<StatementDefinition> {
  const { keyProperty, keyColumn, resultSets, statementType: _, ...same } = OPTIONS.in(notes) ?? {};
  return {
    ...same,
    keyProperty: commaList(keyProperty),
    keyColumn: commaList(keyColumn),
    resultSets: commaList(resultSets),
  };
}

function selectKeysOf(notes: Notes, place: string): SelectKeyDefinition[] {
  return notesOf(notes, SelectKeyKey).map(({ statement, keyProperty, keyColumn, ...same }) => ({
    ...same,
    body: inlineBody(statement, `@SelectKey on ${place}`),
    keyProperty: commaList(keyProperty),
    keyColumn: commaList(keyColumn),
  }));
}

function inlineBody(source: SqlSource, origin: string): TemplateNode[] {
  const sql: unknown = Array.isArray(source) ? source.join(' ') : source;
  if (typeof sql !== 'string') throw invalidMapper(`${origin} must give SQL as a string, not ${kindOf(sql)}.`);
  return readInlineBody(sql, origin);
}

function providedBody(provider: SqlProvider, origin: string): BodyProvider {
  const bodies = new BoundedMemo<TemplateNode[]>(PROVIDED_BODIES);
  return (parameter, databaseId) => {
    const sql = provider(parameter as never, { databaseId });
    return typeof sql === 'string' ? bodies.get(sql, () => inlineBody(sql, origin)) : inlineBody(sql, origin);
  };
}
