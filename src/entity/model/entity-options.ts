import type { Class } from '../../support/objects.js';
import type { FieldStrategy, IdType, LogicMarker } from './decorators.js';

/** What a `MetaObjectHandler` is asked to fill. */
export interface FillContext {
  /** The entity's class. */
  readonly type: Class;
  /** The object being written. Absent when only a wrapper or an id was given. */
  readonly entity: object | undefined;
}

type Filling = Readonly<Record<string, unknown>> | undefined;

/** Gives values by property name. Each goes to the field of that name, if the field's `fill` asks for it. */
export interface MetaObjectHandler {
  /** A value that the object already has is kept. */
  insertFill?(context: FillContext): Filling | Promise<Filling>;
  /** Replaces what the object has, but not what a wrapper sets. */
  updateFill?(context: FillContext): Filling | Promise<Filling>;
}

/** An entity's table, for injected methods. Names are quoted where the database needs that. */
export interface TableInfo {
  readonly type: Class;
  readonly name: string;
  readonly fields: readonly { readonly property: string; readonly column: string; readonly isId: boolean }[];
  /** A condition that holds for rows that are not logically deleted: `1 = 1` if the entity has no such field. */
  readonly notDeleted: string;
}

/** The options of a factory that concern entities. */
export interface EntityOptions {
  /** Goes in front of table names that come from class names. */
  readonly tablePrefix?: string;
  /** For entities that name none. */
  readonly schema?: string;
  /** For keys that name none. Default: `ASSIGN_ID`, as in MyBatis-Plus. */
  readonly idType?: keyof typeof IdType;
  /** From 0 to 1023, and different in each process that makes snowflake ids. Default: random. */
  readonly workerId?: number;
  /** Replaces the snowflake generator for `ASSIGN_ID`. */
  readonly identifierGenerator?: (entity: object, type: Class) => unknown;
  /** A property that acts as `@TableLogic` in every entity that has it. */
  readonly logicDeleteField?: string;
  /** Default: 1. */
  readonly logicDeleteValue?: LogicMarker;
  /** Default: 0. */
  readonly logicNotDeleteValue?: LogicMarker;
  readonly insertStrategy?: FieldStrategy;
  readonly updateStrategy?: FieldStrategy;
  readonly whereStrategy?: FieldStrategy;
  readonly metaObjectHandler?: MetaObjectHandler;
  /** Statements for every BaseMapper, by id. Each gives SQL or a `<script>`, or undefined to skip an entity. */
  readonly injectedMethods?: Readonly<Record<string, (table: TableInfo) => string | undefined>>;
}
