import type { FieldPacket } from 'mysql2';
import type { Column, ColumnKind } from '../../sql/column.js';
import { HIDDEN_KEY } from '../../support/errors/hidden-key.js';
import type { DatabaseErrorCode } from '../../support/errors/tybatis-error.js';
import type { Diagnosis } from '../driver/connecting.js';
import { UNFIT_VALUE_STATES } from '../driver/driver-errors.js';

const BINARY_CHARSET = 63;
const AUTO_INCREMENT_FLAG = 512;
const TYPE = { tiny: 1, bit: 16, json: 245, firstString: 247, geometry: 255 };

const KINDS = new Map<number | undefined, ColumnKind>([
  [0, 'decimal'],
  [246, 'decimal'],
  [4, 'float'],
  [7, 'timestamp'],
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
  return { label: field.name, kind: kindOf(field) };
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
      ['UNIQUE_VIOLATION', [1022, 1062, 1586]],
      ['FOREIGN_KEY_VIOLATION', [1216, 1217, 1451, 1452]],
      ['NOT_NULL_VIOLATION', [1048, 1364]],
      ['CHECK_VIOLATION', [3819, 4025]],
      ['READ_ONLY', [1792, 1836]],
      ['DEADLOCK', [1213]],
      ['SERIALIZATION_FAILURE', [1020]],
      ['TIMEOUT', [1205, 1969, 3024, 3572]],
      // A proxy passes on the last two when it has lost its own connection.
      ['CONNECTION_LOST', [1053, 1927, 4031, 2006, 2013]],
    ] as const
  ).flatMap(([code, numbers]) => numbers.map((errno) => [errno, code] as const)),
);

export function errorCodeOf(error: unknown): DatabaseErrorCode {
  const { errno, fatal, message } = error as { errno?: unknown; fatal?: unknown; message?: unknown };
  // How a row filter stops an upsert.
  if (errno === ERRNO.outOfRange && String(message).includes(HIDDEN_KEY)) return 'UNIQUE_VIOLATION';
  if (errno === ERRNO.serverOption && String(message).includes('read-only')) return 'READ_ONLY';
  return fatal === true ? 'CONNECTION_LOST' : (ERROR_CODES.get(errno) ?? 'QUERY_FAILED');
}

export function diagnoseMysql(error: unknown): Diagnosis {
  const { errno, sqlState } = error as { errno?: number; sqlState?: string };
  return {
    code: errorCodeOf(error),
    // The errno is the server's only beside a sqlState, and a socket's otherwise.
    vendorCode: sqlState === undefined ? undefined : String(errno),
    isUnfitValue: UNFIT_VALUE_STATES.has(sqlState) || errno === ERRNO.truncated || errno === ERRNO.wrongValue,
  };
}
