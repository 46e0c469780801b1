import { queriesOn } from '../../dialect/catalog-queries.js';
import type { DescribedType, ParameterSpecs, PreparedColumn, Preparer, Refusal } from '../../dialect/description.js';
import type { Dialect } from '../../dialect/dialect.js';
import type { DataSource } from '../../dialect/driver/open-driver.js';
import type { SchemaTable } from '../../dialect/schema.js';
import { countValueMarks, VALUE_MARK } from '../../sql/marks.js';
import { procedureCallOf } from '../../sql/procedure-call.js';
import type { Table } from '../../sql/reader/model.js';
import { scan, withValueMarks } from '../../sql/scan.js';
import { splitStatements } from '../../sql/split-statements.js';
import { SqlText } from '../../sql/sql-text.js';
import type { SqlSyntax } from '../../sql/syntax.js';
import { getOrCreate } from '../../support/objects.js';
import { mayBeNull, type StoredTables } from './nullability.js';
import { itemsByColumn, queryShape, wholeCall } from './query-shape.js';
import { readSchema } from './read-schema.js';
import { ResultFacts } from './result-facts.js';
import type { Facts } from './term-facts.js';
import { openToolConnection, type ToolConnection } from './with-connection.js';

/** SQL with a VALUE_MARK for each value, and what each `#{…}` said. */
export interface Describable {
  readonly marked: string;
  readonly parameters?: ParameterSpecs;
}

export interface DescribedColumn extends PreparedColumn {
  /** Also true wherever we are unsure. */
  readonly nullable: boolean;
  readonly facts: Facts;
}

/** A refusal, and where its statement stands in a text that may hold several. */
export interface PlacedRefusal extends Refusal {
  readonly start: number;
  readonly end: number;
}

export interface Description {
  /** Undefined where they are not known: for a call, and after a refusal. */
  readonly resultSets: readonly (readonly DescribedColumn[])[] | undefined;
  /** One for each value, where the database tells. */
  readonly parameters: readonly (DescribedType | undefined)[];
  readonly refusals: readonly PlacedRefusal[];
}

const COUNTED: DescribedType = { kind: 'plain', databaseType: 'integer', valueType: 'number' };

/** Asks a database about statements by preparing them. None is ever run. Takes one call at a time. */
export class StatementDescriber {
  readonly dialect: Dialect;
  readonly syntax: SqlSyntax;
  readonly #preparer: Preparer;
  readonly #opened: ToolConnection;
  readonly #isStrict: boolean;
  readonly #byName = new Map<string, Promise<SchemaTable | undefined>>();
  #tables: Promise<SchemaTable[]> | undefined;

  private constructor(dialect: Dialect, preparer: Preparer, opened: ToolConnection, isStrict: boolean) {
    this.#isStrict = isStrict;
    this.dialect = dialect;
    this.syntax = opened.connection.syntax ?? dialect.syntax;
    this.#preparer = preparer;
    this.#opened = opened;
  }

  /** `isStrict` is the setting for strict types, which decides some `facts`. */
  static async open(dataSource: DataSource, isStrict = false): Promise<StatementDescriber> {
    const { dialect } = dataSource;
    const opened = await openToolConnection(dataSource);
    return new StatementDescriber(dialect, await dialect.describing.preparerOn(opened.connection), opened, isStrict);
  }

  /** Throws only if the connection fails. */
  async describe({ marked, parameters: specs = [] }: Describable): Promise<Description> {
    const { code, live } = withoutDeadValues(marked, this.syntax);
    const parameters = Array.from<DescribedType | undefined>({ length: countValueMarks(marked) });
    const refusals: PlacedRefusal[] = [];
    let resultSets: (readonly DescribedColumn[])[] | undefined = [];
    let taken = 0;
    for (const { sql, offset: start } of splitStatements(code, this.syntax)) {
      const text = new SqlText(sql, this.syntax);
      const indexes = live.slice(taken, (taken += countValueMarks(sql)));
      const own = indexes.map((index) => specs[index]);
      const call = procedureCallOf(text);
      const prepared = await (call ? this.#preparer.prepareCall(call, own) : this.#preparer.prepare(text, own));
      const { columns, refusal } = prepared;
      indexes.forEach((index, nth) => (parameters[index] = prepared.parameters?.[nth]));
      if (refusal) {
        const offset = refusal.offset === undefined ? undefined : start + refusal.offset;
        refusals.push({ ...refusal, offset, start, end: start + sql.length });
      }
      if (!columns) resultSets = undefined;
      else if (columns.length > 0) resultSets?.push(await this.#completed(columns, text));
    }
    return { resultSets, parameters, refusals };
  }

  tables(): Promise<SchemaTable[]> {
    return (this.#tables ??= readSchema(this.#opened.connection, this.dialect));
  }

  /** The table or view that `name` means in a statement. `name` is SQL. */
  table(name: string): Promise<SchemaTable | undefined> {
    const send = queriesOn(this.#opened.connection, this.syntax);
    return getOrCreate(this.#byName, name, () => this.dialect.schema.table(send, name));
  }

  close(): Promise<void> {
    return this.#opened.close();
  }

  /** Adds what the SQL tells and the server does not. */
  async #completed(columns: readonly PreparedColumn[], text: SqlText): Promise<DescribedColumn[]> {
    const shape = queryShape(text);
    const items = shape && !shape.isCompound ? itemsByColumn(shape, columns.length) : [];
    const tables = await this.#stored(shape?.structure.tables ?? []);
    const byPath = new Map([...tables].map(([{ path }, table]) => [path.text, table]));
    const facts = new ResultFacts(text, this.dialect.capabilities, (path) => byPath.get(path), this.#isStrict).columns(
      columns.length,
    );
    return columns.map((column, at) => {
      const own = items[at] ?? [];
      const isCount = own.length === 1 && wholeCall(own[0]!)?.name.key === 'count';
      return {
        ...column,
        ...(isCount && column.kind === 'untyped' && COUNTED),
        nullable: !facts[at]!.isNeverNull && mayBeNull(column, own, shape, tables),
        facts: facts[at]!,
      };
    });
  }

  async #stored(tables: readonly Table[]): Promise<StoredTables> {
    const stored = new Map<Table, SchemaTable | undefined>();
    for (const table of tables.filter(({ commonTable }) => !commonTable))
      stored.set(table, await this.table(table.path.text));
    return stored;
  }
}

/** The bare `?` of a statement that has no `#{…}` are the `mapped` parameters of its `<parameterMap>`. */
export function withMappedParameters(
  sql: Required<Describable>,
  mapped: ParameterSpecs,
  syntax: SqlSyntax,
): Describable {
  if (mapped.length === 0 || sql.parameters.length > 0) return sql;
  return { marked: withValueMarks(sql.marked, syntax), parameters: mapped };
}

/** A placeholder in a comment or in quotes binds nothing. It is replaced by text of the same length, so offsets hold. */
function withoutDeadValues(marked: string, syntax: SqlSyntax): { code: string; live: number[] } {
  const live: number[] = [];
  let code = '';
  let seen = 0;
  for (const { kind, text, start } of scan(marked, syntax)) {
    if (kind === 'value') live.push(seen++);
    else if (text.includes(VALUE_MARK)) {
      seen += countValueMarks(text);
      code += marked.slice(code.length, start) + text.replaceAll(VALUE_MARK, '0');
    }
  }
  return { code: code + marked.slice(code.length), live };
}
