import { isDeepStrictEqual } from 'node:util';
import type { Capabilities } from '../../dialect/capabilities.js';
import type { SchemaColumn, SchemaTable } from '../../dialect/schema.js';
import { TermReader } from '../../sql/conditions/read-term.js';
import type { SubqueryTerm } from '../../sql/conditions/term.js';
import type {
  ColumnUse,
  CommonTable,
  Query,
  Select,
  SelectItem,
  Source,
  Span,
  Statement,
} from '../../sql/reader/model.js';
import { sourcesIn } from '../../sql/reader/scope.js';
import type { SqlText } from '../../sql/sql-text.js';
import { isAggregateCall } from './aggregates.js';
import { type RowSource, rowSources, upperName } from './query-shape.js';
import { either, type Facts, factsOf, type TermScope } from './term-facts.js';

/** A column of a table or a query. Its name is in upper case. */
interface Output {
  readonly name: string | undefined;
  readonly facts: Facts;
}

/** Undefined where the columns cannot be told. */
type Outputs = readonly Output[] | undefined;

/** Follows each result column through expressions, subqueries, WITH queries and UNION, to the columns of the schema. */
export class ResultFacts {
  readonly #reader: TermReader;
  readonly #text: string;
  readonly #capabilities: Capabilities;
  readonly #tableNamed: (path: string) => SchemaTable | undefined;
  readonly #isStrict: boolean;
  #named = new Map<CommonTable, Outputs>();

  /** Only with `isStrict` does GROUP BY prove that an aggregate has rows, and may a stored array hold NULL. */
  constructor(
    text: SqlText,
    capabilities: Capabilities,
    tableNamed: (path: string) => SchemaTable | undefined,
    isStrict: boolean,
  ) {
    this.#isStrict = isStrict;
    this.#reader = new TermReader(text);
    this.#text = text.marked;
    this.#capabilities = capabilities;
    this.#tableNamed = tableNamed;
  }

  /** For a result that the database says has `count` columns. */
  columns(count: number): Facts[] {
    const [statement] = this.#reader.structure.statements;
    const lists = statement ? this.#byItem(statement) : [];
    const all = flattened(lists);
    if (all?.length === count) return all.map(({ facts }) => facts);
    // What stands before the first unknown star, or after the last, still has its place.
    const isSingle = (list: Outputs): boolean => list?.length === 1;
    const [first, last] = [lists.findIndex((one) => !isSingle(one)), lists.findLastIndex((one) => !isSingle(one))];
    return Array.from({ length: count }, (_, at) => {
      const nth = at < first ? at : lists.length - (count - at);
      return (first !== -1 && (at < first || nth > last) && lists[nth]?.[0]?.facts) || {};
    });
  }

  #byItem(statement: Statement): Outputs[] {
    if (statement.kind === 'query') {
      const [only, second] = statement.terms;
      if (only?.kind === 'select' && !second) return this.#selected(only, statement);
      return [this.#combined(statement, statement.terms)];
    }
    if (statement.kind === 'other' || statement.kind === 'control' || statement.kind === 'merge') return [undefined];
    const from = 'from' in statement ? statement.from : statement.targets[0];
    return this.#listed(statement.returning?.items ?? [], from, false, false);
  }

