import type { FieldPacket } from 'mysql2';
import type { Column, ColumnKind } from '../../sql/column.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import type { DatabaseErrorCode } from '../../support/errors/tybatis-error.js';
import type { Diagnosis } from '../driver/connecting.js';
import { UNFIT_VALUE_STATES } from '../driver/driver-errors.js';
import { constraintOf, type MysqlError, mysqlTexts } from './mysql-messages.js';

const BINARY_CHARSET = 63;
const UNSIGNED_FLAG = 32;
const AUTO_INCREMENT_FLAG = 512;
const TYPE = { tiny: 1, timestamp: 7, bit: 16, json: 245, firstString: 247, geometry: 255 };

const KINDS = new Map<number | undefined, ColumnKind>([
  [0, 'decimal'],
  [246, 'decimal'],
  [4, 'float'],
  [TYPE.timestamp, 'timestamp'],
  [12, 'timestamp'],
  [8, 'bigint'],
  [10, 'date'],
  [14, 'date'],
  [15, 'plain'],
  [TYPE.json, 'json'],
  [TYPE.geometry, 'untyped'],
]);

/** The form in which we want rows. A pool of the user's own gets these with each query. */
export const ROW_OPTIONS = {
  rowsAsArray: true,
  nestTables: false,
  namedPlaceholders: false,
  supportBigNumbers: true,
  bigNumberStrings: false,
  decimalNumbers: false,
  dateStrings: true,
  jsonStrings: true,
} as const;

export function columnOf(field: FieldPacket): Column {
  const column = { label: field.name, kind: kindOf(field) };
  return field.columnType === TYPE.timestamp ? { isInstant: true, ...column } : column;
}

function kindOf(field: FieldPacket): ColumnKind {
  const { columnType = 0, columnLength, characterSet } = field;
  // MariaDB's JSON is a LONGTEXT with a note on it.
  if ((field as { extendedFormat?: string }).extendedFormat === 'json') return 'json';
  if (columnType === TYPE.tiny) return columnLength === 1 ? 'tinyint1' : 'plain';
  if (columnType === TYPE.bit) return columnLength === 1 ? 'boolean' : 'binary';
  return (
    KINDS.get(columnType) ?? (columnType >= TYPE.firstString && characterSet === BINARY_CHARSET ? 'binary' : 'plain')
  );
}

export function isAutoIncrement({ flags }: FieldPacket): boolean {
  return typeof flags === 'number' && (flags & AUTO_INCREMENT_FLAG) !== 0;
}

export function isUnsigned({ flags }: FieldPacket): boolean {
  return typeof flags === 'number' && (flags & UNSIGNED_FLAG) !== 0;
}

export function errnoOf(error: unknown): number | undefined {
  return (error as { errno?: number } | undefined)?.errno;
}

export const ERRNO = {
  syntax: 1064,
  unknownThread: 1094,
  tooManyPrepared: 1461,
  unsupportedPrepared: 1295,
  unknownTimeZone: 1298,
  outOfRange: 1690,
  serverOption: 1290,
  truncated: 1265,
  wrongValue: 1366,
};

const ERROR_CODES = new Map<unknown, DatabaseErrorCode>(
  (
    [
      ['UNIQUE_VIOLATION', [1022, 1062, 1169, 1569, 1586, 1761, 1762, 1859]],
      ['FOREIGN_KEY_VIOLATION', [1216, 1217, 1451, 1452]],
      ['NOT_NULL_VIOLATION', [1048, 1138, 1263, 1364, 1423, 3673]],
      ['CHECK_VIOLATION', [1369, 3819]],
      ['READ_ONLY', [1036, 1792, 1836, 1874, 3989]],
      ['DEADLOCK', [1213]],
      // The last is a conflict between members of a replication group.
      ['SERIALIZATION_FAILURE', [1020, 1412, 3101]],
      ['TIMEOUT', [1205, 1969, 3024, 3572]],
      // A proxy passes on the last two when it has lost its own connection.
      ['CONNECTION_LOST', [1053, 1927, 3169, 2006, 2013]],
    ] as const
  ).flatMap(([code, numbers]) => numbers.map((errno) => [errno, code] as const)),
);

/** The two servers give these numbers unrelated meanings. */
const ON_MARIADB = new Map<unknown, DatabaseErrorCode>([[4025, 'CHECK_VIOLATION']]);
const ON_MYSQL = new Map<unknown, DatabaseErrorCode>([[4031, 'CONNECTION_LOST']]);

/** Nothing in an error tells which server sent it, so its connection notes that here. */
export const mariaDbErrors = new WeakSet<object>();

export function errorCodeOf(error: unknown): DatabaseErrorCode {
  const { errno, fatal, message } = error as MysqlError;
  // How a row filter stops an upsert.
  if (errno === ERRNO.outOfRange && String(message).includes(HIDDEN_KEY)) return 'UNIQUE_VIOLATION';
  // The number stands for many options, whose names are not translated.
  if (errno === ERRNO.serverOption && String(message).includes('read-only')) return 'READ_ONLY';
  if (fatal === true) return 'CONNECTION_LOST';
  const own = mariaDbErrors.has(error as object) ? ON_MARIADB : ON_MYSQL;
  return own.get(errno) ?? ERROR_CODES.get(errno) ?? 'QUERY_FAILED';
}

export function diagnoseMysql(error: MysqlError): Diagnosis {
  const { errno, sqlState } = error;
  return {
    code: errorCodeOf(error),
    // The errno is the server's only beside a sqlState, and a socket's otherwise.
    vendorCode: sqlState === undefined ? undefined : String(errno),
    // It is empty in an error that comes before the handshake.
    sqlState: sqlState || undefined,
    isUnfitValue: UNFIT_VALUE_STATES.has(sqlState) || errno === ERRNO.truncated || errno === ERRNO.wrongValue,
    constraint: constraintOf(error, mariaDbErrors.has(error)),
    textsWithoutData: (sql) => mysqlTexts(error, sql),
  };
}
