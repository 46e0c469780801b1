import type { Row } from '../../sql/column.js';
import type { ValueType } from '../../sql/value-type.js';
import { type DiscriminatorDefinition, positionOf } from '../../statement/catalog/definitions.js';
import type { Mapping, ResultMap } from '../../statement/catalog/result-maps.js';
import { toText } from '../../statement/expression/coerce.js';
import { nearestName, suggesting } from '../../support/errors/suggest.js';
import { type ErrorPlace, located, TybatisError } from '../../support/errors/tybatis-error.js';
import { commaList } from '../../support/names.js';
import { isObject } from '../../support/objects.js';
import { detached } from '../type-handler/conversions.js';
import { enumMembers } from '../type-handler/enum-handlers.js';
import { builtInKind } from '../type-handler/java-types.js';
import type { Read } from '../type-handler/value-reader.js';
import type { Columns } from './columns.js';
import type { ResultEnvironment } from './environment.js';
import { type RowTarget, targetOf } from './target.js';

/** A column's type, with the property that it goes to if there is one. */
type PropertyType = ValueType & { readonly property?: string | undefined };

/** One result map, at one place in the tree of nested maps, for one set of columns. */
export class Site {
  readonly environment: ResultEnvironment;
  readonly columns: Columns;
  readonly map: ResultMap;
  readonly prefix: string;
  readonly parent: Site | undefined;
  /** The parent's mapping that leads here. */
  readonly via: Mapping | undefined;
  readonly target: RowTarget;

  constructor(environment: ResultEnvironment, columns: Columns, map: ResultMap, parent?: Site, via?: Mapping) {
    this.environment = environment;
    this.columns = columns;
    this.map = map;
    this.prefix = (parent?.prefix ?? '') + (via?.columnPrefix ?? '');
    this.parent = parent;
    this.via = via;
    this.target = targetOf(map, environment);
  }

  /** The site of a mapping's nested result map. */
  child(mapping: Mapping): Site {
    try {
      const map = this.environment.resultMaps.get(mapping.resultMap!, mapping.namespace);
      return new Site(this.environment, this.columns, map, this, mapping);
    } catch (error) {
      throw located(error, 'INVALID_MAPPER', mapping);
    }
  }

  /** The same place with the map of a discriminator's case. As in MyBatis, a case whose map is missing does not count. */
  forCase(value: string): Site | undefined {
    const reference = this.map.discriminator?.cases.get(value);
    if (reference === undefined) return undefined;
    try {
      const map = this.environment.resultMaps.get(reference, this.map.namespace);
      return new Site(this.environment, this.columns, map, this.parent, this.via);
    } catch (error) {
      if (error instanceof TybatisError && error.code === 'UNKNOWN_REFERENCE') return undefined;
      throw error;
    }
  }

  get cases(): Site[] {
    return [...(this.map.discriminator?.cases.keys() ?? [])].flatMap((value) => this.forCase(value) ?? []);
  }

  indexOf(column: string | undefined): number | undefined {
    if (column === undefined) return undefined;
    const label = this.prefix + column;
    const index = this.columns.indexOf(label);
    const found = index === undefined ? label : this.columns.all[index]!.label;
    if (found === label || !this.map.mappings.some((other) => this.prefix + other.column === found)) return index;
    // Two columns may differ only in case, and that one belongs to another mapping.
    const exact = this.columns.labels.indexOf(label);
    return exact !== -1 ? exact : 'injected' in this.map ? undefined : index;
  }

  /** The columns of the result that a mapping names. */
  indexesOf(mapping: Mapping): number[] {
    const { column } = mapping;
    const names = compositeColumns(mapping)?.map(([, name]) => name) ?? [column, ...commaList(column)];
    return names.map((name) => this.indexOf(name)).filter((index) => index !== undefined);
  }

  requireIndex(column: string, place: ErrorPlace): number {
    const index = this.indexOf(column);
    if (index !== undefined) return index;
    const { labels } = this.columns;
    const label = this.prefix + column;
    const suggestion = nearestName(label, labels);
    const reason = `The result has no column "${label}". It has: ${labels.join(', ')}.${suggesting(suggestion)}`;
    throw new TybatisError('MAPPING_FAILED', reason, {
      ...place,
      details: { kind: 'unknown-column', name: label, suggestion },
    });
  }

  /** Undefined where the driver's value needs no conversion. */
  converter(index: number, type: PropertyType, place: ErrorPlace = {}): Read | undefined {
    const column = this.columns.all[index]!;
    const fail = (error: unknown): TybatisError => located(error, 'MAPPING_FAILED', place, `Column "${column.label}"`);
    let read: Read | undefined;
    try {
      read = this.#decoderAt(index, type) ?? this.environment.readers.readerFor(column, type);
    } catch (error) {
      throw fail(error);
    }
    if (!read) return undefined;
    return (value) => {
      try {
        return read(value) ?? null;
      } catch (error) {
        throw fail(error);
      }
    };
  }

