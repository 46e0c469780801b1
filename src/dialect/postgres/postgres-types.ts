import type { Column, ColumnKind } from '../../sql/column.js';
import type { DatabaseErrorCode } from '../../support/errors/tybatis-error.js';
import { bytesOfEscaped } from '../../support/escaped-bytes.js';
import type { Diagnosis } from '../driver/connecting.js';
import { UNFIT_VALUE_STATES } from '../driver/driver-errors.js';
import type { ValueKind, ValueShape } from '../schema.js';
import type { PostgresField } from './postgres-client.js';
import { type PostgresError, postgresTexts } from './postgres-messages.js';

export const REFCURSOR = 1790;

const BOOLEAN = 16;
const BYTEA = 17;
const BOX_ARRAY = 1020;

/** Type ids, each with the id of its array type. */
const TYPES: readonly (readonly [kind: ColumnKind | 'number', id: number, arrayId: number])[] = [
  ['boolean', BOOLEAN, 1000],
  ['binary', BYTEA, 1001],
  ['bigint', 20, 1016],
  ['number', 21, 1005],
  ['number', 23, 1007],
  ['number', 26, 1028],
  ['number', 700, 1021],
  ['number', 701, 1022],
  ['decimal', 1700, 1231],
  ['date', 1082, 1182],
  ['timestamp', 1114, 1115],
  ['timestamp', 1184, 1185],
  ['json', 114, 199],
  ['json', 3802, 3807],
  ['plain', 19, 1003],
  ['plain', 25, 1009],
  ['plain', 1042, 1014],
  ['plain', 1043, 1015],
  ['plain', 1083, 1183],
  ['plain', 1186, 1187],
  ['plain', 869, 1041],
  ['plain', 2950, 2951],
];

const KINDS = new Map(TYPES.map(([kind, id]) => [id, kind]));
const ARRAY_ITEMS = new Map(TYPES.map(([kind, , arrayId]) => [arrayId, kind]));

const asText = (text: string): string => text;
const asBoolean = (text: string): boolean => text === 't';

export type Parser = (text: string) => unknown;

/** Reads the text of a value of that type. They are our own, so that changes to a library's global parsers do not reach us. */
export function postgresParser(typeId: number): Parser {
  if (typeId === BOOLEAN) return asBoolean;
  if (typeId === BYTEA) return bytesOfEscaped;
  return KINDS.get(typeId) === 'number' ? Number : asText;
}

export function columnOf(
  { name, dataTypeID }: Pick<PostgresField, 'name' | 'dataTypeID'>,
  spellings?: ReadonlyMap<string, string>,
): Column {
  if (dataTypeID === BOX_ARRAY) return { label: name, kind: 'plain', writtenAs: spellings?.get(name), delimiter: ';' };
  const items = ARRAY_ITEMS.get(dataTypeID);
  const kind = items ? 'array' : (KINDS.get(dataTypeID) ?? 'plain');
  return { label: name, kind: kind === 'number' ? 'plain' : kind, writtenAs: spellings?.get(name), items };
}

/** What the values of a type are when they have been read. Whatever we do not know is read as text. */
export function shapeOfType(typeId: number): ValueShape {
  const items = ARRAY_ITEMS.get(typeId);
  const kind = items ?? KINDS.get(typeId) ?? 'plain';
  return { kind: kind === 'plain' ? 'string' : (kind as ValueKind), ...(items && { dimensions: 1 }) };
}

const ERROR_CODES = new Map<unknown, DatabaseErrorCode>([
  ['23505', 'UNIQUE_VIOLATION'],
  // An exclusion constraint, which is also how a key WITHOUT OVERLAPS is kept.
  ['23P01', 'UNIQUE_VIOLATION'],
  ['23503', 'FOREIGN_KEY_VIOLATION'],
  // RESTRICT has a code of its own since version 18.
  ['23001', 'FOREIGN_KEY_VIOLATION'],
  ['23502', 'NOT_NULL_VIOLATION'],
  ['23514', 'CHECK_VIOLATION'],
  ['44000', 'CHECK_VIOLATION'],
  ['25006', 'READ_ONLY'],
  ['40P01', 'DEADLOCK'],
  ['40001', 'SERIALIZATION_FAILURE'],
  ['57014', 'TIMEOUT'],
  ['55P03', 'TIMEOUT'],
  // The server ends the session of a transaction that is idle or open for too long.
  ['25P03', 'CONNECTION_LOST'],
  ['25P04', 'CONNECTION_LOST'],
  // A proxy or a distributed server says with these that it does not know the outcome.
  ['08007', 'CONNECTION_LOST'],
  ['40003', 'CONNECTION_LOST'],
]);

export function errorCodeOf(error: unknown): DatabaseErrorCode {
  const { code, severity } = error as PostgresError;
  // Where FATAL is translated, the end of the connection tells the same a moment later.
  if (severity === undefined || severity === 'FATAL' || String(code).startsWith('57P')) return 'CONNECTION_LOST';
  return ERROR_CODES.get(code) ?? 'QUERY_FAILED';
}

export function diagnosePostgres(error: PostgresError): Diagnosis {
  const sqlState = error.severity === undefined ? undefined : error.code;
  return {
    code: errorCodeOf(error),
    vendorCode: sqlState,
    sqlState,
    isUnfitValue: UNFIT_VALUE_STATES.has(sqlState),
    constraint: error.constraint,
    textsWithoutData: () => postgresTexts(error),
  };
}