  #combined(query: Query, terms: Query['terms']): Outputs {
    const parts = terms.flatMap((term): Outputs[] => {
      if (term.kind !== 'values') return [term.kind === 'select' ? flattened(this.#selected(term, query)) : undefined];
      const scope = this.#scope([], false, false);
      return term.rows.map(({ values }) => values.map((one) => ({ name: undefined, facts: this.#facts(one, scope) })));
    });
    const [first] = parts;
    if (!parts.every((part) => part && part.length === first?.length)) return undefined;
    return first?.map(({ name }, at) => ({ name, facts: either(parts.map((part) => part![at]!.facts)) }));
  }

  /** A total row has NULL in its grouping columns. So have the other columns of an aggregate over no rows. */
  #selected(select: Select, query: Query): Outputs[] {
    const { groupBy, having, items } = select;
    const hasTotals =
      groupBy && /\b(?:rollup|cube|grouping)\b|\(\s*\)/i.test(this.#text.slice(groupBy.start, groupBy.end + 20));
    const calls = [...items, ...(query.orderBy?.terms ?? [])].flatMap((item) => item.calls);
    const mayLackRow = groupBy ? !!hasTotals : having !== undefined || calls.some(isAggregateCall);
    return this.#listed(items, select.from, mayLackRow, this.#isStrict && groupBy !== undefined && !hasTotals);
  }

  #listed(items: readonly SelectItem[], from: Source | undefined, mayLackRow: boolean, hasRows: boolean): Outputs[] {
    const sources = (from ? rowSources(from) : []).map((row) => ({ alias: row.alias, outputs: this.#source(row) }));
    const scope = this.#scope(sources, mayLackRow, hasRows);
    const mergesColumns = from && sourcesIn(from).some((one) => one.kind === 'join' && (one.using ?? one.isNatural));
    return items.map(({ alias, column, expression }) => {
      if (column?.column.text !== '*')
        return [{ name: upperName(alias ?? column?.column), facts: this.#facts(expression, scope) }];
      const starred = sourcesFor(column, sources);
      const isKnown = starred.length > 0 && !mayLackRow && !(mergesColumns && starred.length > 1);
      return isKnown ? flattened(starred.map(({ outputs }) => outputs)) : undefined;
    });
  }

  #scope(
    sources: readonly { alias: string | undefined; outputs: Outputs }[],
    mayLackRow: boolean,
    hasRows: boolean,
  ): TermScope {
    return {
      text: this.#text,
      capabilities: this.#capabilities,
      hasRows,
      ofRows: () => this.#scope(sources, false, false),
      subquery: (term, isScalar) => this.#subquery(term, isScalar),
      column(use) {
        const outputs = sourcesFor(use, sources).flatMap((source) => source.outputs ?? []);
        const found = outputs.filter(({ name }) => name === upperName(use.column)).map(({ facts }) => facts);
        const facts = found.length > 1 ? either(found) : found[0];
        return { ...facts, ...(mayLackRow && { isNeverNull: false }) };
      },
    };
  }

  #facts(expression: Span, scope: TermScope): Facts {
    return factsOf(this.#reader.read(expression), scope);
  }

  /** A scalar subquery that finds no row gives NULL. One that only aggregates always finds one. */
  #subquery({ query }: SubqueryTerm, isScalar: boolean): Facts {
    const facts = flattened(this.#byItem(query))?.[0]?.facts;
    const [select, second] = query.terms;
    if (!isScalar) return { ...facts };
    if (
      select?.kind !== 'select' ||
      (second ?? select.groupBy ?? select.having ?? query.limit) ||
      query.operands[0] !== select
    )
      return { ...facts, isNeverNull: false };
    // An aggregate of the outer query's columns belongs to that query.
    const isOwn = ({ start, end }: Span): boolean =>
      this.#reader.structure.columns.every(
        ({ column, source, nearby }) => column.start < start || column.end > end || !source || nearby.includes(source),
      );
    const hasRow = select.items[0]?.calls.some((call) => isAggregateCall(call) && isOwn(call));
    return { ...facts, isNeverNull: hasRow && facts?.isNeverNull };
  }

  #source({ source, isOptional }: RowSource): Outputs {
    if (source.kind === 'group' || source.renamesColumns) return undefined;
    let outputs: Outputs;
    if (source.kind === 'derived') outputs = source.query && flattened(this.#byItem(source.query));
    else if (source.commonTable)
      outputs = this.#common(this.#reader.structure.commonTables.find(({ name }) => name === source.commonTable)!);
    else {
      const table = this.#tableNamed(source.path.text);
      outputs = table?.columns.map((column) => ({
        name: column.name.toUpperCase(),
        facts: { ...storedFacts(table, column), hasNoNullItems: !this.#isStrict },
      }));
    }
    return isOptional
      ? outputs?.map(({ name, facts }) => ({ name, facts: { ...facts, isNeverNull: false } }))
      : outputs;
  }

  #common(common: CommonTable): Outputs {
    if (this.#named.has(common)) return this.#named.get(common);
    const { body, columns, name } = common;
    const renamed = (outputs: Outputs): Outputs => {
      if (columns.length === 0) return outputs;
      return outputs?.length === columns.length
        ? outputs.map(({ facts }, at) => ({ name: upperName(columns[at]), facts }))
        : undefined;
    };
    const isRecursive = this.#reader.structure.tables.some(
      ({ commonTable, start }) => commonTable === name && start > body.start && start < body.end,
    );
    this.#named.set(common, undefined);
    let outputs = renamed(
      isRecursive && body.kind === 'query'
        ? this.#combined(body, body.terms.slice(0, 1))
        : flattened(this.#byItem(body)),
    );
    // What holds for the first rows is assumed of all, until another round disproves no more of it.
    const before = this.#named;
    for (let round = 0, assumed: Outputs; isRecursive && !isDeepStrictEqual(assumed, outputs); round++) {
      this.#named = new Map(before).set(common, (assumed = outputs));
      outputs = round < MAX_ROUNDS ? renamed(flattened(this.#byItem(body))) : undefined;
    }
    this.#named = before.set(common, outputs);
    return outputs;
  }
}

const MAX_ROUNDS = 10;

function sourcesFor<Item extends Pick<RowSource, 'alias'>>(
  { qualifiers }: ColumnUse,
  sources: readonly Item[],
): Item[] {
  return sources.filter(({ alias }) => qualifiers.length === 0 || alias === upperName(qualifiers.at(-1)));
}

function flattened(lists: readonly Outputs[]): Outputs {
  return lists.includes(undefined) ? undefined : lists.flatMap((list) => list!);
}

function storedFacts(table: SchemaTable, { name, kind, dimensions, rejectsNull, sqlType }: SchemaColumn): Facts {
  // `lower` and `upper` give NULL for an open range.
  const isPlain = !dimensions && !sqlType.endsWith('range');
  return {
    // MariaDB may forget the outer joins inside a view.
    isNeverNull: rejectsNull && !table.isView,
    kind: isPlain && (kind === 'number' || kind === 'string') ? kind : undefined,
    isNumeric: isPlain && (kind === 'number' || kind === 'bigint' || kind === 'decimal'),
    dimensions,
    copied: { table: `${table.schema}.${table.name}`, column: name },
  };
}
