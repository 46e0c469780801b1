import { unquoted } from '../../sql/names.js';
import type { ProcedureCall } from '../../sql/procedure-call.js';
import { SqlText } from '../../sql/sql-text.js';
import { mixedCaseWords } from '../../sql/statement-facts.js';
import { TypedValue } from '../../sql/typed-value.js';
import { getOrCreate } from '../../support/objects.js';
import { queriesOn } from '../catalog-queries.js';
import type {
  ColumnOrigin,
  DescribedType,
  ParameterSpecs,
  Prepared,
  PreparedColumn,
  Preparer,
  Refusal,
  RefusalKind,
} from '../description.js';
import { databaseError } from '../driver/driver-errors.js';
import type { Connection } from '../driver/driver.js';
import { Query } from '../driver/query.js';
import { QUOTES } from '../driver/quoted-data.js';
import type { SchemaTable, SendQuery } from '../schema.js';
import { markedOffset } from '../sent-offset.js';
import type { PostgresClient, PostgresDescription, PostgresField } from './postgres-client.js';
import { readTableById, readTypes } from './postgres-schema.js';
import { postgresSql } from './postgres-sql.js';
import { postgresSyntax } from './postgres-syntax.js';
import { columnOf, errorCodeOf, shapeOfType } from './postgres-types.js';

/** The jdbcType that each value is taken to have, by its index. */
type Guess = ReadonlyMap<number, string | undefined>;

const GUESSES = ['INTEGER', 'TIMESTAMP', 'BOOLEAN', undefined];
const MAX_ATTEMPTS = 64;
/** Their numbers count down from -1. */
const SYSTEM_COLUMNS = ['ctid', 'xmin', 'cmin', 'xmax', 'cmax', 'tableoid'];

const KINDS = new Map<string, RefusalKind>([
  ['42703', 'column'],
  ['42702', 'ambiguous'],
  ['42P01', 'table'],
  ['3F000', 'table'],
  ['42883', 'routine'],
  ['42809', 'routine'],
  ['42725', 'type'],
  ['42804', 'type'],
  ['42846', 'type'],
  ['42P18', 'type'],
  ['42P08', 'type'],
  ['42701', 'repeated'],
  ['42712', 'repeated'],
  ['42501', 'denied'],
]);

// Messages come in the server's language. The function of its source that raised one tells what a code leaves open.
const KINDS_BY_ROUTINE = new Map<unknown, RefusalKind>([
  ['op_error', 'type'],
  ['process_matched_tle', 'repeated'],
  ['scanner_yyerror', 'syntax'],
]);
const REASONS = new Map<unknown, Refusal['reason']>([
  ['parserOpenTable', 'missing-table'],
  ['RangeVarGetRelidExtended', 'missing-table'],
  ['errorMissingRTE', 'missing-alias'],
]);
/** Their position is that of a whole name with its qualifiers. */
const AT_NAME = new Set<unknown>(['errorMissingColumn', 'parserOpenTable', 'ParseFuncOrColumn']);
const QUOTED_NAME = new RegExp(String.raw`["«»„“「]\s*([^${QUOTES}]+?)\s*[${QUOTES}]`);
const NAME_PART = /"(?:[^"]|"")+"|[\p{L}\p{N}_$]+/gu;
const DOTTED_NAME = new RegExp(String.raw`^(?:${NAME_PART.source})(?:\s*\.\s*(?:${NAME_PART.source}))*`, 'u');

export class PostgresPreparer implements Preparer {
  readonly #client: PostgresClient;
  readonly #send: SendQuery;
  /** What the server's numbers stand for. These hold no more than the schema does. */
  readonly #types = new Map<number, Promise<DescribedType>>();
  readonly #tables = new Map<number, Promise<SchemaTable | undefined>>();

  constructor(connection: Connection) {
    this.#client = connection.native as PostgresClient;
    this.#send = queriesOn(connection, postgresSyntax);
  }

