/** What a value is converted to when it is read. */
export type ScalarKind =
  | 'any'
  | 'string'
  /** A number where that is exact, as a TypeScript `number` property asks. */
  | 'number'
  | 'int'
  | 'long'
  | 'bigint'
  | 'double'
  | 'decimal'
  | 'boolean'
  | 'timestamp'
  | 'day'
  | 'time'
  | 'bytes'
  | 'json';

export type BuiltInKind = ScalarKind | 'map' | 'list';

const byName = <Kind extends string>(groups: Partial<Record<Kind, string>>): ReadonlyMap<string, Kind> =>
  new Map(
    Object.entries(groups).flatMap(([kind, names]) =>
      (names as string).split(' ').map((name) => [name, kind as Kind] as const),
    ),
  );

const JAVA_TYPES = byName<BuiltInKind>({
  any: 'object serializable uuid',
  string: 'string char character charsequence',
  number: 'number',
  int: 'int integer short byte',
  long: 'long biginteger',
  bigint: 'bigint',
  double: 'double float',
  decimal: 'decimal bigdecimal',
  boolean: 'boolean',
  timestamp: 'date timestamp instant localdatetime offsetdatetime zoneddatetime calendar',
  day: 'localdate',
  time: 'time localtime offsettime',
  bytes: 'byte[] buffer uint8array blob',
  json: 'json',
  map: 'map hashmap linkedhashmap treemap sortedmap concurrenthashmap hashtable properties',
  list: 'list arraylist linkedlist collection set hashset linkedhashset treeset sortedset iterator array vector stack queue deque arraydeque copyonwritearraylist',
});

// Libraries' classes that are maps in Java.
const MAP_CLASSES =
  /^com\.alibaba\.fastjson2?\.JSONObject$|^cn\.hutool\.json\.JSONObject$|^cn\.hutool\.core\.lang\.Dict$/;
const CLASSES = new Map<unknown, BuiltInKind>([
  [String, 'string'],
  [Number, 'number'],
  [Boolean, 'boolean'],
  [BigInt, 'bigint'],
  [Date, 'timestamp'],
  [Buffer, 'bytes'],
  [Uint8Array, 'bytes'],
  [Map, 'map'],
  [Array, 'list'],
  [Set, 'list'],
]);

/** The kind of one of MyBatis's aliases, a `java.*` class or a JavaScript built-in. */
export function builtInKind(type: unknown): BuiltInKind | undefined {
  if (typeof type !== 'string') return CLASSES.get(type);
  if (type === 'java.sql.Date') return 'day';
  if (MAP_CLASSES.test(type)) return 'map';
  const name = type.replace(/^java\.(?:\w+\.)+|^_/, '').toLowerCase();
  return JAVA_TYPES.get(name) ?? (name.endsWith('[]') ? 'list' : undefined);
}

export type HandlerKind = ScalarKind | 'list' | 'enum' | 'ordinal';

/** MyBatis's and MyBatis-Plus's own handlers, without the `TypeHandler` at the end of their names. */
const HANDLERS = byName<HandlerKind>({
  any: 'Object Unknown',
  list: 'Array',
  string: 'String NString Character Clob NClob Sqlxml YearMonth',
  int: 'Integer Short Byte Year Month',
  long: 'Long BigInteger',
  double: 'Double Float',
  decimal: 'BigDecimal',
  boolean: 'Boolean',
  timestamp: 'Date SqlTimestamp Instant LocalDateTime OffsetDateTime ZonedDateTime',
  day: 'DateOnly SqlDate LocalDate',
  time: 'TimeOnly SqlTime LocalTime OffsetTime',
  bytes: 'Blob ByteArray ByteObjectArray BlobByteObjectArray',
  json: 'Json Jackson Gson Fastjson Fastjson2',
  enum: 'Enum',
  ordinal: 'EnumOrdinal',
});

const HANDLER_NAME = /^(?:org\.apache\.ibatis\.type\.|com\.baomidou\.mybatisplus\.[\w.]+\.)?(\w+)TypeHandler$/;

/** A project's own class is not ours, even if it has the same simple name. */
export function builtInHandler(name: string): HandlerKind | undefined {
  if (name.endsWith('.MybatisEnumTypeHandler')) return 'any';
  return HANDLERS.get(HANDLER_NAME.exec(name)?.[1] ?? '');
}
