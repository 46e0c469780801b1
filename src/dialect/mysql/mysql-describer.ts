import type { FieldPacket, PoolConnection } from 'mysql2';
import { withConcat } from '../../sql/adjacent-strings.js';
import { countValueMarks } from '../../sql/marks.js';
import { nameParts, unquoted } from '../../sql/names.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { sql } from '../../sql/sql-tag.js';
import { spacedSql, SqlText } from '../../sql/sql-text.js';
import { hasReturning, verbOf } from '../../sql/statement-facts.js';
import { queriesOn } from '../catalog-queries.js';
import {
  type Prepared,
  type PreparedColumn,
  type Preparer,
  type Refusal,
  type RefusalKind,
  syntaxError,
  unboundMark,
} from '../description.js';
import { databaseError } from '../driver/driver-errors.js';
import type { Connection } from '../driver/driver.js';
import type { SendQuery } from '../schema.js';
import { markedOffset, offsetBefore } from '../sent-offset.js';
import { defuseFunctions } from './defuse-functions.js';
import { fillTemplate } from './mysql-literals.js';
import { mysqlSyntax } from './mysql-syntax.js';
import { columnOf, ERRNO, errorCodeOf } from './mysql-types.js';
import { type Description, prepareOnly } from './prepared-statements.js';
import { PLACE, placesOf } from './value-places.js';

const FLAG = { notNull: 1, unsigned: 32, enum: 256, set: 2048 };
const NUMBERS = { 1: 'tinyint', 2: 'smallint', 3: 'int', 4: 'float', 5: 'double', 9: 'mediumint', 13: 'year' };
const TEXTS = {
  11: 'time',
  15: 'varchar',
  249: 'text',
  250: 'text',
  251: 'text',
  252: 'text',
  253: 'varchar',
  254: 'char',
};
const OTHERS = { 7: 'timestamp', 12: 'datetime', 16: 'bit', 255: 'geometry' };
const TYPE_NAMES: Readonly<Record<number, string>> = { ...NUMBERS, ...TEXTS, ...OTHERS };
const BINARY_NAMES: Readonly<Record<string, string>> = { text: 'blob', varchar: 'varbinary', char: 'binary' };
const NULL_TYPE = 6;
const NOT_IN_GROUP_BY = 1055;
/** Two parameters are never the same expression to GROUP BY and DISTINCT, where two literals are. */
const NOT_GROUPED = new Set([NOT_IN_GROUP_BY, 3065]);
const NO_SUCH_TABLE = 1146;

const KINDS = new Map<unknown, RefusalKind>([
  [1064, 'syntax'],
  [1149, 'syntax'],
  [1054, 'column'],
  [1052, 'ambiguous'],
  [NO_SUCH_TABLE, 'table'],
  [1051, 'table'],
  [1109, 'table'],
  [1049, 'table'],
  [1305, 'routine'],
  [1630, 'routine'],
  [1110, 'repeated'],
  [1060, 'repeated'],
  [1066, 'repeated'],
  ...[1044, 1142, 1143, 1227, 1290, 1370, 1461, 1792].map((errno) => [errno, 'denied'] as const),
]);

/** In every language, a syntax error quotes the rest of the statement and then gives a line. No apostrophe opens that. */
const NEAR = /(?<![a-z])'([^]*)'[^'\d]*(\d+)[^'\d]*$/i;

const FUNCTIONS = sql`
  SELECT upper(routine_name) FROM information_schema.routines WHERE routine_type = 'FUNCTION' AND routine_schema = database()`;