  /**
   * At run time some values get a cast that depends on what they are. So a complaint about types
   * stands only if no kind of value ends it.
   */
  async prepare(text: SqlText, specs: ParameterSpecs): Promise<Prepared> {
    const cast = castByValue(text, specs);
    const open = cast.filter((index) => specs[index]?.jdbcType === undefined);
    let guess: Guess = new Map();
    let answer = await this.#parse(text, specs, guess);
    let attempts = 0;
    // The server stops at its first complaint, so a guess is kept when the next complaint lies further on.
    for (let untried = guessesFor(open, guess, answer, text); untried.length > 0 && attempts++ < MAX_ATTEMPTS;) {
      const next = untried.shift()!;
      const other = await this.#parse(text, specs, next);
      if (progressOf(other) <= progressOf(answer)) continue;
      [guess, answer] = [next, other];
      untried = guessesFor(open, guess, answer, text);
    }
    if ('kind' in answer) return { refusal: answer };
    const parameters: (DescribedType | undefined)[] = [];
    for (const [index, id] of answer.parameterTypes.entries())
      parameters.push(open.includes(index) ? undefined : await this.#type(id));
    return { columns: await this.#columns(answer, text), parameters };
  }

  /** As at run time, a function is called without its OUT values. */
  async prepareCall({ name, args, returnsValue }: ProcedureCall, specs: ParameterSpecs): Promise<Prepared> {
    const prepareAs = async (verb: string, passed: typeof args): Promise<Refusal | undefined> => {
      const text = new SqlText(`${verb} ${name}(${passed.map(({ sql }) => sql).join(', ')})`, postgresSyntax);
      const own = passed.flatMap(({ valueIndexes }) => valueIndexes.map((index) => specs[index]));
      const { refusal } = await this.prepare(text, own);
      return refusal && { ...refusal, offset: undefined, name };
    };
    const asProcedure = returnsValue ? undefined : await prepareAs('CALL', args);
    if (!returnsValue && asProcedure?.kind !== 'routine') return { refusal: asProcedure };
    const inputs = args.filter(({ valueIndexes }) => !valueIndexes.some((index) => specs[index]?.mode === 'OUT'));
    return { refusal: await prepareAs('SELECT * FROM', inputs) };
  }

  async #parse(text: SqlText, specs: ParameterSpecs, guess: Guess): Promise<PostgresDescription | Refusal> {
    const sql = sqlFor(text, specs, (index) => guess.get(index) ?? specs[index]?.jdbcType);
    try {
      return await this.#client.describe(sql);
    } catch (error) {
      if (errorCodeOf(error) === 'CONNECTION_LOST') throw databaseError('CONNECTION_LOST', error, undefined, false);
      return refusalOf(error as ServerError, text, sql);
    }
  }

  async #columns({ fields }: PostgresDescription, text: SqlText): Promise<PreparedColumn[]> {
    const columns: PreparedColumn[] = [];
    for (const field of fields) {
      columns.push({
        ...columnOf(field, text.derive(mixedCaseWords)),
        ...(await this.#type(field.dataTypeID)),
        origin: await this.#origin(field),
      });
    }
    return columns;
  }

  #type(id: number): Promise<DescribedType> {
    return getOrCreate(this.#types, id, async (): Promise<DescribedType> => {
      const { name = '', base, members, item } = (await readTypes(this.#send, [id])).get(id) ?? {};
      if (base) return this.#type(base);
      const { kind, items } = columnOf({ name: '', dataTypeID: id });
      const plain = shapeOfType(id).kind === 'number' ? 'number' : 'string';
      const isArrayText = kind === 'plain' && name.endsWith('[]') ? true : undefined;
      const own = members ? (JSON.parse(members) as string[]) : undefined;
      const values = isArrayText && item ? (await this.#type(item)).values : own;
      return {
        kind,
        items,
        databaseType: name,
        valueType: kind === 'plain' ? plain : undefined,
        values,
        ...(isArrayText && { isArrayText }),
      };
    });
  }

  async #origin({ tableID, columnID }: PostgresField): Promise<ColumnOrigin | undefined> {
    if (tableID === 0) return undefined;
    const table = await getOrCreate(this.#tables, tableID, () => readTableById(this.#send, tableID));
    const column = table?.columns.find(({ position }) => position === columnID)?.name ?? SYSTEM_COLUMNS[-columnID - 1];
    return table && column !== undefined ? { table: table.name, column } : undefined;
  }
}

function sqlFor(text: SqlText, specs: ParameterSpecs, jdbcTypeAt: (index: number) => string | undefined): string {
  const given = specs.map((_, index) => new TypedValue(null, { property: '', jdbcType: jdbcTypeAt(index) }));
  const nulls = specs.map(() => null);
  return postgresSql(new Query(text, nulls, given));
}

function castByValue(text: SqlText, specs: ParameterSpecs): number[] {
  const casts = (jdbcType: string): string[] => sqlFor(text, specs, () => jdbcType).match(/\$\d+::\w+/g) ?? [];
  const asDates = new Set(casts('DATE'));
  return casts('INTEGER')
    .filter((cast) => !asDates.has(cast))
    .map((cast) => Number.parseInt(cast.slice(1), 10) - 1);
}

/** All values alike, and then one at a time, nearest to the complaint first. */
function guessesFor(
  open: readonly number[],
  guess: Guess,
  answer: PostgresDescription | Refusal,
  text: SqlText,
): Guess[] {
  if (open.length === 0 || !('kind' in answer) || !mayDependOnValues(answer)) return [];
  const offsets = valueOffsets(text);
  const distance = (index: number): number => Math.abs(offsets[index]! - (answer.offset ?? 0));
  const nearest = open.toSorted((a, b) => distance(a) - distance(b));
  return [nearest.slice(0, 1), nearest.slice(0, 2), open, ...nearest.slice(1, 4).map((index) => [index])].flatMap(
    (indexes) => GUESSES.map((type) => new Map([...guess, ...indexes.map((index) => [index, type] as const)])),
  );
}

function valueOffsets(text: SqlText): number[] {
  return text.scan().flatMap(({ kind, start }) => (kind === 'value' ? [start] : []));
}

function mayDependOnValues({ kind }: Refusal): boolean {
  return kind === 'type' || kind === 'routine';
}

function progressOf(answer: PostgresDescription | Refusal): number {
  if (!('kind' in answer)) return Infinity;
  return mayDependOnValues(answer) ? (answer.offset ?? 0) : Number.MAX_SAFE_INTEGER;
}

interface ServerError extends Error {
  readonly code: string;
  readonly position?: string;
  readonly routine?: string;
  readonly hint?: string;
  readonly detail?: string;
}

function refusalOf(
  { code, message, position, routine, hint, detail }: ServerError,
  text: SqlText,
  sql: string,
): Refusal {
  // The server counts characters from 1, and a string counts UTF-16 units.
  const before = position ? Array.from(sql).slice(0, Number(position) - 1) : undefined;
  const sentOffset = before?.join('').length;
  const kind = KINDS_BY_ROUTINE.get(routine) ?? KINDS.get(code) ?? 'other';
  const written = sentOffset === undefined ? undefined : DOTTED_NAME.exec(sql.slice(sentOffset))?.[0];
  const parts = written
    ?.match(NAME_PART)
    ?.map((part) => unquoted(part) ?? part.replace(/[A-Z]+/g, (some) => some.toLowerCase()));
  const placed = AT_NAME.has(routine) ? parts?.join('.') : kind === 'column' ? parts?.[0] : undefined;
  const unplaced = Number(/\$(\d+)/.exec(message)?.[1]) - 1;
  // The name of a type is never translated.
  const isUntyped = (kind === 'type' || kind === 'routine') && message.includes('unknown');
  // The server explains itself if the statement has that table elsewhere.
  const isOutOfReach = routine === 'errorMissingRTE' && (hint ?? detail) !== undefined;
  return {
    kind,
    message,
    offset: sentOffset === undefined ? valueOffsets(text)[unplaced] : markedOffset(text.marked, sql, sentOffset),
    name: placed ?? QUOTED_NAME.exec(message)?.[1],
    reason: isUntyped ? 'untyped-value' : kind === 'table' && !isOutOfReach ? REASONS.get(routine) : undefined,
  };
}
