import type { Mapping, ResultMaps } from '../../statement/catalog/result-maps.js';
import type { ValueType } from '../../sql/value-type.js';
import type { Class } from '../../support/objects.js';
import type { TypeRegistry } from '../type-handler/type-registry.js';
import type { Read, ValueReaders } from '../type-handler/value-reader.js';

/** What decorators say about one property of a class. */
export interface FieldHint extends ValueType {
  readonly property: string;
  /** The column's name, without quotes. */
  readonly column?: string | undefined;
}

/** A column of a result, and where its value goes. */
export interface ColumnRead {
  /** Without the prefix of its result map. */
  readonly label: string;
  readonly property: string | undefined;
  readonly valueType: ValueType;
  /** The class that has the property. */
  readonly type: Class | undefined;
  /** That of the statement's own result map. Undefined for a nested one, whose rows belong to another table. */
  readonly namespace: string | undefined;
}

/** What the result layer needs to know of entities, which are defined further up. */
export interface EntityLookup {
  fieldsOf(type: Class): readonly FieldHint[];
  /** The entity of the BaseMapper that serves a namespace. */
  entityOf(namespace: string): Class | undefined;
  /** Set for a column that holds an encrypted field. */
  decoderFor(read: ColumnRead, readers: ValueReaders): Read | undefined;
}

export interface ResultSettings {
  readonly mapUnderscoreToCamelCase: boolean;
  readonly autoMappingBehavior: 'NONE' | 'PARTIAL' | 'FULL';
  readonly callSettersOnNulls: boolean;
  readonly returnInstanceForEmptyRow: boolean;
  readonly lazyLoadingEnabled: boolean;
}

export interface ResultEnvironment {
  readonly resultMaps: ResultMaps;
  readonly types: TypeRegistry;
  readonly readers: ValueReaders;
  readonly entities: EntityLookup;
  readonly settings: ResultSettings;
}

/** Runs the statements that `select="…"` names. Mapping itself never waits. */
export interface NestedSelects {
  /** Calls `use` before the outer call returns. */
  later(mapping: Mapping, parameter: unknown, use: (list: readonly unknown[]) => void): void;
  /** For a constructor. Undefined means that the rows will be mapped again once the list is there. */
  now(mapping: Mapping, parameter: unknown): readonly unknown[] | undefined;
  /** True once `now` has given undefined, so that the objects of this pass will be thrown away. */
  readonly willMapAgain: boolean;
  /** For a lazy property, at any later time. */
  onDemand(mapping: Mapping, parameter: unknown): Promise<readonly unknown[]>;
}

/** Objects that wait for their children in a later result set. */
export interface Relation {
  readonly mapping: Mapping;
  readonly waiting: Map<string, ((child: unknown) => void)[]>;
}

/** The state of mapping one statement's results. */
export interface MappingRun {
  readonly selects: NestedSelects;
  /** By the name of the result set. */
  relations?: Map<string, Relation>;
}
