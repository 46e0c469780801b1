import type { Catalog } from '../../statement/catalog/catalog.js';
import type { MapperDefinition } from '../../statement/catalog/definitions.js';
import { invalidConfig, invalidMapper, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { type Class, type Data, kindOf } from '../../support/objects.js';
import type { Method } from '../method-wrapping.js';
import type { Operations } from '../operations.js';
import { ownClassNote } from './annotations.js';
import { CACHE_REF } from './cache-decorators.js';
import { type MapperClass, type MapperField, readMapperClass } from './read-mapper-class.js';
import { routeMapper } from './routing-decorators.js';
import type { StatementAnnotations } from './statement-annotations.js';
import { fieldCall, type NamedWrite } from './statement-fields.js';

/** What a base class adds to its mappers. BaseMapper is defined further up. */
export interface MapperExtension {
  entityOf(type: Class): Class | undefined;
  meet(type: Class): void;
  definitionFor(entity: Class, namespace: string): MapperDefinition;
  attach(mapper: object, entity: Class, namespace: string, operations: Operations): void;
  /** Sends a write once the entities among its arguments are filled. `entity` is that of its mapper. */
  writeFilled(write: NamedWrite, entity: Class | undefined): Promise<number>;
}

/** The mapper classes in use. A class adds its statements to the catalog when it is first seen. */
export class MapperRegistry {
  /** Called after a class has added to the catalog. */
  onChange: (() => void) | undefined;
  /** Makes the mappers that are bound from now on look their statements up at each call. */
  mayReload = false;
  readonly annotations: StatementAnnotations;
  /** Only `moveTo` replaces it. */
  catalog: Catalog;
  readonly #extension: MapperExtension;
  readonly #classes = new Map<Class, MapperClass | TybatisError>();
  readonly #entities = new Map<string, Class>();

  constructor(catalog: Catalog, extension: MapperExtension, annotations: StatementAnnotations) {
    this.annotations = annotations;
    this.catalog = catalog;
    this.#extension = extension;
  }

  entityOf(namespace: string): Class | undefined {
    return this.#entities.get(namespace);
  }

  /** Makes plugins know the fields of a class that no mapper may have named. */
  meet(type: Class): void {
    this.#extension.meet(type);
  }

  entities(): Class[] {
    return [...new Set(this.#entities.values())];
  }

  /** Adds classes together with files, since each may refer to the other. */
  add(types: readonly Class[], files: readonly MapperDefinition[] = []): void {
    const wanted = new Set(types);
    for (const type of wanted) {
      const shared = ownClassNote(type, CACHE_REF);
      if (typeof shared === 'function' && !this.#classes.has(shared)) wanted.add(shared);
    }
    const classes = [...wanted].map((type) => this.read(type));
    this.#enter(classes, files);
    this.onChange?.();
  }

  /** Fills an empty catalog with the files and every class. If that or `alsoMove` throws, the old one stays. */
  moveTo(catalog: Catalog, files: readonly MapperDefinition[], alsoMove: () => void): void {
    const previous = this.catalog;
    const classes = [...this.#classes.values()].flatMap((mapper) => (mapper instanceof TybatisError ? [] : mapper));
    try {
      this.catalog = catalog;
      this.#enter(classes, files);
      alsoMove();
    } catch (error) {
      this.catalog = previous;
      throw error;
    }
    // The new files may have what a class lacked.
    for (const [type, mapper] of this.#classes) if (mapper instanceof TybatisError) this.#classes.delete(type);
    this.onChange?.();
  }

  #enter(classes: readonly MapperClass[], files: readonly MapperDefinition[]): void {
    this.catalog.add([...files, ...classes.flatMap((mapper) => this.definitionsOf(mapper))]);
    for (const mapper of classes) {
      const ids = new Map(mapper.fields.map((field) => [field.name, this.#statementId(mapper, field)]));
      this.annotations.add(mapper.type, mapper.namespace, ids);
      this.#classes.set(mapper.type, mapper);
      if (mapper.entity) this.#entities.set(mapper.namespace, mapper.entity);
    }
  }

  bind<Instance extends object>(type: Class<Instance>, operations: Operations): Instance {
    const mapper = this.#registered(type);
    const instance = new type();
    for (const field of mapper.fields) {
      const bound = this.#callOf(mapper, field, operations);
      const call: Method = this.mayReload ? (...args) => this.#callOf(mapper, field, operations)(...args) : bound;
      (instance as Data)[field.name] = fieldCall(call, field.kind, `${type.name}.${field.name}`, instance);
    }
    if (mapper.entity) this.#extension.attach(instance, mapper.entity, mapper.namespace, operations);
    routeMapper(instance);
    return instance;
  }

  #callOf(mapper: MapperClass, field: MapperField, operations: Operations): Method {
    const id = this.#statementId(mapper, field);
    // A statement that exists only for other databases fails when it is called.
    if (!this.catalog.has(id)) return async () => operations.statement(id);
    return field.kind.bind(operations, operations.statement(id), field.mapKey, (write) =>
      this.#extension.writeFilled(write, mapper.entity),
    );
  }

  /** A class that failed half-way is not added again, which would only report its statements as duplicates. */
  #registered(type: Class): MapperClass {
    if (!this.#classes.has(type)) {
      try {
        this.add([type]);
      } catch (error) {
        this.#classes.set(type, located(error, 'INVALID_MAPPER', {}));
      }
    }
    const mapper = this.#classes.get(type)!;
    if (mapper instanceof TybatisError) throw mapper;
    return mapper;
  }

  /** Adds nothing, so tools can use it on classes that may be faulty. */
  read(type: Class): MapperClass {
    if (typeof type !== 'function') throw invalidConfig(`A mapper must be a class, not ${kindOf(type)}.`);
    const entity = this.#extension.entityOf(type);
    const mapper = readMapperClass(type, entity);
    const other = this.#entities.get(mapper.namespace);
    if (entity && other && other !== entity) {
      const reason = `The namespace "${mapper.namespace}" already serves the entity ${other.name}. Give ${type.name} its own with @Mapper('…').`;
      throw new TybatisError('DUPLICATE_ID', reason);
    }
    return mapper;
  }

  /** With what BaseMapper injects. */
  definitionsOf({ definition, entity, namespace }: MapperClass): MapperDefinition[] {
    return entity ? [definition, this.#extension.definitionFor(entity, namespace)] : [definition];
  }

  #statementId({ type, namespace, inheritedNamespaces }: MapperClass, field: MapperField): string {
    const { name, kind } = field;
    const id = [namespace, ...inheritedNamespaces]
      .map((one) => `${one}.${field.id}`)
      .find((one) => this.catalog.mentions(one));
    if (id === undefined) {
      const subject = `${type.name}.${name} has no SQL in XML or in a decorator`;
      throw this.catalog.missingStatement(`${namespace}.${field.id}`).locate({}, subject);
    }
    const statement = this.catalog.has(id) ? this.catalog.statement(id) : undefined;
    // A write may return rows, but a query declared as a write would only ever give a count.
    if (statement?.definition.command !== 'select' || kind.command === 'select') return id;
    const reason = `${type.name}.${name} is declared with ${kind.name}(), but its statement is a select.`;
    throw statement.locate(invalidMapper(reason), 'INVALID_MAPPER');
  }
}