export class MysqlPreparer implements Preparer {
  readonly #connection: Connection;
  readonly #query: SendQuery;
  #functions: Set<string> | undefined;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#query = queriesOn(connection, mysqlSyntax);
  }

  async prepare(written: SqlText): Promise<Prepared> {
    this.#functions ??= new Set((await this.#query(FUNCTIONS)).rows.map(([name]) => String(name)));
    const joined = new SqlText(withConcat(written.marked, written.syntax), written.syntax);
    const defused = defuseFunctions(joined, this.#functions);
    const { columns, refusal } = await this.#prepare(defused.text, defused.text !== joined);
    const offset =
      refusal?.offset === undefined ? undefined : offsetBefore(joined, written, defused.writtenOffset(refusal.offset));
    return {
      columns: columns?.map((column) => ({ ...column, label: defused.writtenLabel(column.label) })),
      refusal: refusal && { ...refusal, offset },
    };
  }

  async #prepare(text: SqlText, isEdited: boolean): Promise<Prepared> {
    const sent = spacedSql(text);
    let statement: Description;
    try {
      statement = await this.#send(sent);
    } catch (error) {
      if (errorCodeOf(error) === 'CONNECTION_LOST') throw databaseError('CONNECTION_LOST', error, undefined, false);
      const { errno, message } = error as Error & { errno: number };
      const isUnfair = errno === ERRNO.unsupportedPrepared || (isEdited && errno === NOT_IN_GROUP_BY);
      if (!isUnfair && needsLiterals(text, errno)) return this.#prepareWithSamples(text);
      return isUnfair ? {} : { refusal: refusalOf(errno, message, text, sent) };
    }
    if (statement.parameters.length > countValueMarks(text.marked)) {
      const offset = text.scan().find((token) => token.text === '?')?.start;
      return { refusal: unboundMark(offset) };
    }
    if (statement.columns.length === 0) {
      const givesNoRows = /^(?:INSERT|REPLACE|UPDATE|DELETE)$/.test(verbOf(text) ?? '') && !hasReturning(text);
      return givesNoRows ? { columns: [] } : {};
    }
    const columns = statement.columns.map(preparedColumn);
    const { computed, places } = placesOf(text);
    if (computed.length === 0 && !places.includes(PLACE.result)) return { columns };
    const sampled = await this.#send(withSamples(text)).catch(() => undefined);
    return { columns: columns.map((column, at) => asWithLiterals(column, sampled?.columns[at])) };
  }

  /** For a statement that only runs with literals. */
  async #prepareWithSamples(text: SqlText): Promise<Prepared> {
    const { columns, refusal } = await this.#prepare(new SqlText(withSamples(text), text.syntax), false);
    // A sample may be at fault.
    if (refusal) return refusal.kind === 'other' ? {} : { refusal: { ...refusal, offset: undefined } };
    return { columns: columns?.map((column) => (column.origin ? column : { ...column, nullable: true })) };
  }

  /** The server looks for a procedure only when it is called. */
  async prepareCall({ name, args, returnsValue }: ProcedureCall): Promise<Prepared> {
    const call = `${returnsValue ? 'SELECT' : 'CALL'} ${name}(${args.map((argument) => argument.sql).join(', ')})`;
    const { refusal } = await this.prepare(new SqlText(call, mysqlSyntax));
    if (refusal) return { refusal: { ...refusal, offset: undefined } };
    if (returnsValue) return {};
    const parts = nameParts(name).map((part) => unquoted(part) ?? part);
    const { rows } = await this.#query(sql`
      SELECT (SELECT count(*) FROM information_schema.parameters p WHERE p.specific_schema = r.routine_schema
              AND p.specific_name = r.specific_name AND p.routine_type = 'PROCEDURE')
      FROM information_schema.routines r WHERE r.routine_type = 'PROCEDURE'
      AND r.routine_schema = coalesce(${parts.at(-2) ?? null}, database()) AND r.routine_name = ${parts.at(-1)}`);
    const count = rows[0]?.[0];
    if (count !== undefined && Number(count) === args.length) return {};
    const message =
      count === undefined
        ? `There is no procedure ${name}.`
        : `The procedure ${name} takes ${Number(count)} arguments, not ${args.length}.`;
    return { refusal: { kind: 'routine', message, name: parts.join('.') } };
  }

  #send(sent: string): Promise<Description> {
    return prepareOnly(this.#connection.native as PoolConnection, sent);
  }
}

function needsLiterals(text: SqlText, errno: number): boolean {
  const { places, computed } = placesOf(text);
  return errno === ERRNO.syntax ? places.includes(PLACE.literal) : computed.length > 0 && NOT_GROUPED.has(errno);
}

/** `'$'` is also a JSON path and an escape character. */
function withSamples(text: SqlText): string {
  return fillTemplate({ text }, (_, place) => {
    if (place === PLACE.literal) return `'$'`;
    return place === PLACE.result ? 'NULL' : '1';
  });
}

/** A parameter takes its type from what stands beside it, and a literal has its own. */
function asWithLiterals(column: PreparedColumn, sample: FieldPacket | undefined): PreparedColumn {
  if (!sample || column.kind === 'untyped') return column;
  const literal = preparedColumn(sample);
  const isNumber = ({ kind, valueType }: PreparedColumn): boolean => kind === 'bigint' || valueType === 'number';
  if (isNumber(column) && literal.kind === 'decimal') return { ...literal, label: column.label, nullable: true };
  const agrees = isNumber(column) ? isNumber(literal) : column.kind === literal.kind && !isNumber(literal);
  return agrees ? column : { ...column, kind: 'untyped', databaseType: '', valueType: undefined };
}

function refusalOf(errno: number, message: string, text: SqlText, sent: string): Refusal {
  const kind = KINDS.get(errno) ?? 'other';
  const [, near, line] = kind === 'syntax' ? (NEAR.exec(message) ?? []) : [];
  if (near === undefined) {
    const name = kind === 'routine' ? /(?:FUNCTION|PROCEDURE) (\S+)/.exec(message) : /['`]([^'`]+)['`]/.exec(message);
    return { kind, message, name: name?.[1], reason: errno === NO_SUCH_TABLE ? 'missing-table' : undefined };
  }
  // The server quotes the rest of the statement, but cuts a long one short, and cannot show every character.
  const lineStart = sent.split('\n', Number(line) - 1).reduce((sum, one) => sum + one.length + 1, 0);
  const found = sent.endsWith(near)
    ? sent.length - near.length
    : sent.indexOf(near.replace(/\.\.\.$/, '').replace(/(?<=[^])\?[^]*/, ''), lineStart);
  const offset = markedOffset(text.marked, sent, found === -1 ? lineStart : found);
  return syntaxError(near === '' ? undefined : near, offset);
}

function preparedColumn(field: FieldPacket): PreparedColumn {
  const column = columnOf(field);
  const { columnType = 0, orgTable, orgName } = field;
  const has = (flag: number): boolean => (Number(field.flags) & flag) !== 0;
  let name = column.kind === 'json' ? 'json' : (TYPE_NAMES[columnType] ?? column.kind);
  if (column.kind === 'binary') name = BINARY_NAMES[name] ?? name;
  else if (has(FLAG.enum) || has(FLAG.set)) name = has(FLAG.enum) ? 'enum' : 'set';
  else if (has(FLAG.unsigned) && name.endsWith('int')) name += ' unsigned';
  const isPlain = column.kind === 'plain' && columnType !== NULL_TYPE;
  // A prepared statement cannot know the type of a bare parameter or a variable.
  const isOpen = columnType === NULL_TYPE || field.name === '?';
  return {
    ...column,
    ...(isOpen && { kind: 'untyped' }),
    databaseType: isOpen ? '' : name,
    valueType: isPlain && !isOpen ? (columnType in NUMBERS ? 'number' : 'string') : undefined,
    nullable: !has(FLAG.notNull),
    origin: orgTable && orgName ? { table: orgTable, column: orgName } : undefined,
  };
}