  /** As `ValueReaders.lossFor`. What a codec has decoded is encoded again. */
  lossAt(index: number, type: PropertyType): ((raw: unknown) => boolean) | undefined {
    return this.#decoderAt(index, type) ? undefined : this.environment.readers.lossFor(this.columns.all[index]!, type);
  }

  cell(index: number, type: PropertyType, place?: ErrorPlace): (row: Row) => unknown {
    const convert = this.converter(index, type, place) ?? detached;
    return (row) => (row[index] === null ? null : convert(row[index]));
  }

  /** What the mapping says of a property's type, else what its class says. */
  typeOf(property: string | undefined, stated: ValueType = {}): PropertyType {
    if (this.target.kind !== 'class' || (stated.typeHandler ?? stated.javaType) !== undefined)
      return { ...stated, property };
    const hint = this.target.hints.find((one) => one.property === property);
    const jdbcType = stated.jdbcType ?? hint?.jdbcType;
    return { javaType: hint?.javaType, typeHandler: hint?.typeHandler, jdbcType, property };
  }

  /** A column that feeds a nested select or a discriminator is also decoded, or it would be encoded twice. */
  #decoderAt(index: number, valueType: PropertyType): Read | undefined {
    const { target, map, environment } = this;
    const mapping = map.mappings.find((one) => isSimple(one) && this.indexOf(one.column) === index);
    const read = {
      label: this.columns.all[index]!.label.slice(this.prefix.length),
      property: valueType.property ?? mapping?.property,
      valueType,
      type: target.kind === 'class' ? target.type : undefined,
      namespace: this.parent ? undefined : map.namespace,
    };
    return environment.entities.decoderFor(read, environment.readers);
  }

  /** Whether any column has its prefix. */
  get hasColumns(): boolean {
    return this.columns.startingWith(this.prefix).length > 0;
  }

  /** Rows that are grouped into objects have another default. */
  mapsAutomatically(isGrouped: boolean): boolean {
    const behavior = this.environment.settings.autoMappingBehavior;
    return this.map.autoMapping ?? (isGrouped ? behavior === 'FULL' : behavior !== 'NONE');
  }

  get keepsDefaults(): boolean {
    return this.target.kind === 'class' && !this.environment.settings.callSettersOnNulls;
  }

  /** In Java the property's type decides this, whichever tag is used. The tag counts only where nothing else tells. */
  holdsMany({ property = '', javaType, select, resultMap, isCollection = false }: Mapping): boolean {
    const { target, environment } = this;
    if (target.kind === 'class' && target.shape.lists.has(property)) return true;
    if (javaType !== undefined) {
      const isListName = typeof javaType === 'string' && /(?:List|Collection|Set|Array)$/.test(javaType);
      return builtInKind(environment.types.unaliased(javaType)) === 'list' || (isCollection && isListName);
    }
    // A Map's values have no type: MyBatis then keeps a select's whole list, and one object of a named map.
    if (target.kind === 'map') return select !== undefined || (isCollection && isInline(resultMap!));
    return isCollection;
  }
}

/** The id of an inline map ends in its place among its owner's mappings. */
function isInline(resultMap: string): boolean {
  return resultMap.endsWith(']');
}

export function isJoined({ resultMap, resultSet }: Mapping): boolean {
  return resultMap !== undefined && resultSet === undefined;
}

export function isSimple({ resultMap, select, resultSet }: Mapping): boolean {
  return resultMap === undefined && select === undefined && resultSet === undefined;
}

/** The pairs of `column="{author=id, editor=pair}"`, or undefined for a single column. */
export function compositeColumns({ column, select }: Mapping): [property: string, column: string][] | undefined {
  if (column === undefined || select === undefined || !/[=,]/.test(column)) return undefined;
  return [...column.matchAll(/([^{}=,\s]+)[=,\s]+([^{}=,\s]+)/g)].map(([, property, name]) => [property!, name!]);
}

/** Reads the discriminator's column as the text that Java would compare with each `<case value>`. */
export function caseReader(discriminator: DiscriminatorDefinition, site: Site): (row: Row) => string {
  const { column, javaType } = discriminator;
  const place = { position: positionOf(site.map) };
  const read = site.cell(site.requireIndex(column, place), discriminator, place);
  const constants = typeof javaType === 'string' ? site.environment.types.typeNamed(javaType) : javaType;
  const names = new Map(isObject(constants) ? enumMembers(constants).map(([name, value]) => [value, name]) : []);
  const isFloating = site.environment.types.conversionFor(discriminator) === 'double';
  return (row) => {
    const value = read(row);
    return names.get(value) ?? (isFloating && Number.isInteger(value) ? `${toText(value)}.0` : toText(value));
  };
}
