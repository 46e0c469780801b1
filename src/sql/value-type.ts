import { nearestName, suggesting } from '../support/errors/suggest.js';
import { invalidMapper } from '../support/errors/tybatis-error.js';
import type { Class } from '../support/objects.js';

/** Converts one kind of value to and from the database. Neither method is called for NULL. */
export interface TypeHandler<Value = unknown> {
  /** Also use this handler for that `javaType`. Given a class, also for every parameter of the class. */
  readonly javaType?: string | Class<unknown>;
  /** Also use this handler for that `jdbcType`. With `javaType`, only where both match. */
  readonly jdbcType?: string;
  toDatabase(value: Value): unknown;
  /** Gets the value as tybatis reads it by default, except that JSON is still text. */
  fromDatabase(value: unknown): Value;
}

/** What a mapper says about the type of a parameter or a column. */
export interface ValueType {
  readonly javaType?: string | Class<unknown> | undefined;
  readonly jdbcType?: string | undefined;
  readonly typeHandler?: string | TypeHandler | undefined;
}

const JDBC_TYPES = new Set(
  `ARRAY BIGINT BINARY BIT BLOB BOOLEAN CHAR CLOB CURSOR DATALINK DATE DATETIMEOFFSET DECIMAL DISTINCT DOUBLE FLOAT
   INTEGER JAVA_OBJECT JSON LONGNVARCHAR LONGVARBINARY LONGVARCHAR NCHAR NCLOB NULL NUMERIC NVARCHAR OTHER REAL REF
   ROWID SMALLINT SQLXML STRUCT TIME TIME_WITH_TIMEZONE TIMESTAMP TIMESTAMP_WITH_TIMEZONE TINYINT UNDEFINED
   VARBINARY VARCHAR`.split(/\s+/),
);

export function checkedJdbcType(name: string | undefined): string | undefined {
  const upper = name?.toUpperCase();
  if (upper === undefined || JDBC_TYPES.has(upper)) return upper;
  const suggestion = upper === 'INT' ? 'INTEGER' : nearestName(upper, JDBC_TYPES);
  const details = { kind: 'invalid-value', attribute: 'jdbcType', name, suggestion } as const;
  throw invalidMapper(`"${name}" is not a jdbcType.${suggesting(suggestion)}`, { details });
}
